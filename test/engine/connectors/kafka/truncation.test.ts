// A log that loses messages which were read, by an unclean election or because its topic is made again.
import { describe, expect, onTestFinished, test } from "vitest";
import { kafkaSource } from "../../../../engine/connectors/kafka/index.ts";
import { runJob, startService } from "../../../support/engines.ts";
import { memoryKafka } from "../../../support/memory-kafka/index.ts";
import { scratch } from "../../../support/scratch.ts";
import { CRASH, crashAt, engineOver, readAll } from "../drive.ts";

const CUT = "offsets 2 to 3 were read, and have since been cut from the log";
const REMADE = "the topic was deleted and made again";

/** A topic of one partition, in which each message is a batch and holds one letter. */
async function letters(text: string) {
  const kafka = memoryKafka({ brokers: 2 });
  onTestFinished(() => kafka[Symbol.dispose]());
  const hooks: { onRequest?: (name: string, request, handled: boolean) => unknown } = {};
  const { brokers } = await kafka.connect((...given) => hooks.onRequest?.(...given));
  function write(more: string, partition = 0) {
    for (const letter of more) kafka.write("in", partition, [{ key: "k", value: { letter } }]);
  }
  kafka.addTopic("in");
  write(text);
  return {
    kafka,
    hooks,
    write,
    settings: { brokers, topic: "in" },
    stateDir: scratch(),
    /** The new leader has the first two messages, and gets more than it lacks. */
    cut() {
      kafka.elect("in", 0, 2);
      write("XYZ");
    },
    remake() {
      kafka.addTopic("in");
      write("VWXYZ");
    },
  };
}

const textOf = (values) => values.map(({ letter }) => letter).join("");
const losses = ({ warnings }) => warnings.filter((line) => line.startsWith("skipped"));

describe.each([
  ["alone", {}, []],
  ["in a group", { group: "g" }, []],
  ["in a group with a changelog", { group: "g" }, [{ setTimestamp: "0" }]],
])("read %s", (_, group, steps) => {
  const specOf = (settings, rest = {}) => ({
    sources: [{ kafka: { ...settings, ...group } }],
    steps,
    ...rest,
  });
  const skip = { onError: "skip" };

  describe.each([
    ["cut", CUT, "XYZ"],
    ["remake", REMADE, "VWXYZ"],
  ])("after a %s", (fault, cause, rest) => {
    test("a Service reports it once, and reads what the log now has", async () => {
      const topic = await letters("abcd");
      const service = await startService(specOf(topic.settings, skip));
      await expect.poll(service.read).toBe(4);
      topic[fault]();
      await expect.poll(() => textOf(service.results())).toBe(`abcd${rest}`);
      await service.engine.stop();
      expect(losses(service)).toEqual([expect.stringContaining(cause)]);
    });

    test("every later run fails, until one may skip", async () => {
      const { settings, stateDir, ...topic } = await letters("abcd");
      await runJob(specOf(settings), { stateDir });
      topic[fault]();
      for (let runs = 0; runs < 2; runs++) {
        await expect(runJob(specOf(settings), { stateDir })).rejects.toThrow(cause);
      }
      const skipping = await runJob(specOf(settings, skip), { stateDir });
      expect(textOf(skipping.results())).toBe(rest);
      expect(losses(skipping)).toEqual([expect.stringContaining(cause)]);
      topic.write("!");
      expect(textOf((await runJob(specOf(settings), { stateDir })).results())).toBe("!");
    });
  });

  test("elections that lose nothing which was read go unreported", async () => {
    const { kafka, write, settings, stateDir } = await letters("ab");
    const service = await startService(specOf(settings), { stateDir });
    for (const [index, more] of ["c", "d"].entries()) {
      await expect.poll(service.read).toBe(2 + index);
      kafka.elect("in", 0);
      write(more);
    }
    await expect.poll(() => textOf(service.results())).toBe("abcd");
    await service.engine.stop();
    write("--");
    kafka.elect("in", 0, 4);
    write("e");
    expect(textOf((await runJob(specOf(settings), { stateDir })).results())).toBe("e");
  });

  test("a Job ends although the end that it set out for is cut off", async () => {
    const { kafka, hooks, settings } = await letters("abcd");
    hooks.onRequest = (name, request) => {
      if (name !== "fetch" || request.topics[0].name !== "in") return;
      hooks.onRequest = () => undefined;
      kafka.elect("in", 0, 2);
    };
    expect(textOf((await runJob(specOf(settings))).results())).toBe("ab");
  });

  test("a topic that is made again with fewer partitions, and less in them", async () => {
    const { kafka, write, settings, stateDir } = await letters("abcd");
    kafka.grow("in", 2);
    write("e", 1);
    await runJob(specOf(settings), { stateDir });
    kafka.addTopic("in");
    write("Z");
    const skipping = await runJob(specOf({ ...settings, startAt: "latest" }, skip), { stateDir });
    expect(textOf(skipping.results())).toBe("Z");
    expect(losses(skipping)[0]).toContain(REMADE);
  });
});

