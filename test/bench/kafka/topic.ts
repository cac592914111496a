// The benchmark's input, and what it sees of a contender through the broker.
import { setTimeout as sleep } from "node:timers/promises";
import type { Cluster } from "../../../engine/kafka/cluster.ts";
import { Cursor } from "../../../engine/kafka/cursor.ts";
import { Fetcher } from "../../../engine/kafka/fetcher.ts";
import { committedOffsets, offsetsAt } from "../../../engine/kafka/offsets.ts";
import { Producer } from "../../../engine/kafka/producer.ts";
import { partitionsOf } from "../../../engine/kafka/topics.ts";
import { RecordBatchBuilder } from "../../../engine/kafka/wire/batch-builder.ts";
import { partitionFor } from "../../../engine/kafka/wire/partitioner.ts";
import { type Broker, unique } from "../../support/kafka.ts";
import { reading, START } from "../workload.ts";

export const PARTITIONS = 4;
const KEYS = 1000;
const MINUTE = 60_000;
const PROBES = 21;

/** The time of the readings that close each key's last window, and whose own are not compared. */
const endOf = (count: number) => START + (Math.ceil((count * 3) / MINUTE) + 1) * MINUTE;

export async function fill(broker: Broker, count: number): Promise<string> {
  const topic = await broker.topic("readings", { partitions: PARTITIONS });
  const write = (values) =>
    broker.write(
      topic,
      values.map((value) => ({ key: value.sensor, value })),
    );
  for (let first = 0; first < count; first += 250_000) {
    await write(
      Array.from({ length: Math.min(250_000, count - first) }, (_, at) => reading(first + at)),
    );
  }
  await write(
    Array.from({ length: KEYS }, (_, at) => ({ ...reading(at), time: endOf(count), temp: 1 })),
  );
  return topic;
}

export async function untilCommitted(cluster: Cluster, group: string, topic: string) {
  const places = partitionsOf(topic, PARTITIONS);
  const ends = await offsetsAt(cluster, places, "latest");
  for (; ; await sleep(25)) {
    const offsets = await committedOffsets(cluster, group, places, false);
    if (ends.every((end, at) => offsets[at]?.offset >= end)) return;
  }
}

/**
 * Gives a check of a topic, which throws unless the last result for each window is what a plain
 * calculation gives. Flink may commit its last results a checkpoint after its last offsets, so the
 * check waits a little for windows that are missing.
 */
export function checkResults(broker: Broker, count: number) {
  const expected = new Map<string, { sum: number; count: number }>();
  for (let index = 0; index < count; index++) {
    const { sensor, time, temp } = reading(index);
    if (temp <= 0) continue;
    const totals = expected.getOrInsert(`${sensor} ${time - (time % MINUTE)}`, {
      sum: 0,
      count: 0,
    });
    totals.sum += temp * 1.8 + 32;
    totals.count++;
  }
  async function windowsIn(topic: string) {
    const results = (await broker.read(topic))
      .map(({ key, payload }) => ({ key, ...JSON.parse(payload) }))
      .filter(({ start }) => start < endOf(count));
    return new Map(results.map((result) => [`${result.key} ${result.start}`, result]));
  }
  return async (topic: string) => {
    let found = await windowsIn(topic);
    for (let tries = 0; tries < 3 && found.size < expected.size; tries++) {
      found = await sleep(1000).then(() => windowsIn(topic));
    }
    if (found.size !== expected.size)
      throw new Error(`${found.size} windows, not ${expected.size}`);
    for (const [window, { sum, count }] of expected) {
      const result = found.get(window);
      if (result?.count === count && Math.abs(result.mean - sum / count) < 1e-9) continue;
      throw new Error(`${window} is ${JSON.stringify(result)}, not ${count} with a sum of ${sum}`);
    }
  };
}

/** Takes results from `cursor` until it finds the window from `start`, or has no more. */
function hasWindow(cursor: Cursor, start: number): boolean {
  for (let taken; (taken = cursor.take(Infinity)).length > 0;) {
    const values = taken.map((it) => it.data.toString("utf8", it.valueStart, it.valueEnd));
    if (values.some((value) => JSON.parse(value).start === start)) return true;
  }
  return false;
}

/** Sends pairs of readings that open a window and close it, and times each to its committed result. */
export async function latencies(cluster: Cluster, input: string, output: string, count: number) {
  const sensors = Array.from({ length: KEYS }, (_, at) => reading(at).sensor);
  const byPartition = Map.groupBy(sensors, (key) => partitionFor(key, PARTITIONS));
  const [probed, ...others] = Array.from(byPartition.values(), ([key]) => key);
  const group = unique("probe");
  const producer = await Producer.start(cluster, group, MINUTE);
  const place = { topic: output, partition: partitionFor(probed, PARTITIONS) };

  function send(keys: string[], times: number[], temp: number) {
    const builders = keys.map((key) => {
      const builder = new RecordBatchBuilder(input, partitionFor(key, PARTITIONS), {
        maxBytes: 1e6,
      });
      for (const time of times) {
        const value = JSON.stringify({ ...reading(0), sensor: key, time, temp });
        builder.add({ key, value, timestamp: Date.now() });
      }
      return builder;
    });
    const committer = { group, generation: -1, memberId: "", instanceId: null };
    return producer.commit({ builders, offsets: [{ ...place, offset: 0 }], committer });
  }

  const cursor = new Cursor(place, (await offsetsAt(cluster, [place], "latest"))[0]);
  const fetcher = new Fetcher(cluster, [cursor]);
  const times: number[] = [];
  for (let probe = 1; probe <= PROBES; probe++) {
    const start = endOf(count) + 2 * probe * MINUTE;
    // Flink closes a window only when every partition has passed it. The filter drops these.
    await send(others, [start + MINUTE], 0);
    await sleep(50 + ((probe * 377) % 1000));
    await send([probed], [start, start + MINUTE], 1);
    const sent = performance.now();
    while (!hasWindow(cursor, start)) await fetcher.next();
    times.push(performance.now() - sent);
  }
  fetcher.close();
  return times.sort((a, b) => a - b);
}
