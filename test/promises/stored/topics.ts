// A group's topics and offsets, taken from a broker and put into another.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { pipelineSchema } from "../../../crds/pipeline/index.ts";
import { buildPipeline } from "../../../engine/manifest/build.ts";
import { committedOffsets } from "../../../engine/kafka/offsets.ts";
import { Producer } from "../../../engine/kafka/producer.ts";
import { partitionsOf } from "../../../engine/kafka/topics.ts";
import { RecordBatchBuilder } from "../../../engine/kafka/wire/batch-builder.ts";
import { Engine, listSink } from "../../../engine/index.ts";
import { kafka, unique } from "../../support/kafka.ts";
import { jsonLines } from "../../support/manifests.ts";
import { FIXTURES } from "./formats.ts";
import { ARCHIVE, pack } from "./scenario.ts";
import { freshTopic } from "./servers.ts";

const [GROUP, INPUT] = ["stored", "stored-clicks"];
const TOPICS = {
  [INPUT]: { "retention.ms": "-1" },
  "stored-changelog": { "cleanup.policy": "compact" },
  "stored-pages-repartition": { "retention.ms": "-1" },
};

const linesOf = (items: object[]) => items.map((item) => `${JSON.stringify(item)}\n`).join("");
const read = (path: string, file: string) => readFileSync(join(FIXTURES, path, file), "utf8");

/** The pipeline and the input in a fixture's group.yaml, and the results of the second run. */
export const groupIn = (path: string) => parse(read(path, "group.yaml"));

export async function member(path: string, folder: string, job: boolean) {
  const spec = pipelineSchema.parse(groupIn(path).pipeline);
  const built = await buildPipeline(spec, { baseDir: folder, stdout: process.stdout });
  const list = listSink();
  const options = { stateDir: join(folder, "state"), job, log: { info() {}, warn() {} } };
  return { engine: new Engine({ ...built, sinks: { list } }, options), list };
}

export async function writeClicks(partitions: object[][]): Promise<void> {
  for (const [partition, clicks] of partitions.entries()) {
    const records = clicks.map(({ user, ...value }) => ({ key: user, value }));
    if (records.length > 0) await kafka.write(INPUT, records, "-p", String(partition));
  }
}

/** Deleting a topic also deletes a group's offsets in it. */
async function startAfresh(): Promise<void> {
  await Promise.all(Object.entries(TOPICS).map(([name, configs]) => freshTopic(name, { configs })));
}

export async function recordTopics(path: string, folder: string): Promise<void> {
  const { counted, waiting } = groupIn(path).input;
  await startAfresh();
  await writeClicks(counted);
  const { engine, list } = await member(path, folder, false);
  // It stops as soon as it has read the last clicks, which leaves them in the repartition topic.
  engine.onCommit(() => {
    const all = counted.flat().length + waiting.flat().length;
    if (engine.status.records.read.kafka === all) void engine.stop();
  });
  engine.start();
  while (list.records.length === 0) await new Promise((resolve) => setTimeout(resolve, 1000));
  await writeClicks(waiting);
  await engine.wait();

  const messages = [];
  for (const topic of Object.keys(TOPICS)) {
    const seen = (await kafka.read(topic)).sort((a, b) => a.partition - b.partition);
    for (const { partition, offset, ts: timestamp, key, payload: value } of seen) {
      messages.push({ topic, partition, offset, timestamp, key, value });
    }
  }
  const places = Object.keys(TOPICS).flatMap((topic) => partitionsOf(topic, 2));
  const offsets = await kafka.withCluster((cluster) => committedOffsets(cluster, GROUP, places));
  writeFileSync(join(FIXTURES, path, "messages.jsonl"), linesOf(messages));
  writeFileSync(join(FIXTURES, path, "offsets.jsonl"), linesOf(offsets.filter(Boolean)));
  await pack(folder, join(path, ARCHIVE));
}

/** Cuts a partition's messages where a transaction's marker has taken an offset. */
function transactionsOf(messages) {
  const transactions = [];
  for (const [index, message] of messages.entries()) {
    if (message.offset !== messages[index - 1]?.offset + 1) transactions.push([]);
    transactions.at(-1).push(message);
  }
  return transactions;
}

/** Puts each message at the offset that it had, and commits `offsets` for the group. */
export async function replayTopics(messages, offsets): Promise<void> {
  await startAfresh();
  const input = messages.filter(({ topic }) => topic === INPUT);
  const clicksOf = (partition) =>
    input
      .filter((message) => message.partition === partition)
      .map(({ key, value }) => ({ user: key, ...JSON.parse(value) }));
  await writeClicks([clicksOf(0), clicksOf(1)]);

  const internal = messages.filter(({ topic }) => topic !== INPUT);
  await kafka.withCluster(async (cluster) => {
    const producer = await Producer.start(cluster, unique("replay"), 60_000);
    const commit = (group, builders, committed) => {
      const committer = { group, generation: -1, memberId: "", instanceId: null };
      return producer.commit({ builders, offsets: committed, committer });
    };
    for (const own of Map.groupBy(internal, (one) => one.topic + one.partition).values()) {
      for (const transaction of transactionsOf(own)) {
        const { topic, partition, offset } = transaction.at(-1);
        const builder = new RecordBatchBuilder(topic, partition, { maxBytes: 1e6 });
        for (const message of transaction) builder.add(message);
        await commit("stored-replay", [builder], [{ topic, partition, offset }]);
        if (producer.endOf(builder) !== offset + 1) throw new Error(`${topic} has other offsets`);
      }
    }
    if (offsets.length > 0) await commit(GROUP, [], offsets);
  });
}

export const recorded = (path: string) => ({
  messages: jsonLines(read(path, "messages.jsonl")),
  offsets: jsonLines(read(path, "offsets.jsonl")),
});
