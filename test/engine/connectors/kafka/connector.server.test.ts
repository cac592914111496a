import { describe, expect, test } from "vitest";
import { deleteBefore } from "../../../../engine/kafka/offsets.ts";
import { kafkaSink, kafkaSource } from "../../../../engine/connectors/kafka/index.ts";
import { memorySource } from "../../../../engine/connectors/memory.ts";
import { engineMetrics } from "../../../../engine/monitor/metrics.ts";
import { kafka, unique } from "../../../support/kafka.ts";
import { scratch } from "../../../support/scratch.ts";
import { crashSuite } from "../crash-suite.ts";
import { engineOver, readAll, readings } from "../drive.ts";
import { replaySuite } from "../replay-suite.ts";
import { openTransaction } from "./transactions.ts";

const { brokers } = kafka;
const CODECS = ["none", "gzip", "snappy", "lz4", "zstd"] as const;
const single = (configs?) => kafka.topic("one", { partitions: 1, configs });
const from = (topic, options = {}) => kafkaSource({ brokers, topic, ...options });
const write = (records, topic, options = {}, settings = {}) =>
  readAll(memorySource(records), {
    sinks: { out: kafkaSink({ brokers, topic, ...options }) },
    ...settings,
  });

replaySuite("a Kafka topic", async (input) => {
  const topic = await kafka.topic("replay");
  await kafka.write(topic, input);
  return {
    source: () => from(topic, { timestamp: "time" }),
    append: (more) => kafka.write(topic, more),
  };
});

crashSuite("the kafka sink", "exactly once", async () => {
  const topic = await kafka.topic("crash");
  return { sink: () => kafkaSink({ brokers, topic }), stored: () => kafka.values(topic) };
});

describe("with kcat", () => {
  const many = readings(3000);

  test.each(CODECS)("each reads what the other compresses with %s", async (compression) => {
    const [ours, theirs] = [await single(), await single()];
    await write(many, ours, { compression });
    expect(await kafka.values(ours)).toEqual(many.map(({ value }) => value));
    await kafka.write(theirs, many, "-X", `compression.codec=${compression}`);
    expect((await readAll(from(theirs))).values).toEqual(many.map(({ value }) => value));
  });

  test.each(CODECS.slice(1))("the source reads what Java compresses with %s", async (codec) => {
    const topic = await single({ "compression.type": codec });
    await kafka.write(topic, many);
    expect((await readAll(from(topic))).values).toEqual(many.map(({ value }) => value));
  });

  test("the sink writes keys, headers, times and tombstones, to a topic that it creates", async () => {
    const topic = unique("new");
    const headers = { trace: "é", none: null };
    const records = [
      { key: "a", value: { big: 2n ** 62n + 1n }, timestamp: 5000, headers },
      { key: "a", value: null, timestamp: 1000 },
      { value: "text", timestamp: 1_700_000_000_000 },
    ];
    await write(records, topic, { partitions: 1 });
    expect(await kafka.read(topic)).toMatchObject([
      {
        key: "a",
        payload: '{"big":4611686018427387905}',
        ts: 5000,
        headers: ["trace", "é", "none", null],
      },
      { key: "a", payload: null, ts: 1000 },
      { key: null, payload: '"text"', ts: 1_700_000_000_000 },
    ]);
  });

  test("the source reads them", async () => {
    const topic = await single();
    const flags = ["-P", "-t", topic, "-K", "|", "-Z", "-H", "trace=é", "-H", "__proto__=x"];
    await kafka.kcat(flags, 'a|\ufeff{"big":4611686018427387905}\na|\n|1\n');
    const times = (await kafka.read(topic)).map(({ ts }) => ts);
    const { records } = await readAll(from(topic));
    expect(records.map(({ key, value, timestamp }) => [key, value, timestamp])).toEqual([
      ["a", { big: 2n ** 62n + 1n }, times[0]],
      ["a", null, times[1]],
      [null, 1, times[2]],
    ]);
    expect(Object.entries(records[0].headers)).toEqual([
      ["trace", "é"],
      ["__proto__", "x"],
    ]);
  });

  test("keys land where its copy of Java's partitioner puts them", async () => {
    const [ours, theirs] = [
      await kafka.topic("a", { partitions: 7 }),
      await kafka.topic("b", { partitions: 7 }),
    ];
    const records = Array.from({ length: 300 }, (_, n) => ({
      key: `${n}${"é€k".repeat(n % 5)}`,
      value: n,
    }));
    await write(records, ours);
    await kafka.write(theirs, records);
    const places = async (topic) =>
      new Map((await kafka.read(topic)).map(({ key, partition }) => [key, partition]));
    expect((await places(ours)).size).toBe(300);
    expect(await places(ours)).toEqual(await places(theirs));
  });
});

test("bytes pass from one topic to another untouched", async () => {
  const [first, second] = [await single(), await single()];
  const bytes = { format: "bytes", keyFormat: "bytes" };
  const record = {
    key: "/wAB",
    value: Buffer.from([255, 0, 254]),
    timestamp: 7,
    headers: { h: Buffer.from([200]) },
  };
  await write([record], first, bytes);
  await readAll(from(first, bytes), {
    sinks: { out: kafkaSink({ brokers, topic: second, ...bytes }) },
  });
  expect((await readAll(from(second, bytes))).records).toMatchObject([record]);
  expect(await kafka.kcat(["-C", "-e", "-t", second, "-f", "%K %S"])).toBe("3 3");
});