describe("a batch that is replayed", () => {
  async function interrupted(between: (topic) => unknown = () => undefined) {
    const topic = await letters("a");
    const { stateDir } = topic;
    const source = () => kafkaSource(topic.settings);
    await readAll(source(), { stateDir });
    topic.write("bc");
    between(topic);
    topic.write("d");
    const crashing = { stateDir, sinks: { crash: crashAt(() => true) } };
    await expect(readAll(source(), crashing)).rejects.toThrow(CRASH);
    return { ...topic, again: (rest = {}) => readAll(source(), { stateDir, ...rest }) };
  }

  test("gives only what the log still has of it, and what took the rest's place comes once", async () => {
    const { cut, again } = await interrupted();
    cut();
    const { values, dead } = await again({ onError: "deadLetter" });
    expect(textOf(values)).toBe("bXYZ");
    expect(dead.at(-1)).toMatchObject({ cause: expect.stringContaining(CUT) });
  });

  test("is whole, though a leader was elected among its messages", async () => {
    const { again } = await interrupted(({ kafka }) => kafka.elect("in", 0));
    expect(textOf((await again()).values)).toBe("bcd");
  });

  test("reports a cut as it did the first time", async () => {
    const { cut, again } = await interrupted();
    await again();
    cut();
    const deadLetter = crashAt(() => true);
    await expect(again({ onError: "deadLetter", deadLetter })).rejects.toThrow(CRASH);
    const { values, dead } = await again({ onError: "deadLetter" });
    expect([textOf(values), dead.map(({ cause }) => cause)]).toEqual([
      "XYZ",
      [expect.stringContaining(CUT)],
    ]);
  });
});

test("a group's batch has a new id when it has the offsets of one that was lost", async () => {
  const { kafka, write, settings, stateDir } = await letters("a");
  const ids = [];
  const sinks = { ids: { write: (records, { id }) => void (records.length && ids.push(id)) } };
  const { engine, list } = engineOver(kafkaSource({ ...settings, group: "g" }), {
    ...{ stateDir, sinks, job: false },
    onError: "skip",
  });
  engine.start();
  await expect.poll(() => engine.status.records.read.source).toBe(1);
  kafka.elect("in", 0, 0);
  await expect.poll(() => engine.status.records.skipped.source).toBe(1);
  write("Z");
  await expect.poll(() => textOf(list.values)).toBe("aZ");
  expect(new Set(ids).size).toBe(2);
});

test("a group does not write on behind a cut in its changelog", async () => {
  const { kafka, write, settings } = await letters("a");
  const { engine, read } = await startService({
    sources: [{ kafka: { ...settings, group: "g" } }],
    steps: [{ aggregate: { aggregates: { n: { fn: "count" } } } }],
  });
  await expect.poll(read).toBe(1);
  await kafka.settled();
  // The same broker leads it again, so no request fails.
  kafka.elect("g-changelog", 0, 0);
  kafka.elect("g-changelog", 0);
  write("b");
  await expect(engine.wait()).rejects.toThrow('"g-changelog" lacks state that was committed');
});
