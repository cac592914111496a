// The arrays of the column layer grow with the records and keys in hand, and with nothing else.
import { expect, test, vi } from "vitest";
import { BlockMaker } from "../../../engine/columns/block-maker.ts";
import { runJob } from "../../support/engines.ts";
import { batchOf } from "../../support/memory-kafka/batches.ts";
import { memoryKafka } from "../../support/memory-kafka/index.ts";

const START = Date.UTC(2024, 0, 1);

/** Runs a group on a topic that has one batch in each partition. */
async function runOn(partitions: object[][], rest: object) {
  using kafka = memoryKafka();
  const { brokers } = await kafka.connect();
  kafka.addTopic("in", partitions.length);
  kafka.addTopic("out");
  for (const [at, messages] of partitions.entries()) kafka.append("in", at, [batchOf(messages)]);
  await runJob({
    sources: [{ kafka: { brokers, topic: "in", group: "readers" } }],
    sinks: [{ kafka: { brokers, topic: "out" } }],
    ...rest,
  });
  await kafka.settled();
  return kafka.messages("out");
}

/** Adds up the lengths of the Float64Arrays that are made with memory of their own. */
function countNumbers() {
  const counter = { numbers: 0, [Symbol.dispose]: () => void vi.unstubAllGlobals() };
  const construct = (type, parts) => {
    if (typeof parts[0] === "number") counter.numbers += parts[0];
    return new type(...parts);
  };
  vi.stubGlobal("Float64Array", new Proxy(Float64Array, { construct }));
  return counter;
}

test("messages that cannot be read do not each leave a block nearly empty", async () => {
  const messages = Array.from({ length: 2000 }, (_, n) => ({
    value: n < 1000 && n % 4 === 3 ? "{" : `{"n":${n}}`,
  }));
  using made = vi.spyOn(BlockMaker.prototype, "blockAround");
  const results = await runOn([messages], { onError: "skip" });
  expect(results).toHaveLength(1750);
  const blocks = made.mock.results.map(({ value }) => value);
  const room = blocks.reduce((sum, { cells }) => sum + cells.capacity, 0);
  expect(room).toBeLessThan(3 * messages.length);
  expect(blocks.reduce((sum, { length }) => sum + length, 0)).toBe(1750);
});

test("a partition's windows take no room for the keys of other partitions", async () => {
  const messagesOf = (partition: number) =>
    Array.from({ length: 2100 }, (_, at) => ({
      key: `${partition}-${at % 300}`,
      value: '{"n":1}',
      timestamp: START + at,
    }));
  const window = { type: "tumbling", size: "1m", aggregates: { n: { fn: "sum", field: "n" } } };
  async function numbersFor(length: number) {
    const partitions = Array.from({ length }, (_, at) => messagesOf(at));
    using counter = countNumbers();
    expect(await runOn(partitions, { steps: [{ window }] })).toHaveLength(length * 300);
    return counter.numbers / length;
  }
  const alone = await numbersFor(1);
  expect(alone).toBeGreaterThan(300);
  expect(await numbersFor(12)).toBeLessThan(1.5 * alone);
});