test("only committed transactions are read, and a Job waits for one that is open", async () => {
  const place = { topic: await single(), partition: 0 };
  const aborted = await openTransaction(place, [{ value: "1" }]);
  const open = await openTransaction(place, [{ value: "2" }]);
  await kafka.write(place.topic, [{ value: 3 }]);
  await aborted.abort();
  const { engine, list } = engineOver(from(place.topic));
  const run = engine.run();
  await expect.poll(() => engine.status.batch).toBe(1);
  expect(list.values).toEqual([]);
  await open.commit();
  await run;
  expect(list.values).toEqual([2, 3]);
});

test("partitions are merged by event time", async () => {
  const topic = await kafka.topic("merge");
  await write(readings(2000), topic);
  const { values } = await readAll(from(topic), { batch: { maxRecords: 300 } });
  expect(values).toEqual(readings(2000).map(({ value }) => value));
});

test("startAt takes a time, and latest stays where the first run found it", async () => {
  const topic = await kafka.topic("start");
  await write(readings(10), topic);
  const { values } = await readAll(from(topic, { startAt: "2024-01-01T00:00:08Z" }));
  expect(values.map(({ id }) => id)).toEqual([8, 9]);

  const stateDir = scratch();
  expect((await readAll(from(topic, { startAt: "latest" }), { stateDir })).values).toEqual([]);
  await write(readings(2, 10), topic);
  expect((await readAll(from(topic, { startAt: "latest" }), { stateDir })).values).toHaveLength(2);
});

test("a Service waits for its topic, follows it and reports its lag; a Job does not wait", async () => {
  const topic = unique("later");
  await expect(readAll(from(topic))).rejects.toThrow(`the topic "${topic}" does not exist. Check`);
  const { engine, list, messages } = engineOver(from(topic), { job: false });
  engine.start();
  await expect.poll(() => messages.join()).toContain("does not exist");
  await kafka.topic(topic, { partitions: 1 }, true);
  await expect.poll(() => engine.status.batch).toBe(1);
  await kafka.write(topic, readings(3));
  await expect.poll(() => list.values.length).toBe(3);
  const metrics = engineMetrics(engine);
  await expect
    .poll(() => metrics.metrics())
    .toContain(`sluice_engine_lag_records{topic="${topic}",partition="0"} 0`);
});

test("a message that cannot be read is named, and follows onError", async () => {
  const topic = await single();
  await kafka.kcat(["-P", "-t", topic], Buffer.from('{"t":1}\n{oops\n\xff\n{"x":1}\n', "latin1"));
  const source = () => from(topic, { timestamp: "t" });
  await expect(readAll(source())).rejects.toThrow(
    `topic "${topic}" partition 0 offset 1: its value cannot be read`,
  );
  const { values, dead } = await readAll(source(), { onError: "deadLetter" });
  expect(values).toEqual([{ t: 1 }]);
  expect(dead).toMatchObject([
    { raw: "{oops" },
    { raw: Buffer.from([255]), cause: expect.stringContaining("not UTF-8") },
    { cause: expect.stringContaining('no field "t"') },
  ]);
});

test("a record that the topic would refuse is set aside, and the rest is written", async () => {
  const topic = await single({ "max.message.bytes": "2000", "cleanup.policy": "compact" });
  const good = readings(100);
  const bad = [
    { key: "k", value: "x".repeat(2000) },
    { value: 1 },
    { key: "k", value: 1, timestamp: -1 },
    { key: "k", value: 1, timestamp: Date.now() + 1e8 },
  ];
  const { dead } = await write([...bad, ...good], topic, {}, { onError: "deadLetter" });
  expect(dead.map(({ cause }) => cause)).toEqual(
    ["max.message.bytes", "compacted", "before 1970", "further ahead"].map((text) =>
      expect.stringContaining(text),
    ),
  );
  expect(await kafka.values(topic)).toHaveLength(100);
});

describe.each([
  ["alone", () => undefined],
  ["in a group", () => unique("group")],
])("read %s", (_, groupName) => {
  test("offsets that retention has removed are never passed over silently", async () => {
    const [topic, stateDir, group] = [await single(), scratch(), groupName()];
    await kafka.write(topic, readings(2));
    await readAll(from(topic, { group }), { stateDir });
    await kafka.write(topic, readings(5, 2));
    await kafka.withCluster((cluster) =>
      deleteBefore(cluster, [{ topic, partition: 0, offset: 5 }]),
    );
    const cause = "offsets 2 to 4 were deleted before they were read";
    await expect(readAll(from(topic, { group }), { stateDir })).rejects.toThrow(cause);
    const { values, messages } = await readAll(from(topic, { group }), {
      stateDir,
      onError: "skip",
    });
    expect(values.map(({ id }) => id)).toEqual([5, 6]);
    expect(messages.join()).toContain(cause);
  });

  test("a partition that is added is read from its start", async () => {
    const [topic, stateDir, group] = [await single(), scratch(), groupName()];
    const source = () => from(topic, { group, startAt: "latest" });
    await readAll(source(), { stateDir });
    await kafka.admin((admin) => admin.createPartitions({ topics: [{ name: topic, count: 2 }] }));
    await expect.poll(() => kafka.kcat(["-L", "-t", topic])).toContain("partition 1, leader 1");
    await kafka.write(topic, readings(3), "-p", "1");
    expect((await readAll(source(), { stateDir })).values).toHaveLength(3);
  });
});

test("a topic that was made anew is not taken for the old one", async () => {
  const [topic, stateDir] = [await single(), scratch()];
  await kafka.write(topic, readings(5));
  await readAll(from(topic), { stateDir });
  await kafka.remove(topic);
  await kafka.topic(topic, { partitions: 1 }, true);
  await expect(readAll(from(topic), { stateDir })).rejects.toThrow(
    "the topic was deleted and made again",
  );
});
