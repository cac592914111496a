import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { BudgetBroken } from "../../../engine/runtime/probation/budget.ts";
import { Store } from "../../../engine/state/store.ts";
import { manifestEngine, startService } from "../../support/engines.ts";
import { memoryKafka } from "../../support/memory-kafka/index.ts";
import { scratch } from "../../support/scratch.ts";
import { numbers, runningSum, stepOf, workbench } from "./parts.ts";

const TERMS = {
  revision: "new",
  duration: 600_000,
  maxStall: 600_000,
  maxErrorRatio: 0.5,
  errorRatioBefore: 0,
};
const onProbation = (terms = {}) => ({ job: false, probation: () => ({ ...TERMS, ...terms }) });
const range = (from, to) => numbers(from, to).map(({ value }) => value);
const holds = (engine) => expect.poll(() => engine.report().holding).toBe(true);

/** Fails on the records for which the expression is true. */
const failing = (when: string) => ({ set: { n: `${when} ? value.missing : value.n` } });
const COUNTING = {
  window: { type: "count", count: 1, aggregates: { n: { fn: "sum", field: "n" } } },
};

describe.for(["alone", "in a group"])("%s", (mode) => {
  /** Topics, and revisions that take turns on one state folder. */
  async function site(partitions = 1) {
    const kafka = memoryKafka();
    kafka.addTopic("in", partitions);
    const { brokers } = await kafka.connect();
    const stateDir = scratch();
    const group = mode === "alone" ? undefined : "g";
    const printed = (topic: string) => kafka.read(topic).map(({ value }) => value);
    return {
      [Symbol.dispose]: () => kafka[Symbol.dispose](),
      write(from: number, to: number, partition = 0) {
        const records = range(from, to).map((n) => ({ key: `p${partition}`, value: { n } }));
        kafka.write("in", partition, records);
      },
      start(steps: object[], options = {}, more = {}) {
        const spec = {
          sources: [{ kafka: { brokers, topic: "in", group } }],
          steps,
          sinks: [{ kafka: { brokers, topic: "out", partitions: 1 } }, { console: {} }],
          onError: "deadLetter",
          deadLetter: { kafka: { brokers, topic: "dead", partitions: 1 } },
          ...more,
        };
        return startService(spec, { stateDir, member: "app-0", ...options });
      },
      toKafka: { sinks: [{ kafka: { brokers, topic: "out", partitions: 1 } }] },
      out: () =>
        printed("out")
          .map(({ n }) => n)
          .sort((a, b) => a - b),
      dead: () => printed("dead").map(({ raw }) => raw.n),
    };
  }

  test("a batch that breaks the budget reaches no sink, and the revision before gets it", async () => {
    using it = await site(2);
    // The first partition's task has nothing wrong with it.
    it.write(1, 10, 0);
    it.write(11, 64, 1);
    const bad = await it.start([failing("value.n > 10")], onProbation());
    const failure = await bad.engine.wait().catch((error) => error);
    expect(failure).toBeInstanceOf(BudgetBroken);
    expect(failure.message).toMatch(/^54 of 64 records failed, .* step "set-at-1" .*missing/);
    expect([it.out(), it.dead(), bad.results()]).toEqual([[], [], []]);

    const old = await it.start([]);
    await expect.poll(it.out).toEqual(range(1, 64));
    await old.engine.stop();
    expect(it.dead()).toEqual([]);
  });

  test("a batch that is short of 20 is held and extended, whatever the size of a batch", async () => {
    using it = await site();
    it.write(1, 19);
    const bad = await it.start([failing("true")], onProbation(), { batch: { maxRecords: 3 } });
    await holds(bad.engine);
    it.write(20, 20);
    await expect(bad.engine.wait()).rejects.toThrow("20 of 20 records failed");
    const old = await it.start([]);
    await expect.poll(it.out).toEqual(range(1, 20));
    await old.engine.stop();
    expect(it.dead()).toEqual([]);
  });

  test.for([
    ["good records follow", {}, 12],
    ["its time is up", { duration: 300 }, 5],
  ])("a held batch is committed, once, when %s", async ([, terms, last]) => {
    using it = await site();
    it.write(1, 5);
    const { engine } = await it.start([failing("value.n < 5"), COUNTING], onProbation(terms));
    if (last > 5) {
      await holds(engine);
      it.write(6, last);
    }
    await expect.poll(it.out).toEqual(range(5, last));
    await expect.poll(() => engine.report().recent).toEqual({ records: last, failed: 4 });
    await engine.stop();
    expect([it.dead(), engine.report().holding]).toEqual([range(1, 4), undefined]);
  });

  test("a stop during a hold commits nothing, and the end of probation commits it", async () => {
    using it = await site();
    it.write(1, 5);
    const stopped = await it.start([failing("true")], onProbation());
    await holds(stopped.engine);
    await stopped.engine.stop();
    expect([await stopped.engine.wait(), it.dead()]).toEqual([{ reason: "stopped" }, []]);

    let terms = TERMS;
    const { engine } = await it.start([failing("true")], { probation: () => terms });
    await holds(engine);
    terms = undefined;
    it.write(6, 30);
    await expect.poll(it.dead).toEqual(range(1, 30));
    await engine.stop();
  });

  test("a good batch of several partitions is written whole", async () => {
    using it = await site(3);
    for (const partition of [0, 1, 2])
      it.write(partition * 1500 + 1, (partition + 1) * 1500, partition);
    const { engine } = await it.start([{ filter: "value.n > 1" }], onProbation(), it.toKafka);
    await expect.poll(it.out).toEqual(range(2, 4500));
    await engine.stop();
  });

  test("failures count from the start of probation", async () => {
    using it = await site();
    it.write(1, 30);
    const { engine } = await it.start([failing("value.n > 15")], onProbation());
    await expect.poll(it.dead).toEqual(range(16, 30));
    it.write(31, 35);
    await expect(engine.wait()).rejects.toThrow("20 of 35 records failed");
    expect(it.dead()).toEqual(range(16, 30));
  });

  test.for([
    [{ errorRatioBefore: 0.7 }, "passes"],
    [{ errorRatioBefore: 0.69 }, "fails"],
    [{ maxErrorRatio: 0.8 }, "passes"],
  ])("with %j, a batch with four failures in five %s", async ([terms, outcome]) => {
    using it = await site();
    it.write(1, 50);
    const { engine } = await it.start([failing("value.n > 10")], onProbation(terms));
    if (outcome === "fails") await expect(engine.wait()).rejects.toThrow("failed 69%");
    else await expect.poll(it.dead).toEqual(range(11, 50));
    await engine.stop();
  });

  test("failures behind a repartition are held, while slow input is sent on to it", async () => {
    using it = await site();
    const steps = [{ keyBy: "string(value.n)" }, COUNTING];
    it.write(1, 5);
    const bad = await it.start([...steps, failing("true")], onProbation({ duration: 30_000 }));
    await holds(bad.engine);
    it.write(6, 25);
    await expect(bad.engine.wait()).rejects.toThrow("25 of 25 records failed");
    const old = await it.start(steps);
    await expect.poll(it.out).toEqual(range(1, 25));
    await old.engine.stop();
    expect(it.dead()).toEqual([]);
  });
});

test("a replica of the revision before takes over what a new one beside it refuses", async () => {
  using kafka = memoryKafka();
  kafka.addTopic("in", 2);
  const start = async (member: string, steps: object[], options = {}) => {
    const { brokers } = await kafka.connect();
    const spec = {
      sources: [{ kafka: { brokers, topic: "in", group: "g" } }],
      steps,
      sinks: [{ kafka: { brokers, topic: "out" } }],
      onError: "skip",
    };
    return (await startService(spec, { member, ...options })).engine;
  };
  const engines = [await start("old", []), await start("new", [failing("true")], onProbation())];
  await expect.poll(() => engines.map(({ status }) => status.lag.length)).toEqual([1, 1]);
  for (const partition of [0, 1]) {
    const records = range(1, 30).map((n) => ({ value: { n: partition * 30 + n } }));
    kafka.write("in", partition, records);
  }
  await expect(engines[1].wait()).rejects.toThrow("30 of 30 records failed");
  const out = () => kafka.read("out").map(({ value }) => value.n);
  await expect.poll(() => out().sort((a, b) => a - b)).toEqual(range(1, 60));
  await engines[0].stop();
});

describe("without a group", () => {
  const collecting = (into: unknown[]) => ({
    write: (records) => void into.push(...records.map(({ value }) => value)),
  });
  const rejecting = stepOf((row, batch) => void batch.reject(row, "no good"));

  test("records that could not be decoded are read anew, with no intent in the way", async () => {
    const lines = (from, to) => range(from, to).map((n) => `${n},x\n`);
    const baseDir = scratch({ "in/1.txt": lines(1, 12).join("") });
    const stateDir = scratch();
    const reading = (format: string) => ({
      sources: [{ file: { path: "in", format } }],
      onError: "skip",
    });
    const bad = await startService(reading("jsonl"), { baseDir, stateDir, ...onProbation() });
    await holds(bad.engine);
    writeFileSync(join(baseDir, "2.txt"), lines(13, 24).join(""));
    renameSync(join(baseDir, "2.txt"), join(baseDir, "in/2.txt"));
    await expect(bad.engine.wait()).rejects.toThrow("24 of 24 records failed");
    const store = new Store(stateDir);
    store.close();
    expect(store.checkpoint).toMatchObject({ batch: 0, intent: undefined });

    const old = await manifestEngine(reading("lines"), { baseDir, stateDir, job: true });
    await old.engine.run();
    expect(old.read()).toBe(24);
  });

  test("a table's rows hide no failures of the stream", async () => {
    const rows = range(1, 500).map((n) => ({
      metadata: { type: "site", target_key: `k${n}`, version: 1 },
      content: "Oslo",
    }));
    const baseDir = scratch({ "sites.jsonl": rows.map((row) => JSON.stringify(row)).join("\n") });
    const spec = {
      sources: [{ generator: { count: 30 } }, { name: "sites", file: { path: "sites.jsonl" } }],
      steps: [
        { lookup: { from: "sites", fields: { site: { type: "site", default: "none" } } } },
        failing("true"),
      ],
      onError: "skip",
    };
    const { engine } = await startService(spec, { baseDir, ...onProbation() });
    await expect(engine.wait()).rejects.toThrow("30 of 30 records failed");
  });

  test("what a sink rejects is not counted", async () => {
    const sink = { write: (records, batch) => records.forEach((one) => batch.reject(one, "no")) };
    const source = {
      read: ({ after }) => (after ? undefined : { records: numbers(1, 30), to: 1 }),
    };
    const pipeline = { sources: { source }, sinks: { sink }, onError: "skip" };
    const engine = workbench().engine(pipeline, { ...onProbation(), job: true });
    await engine.run();
    expect(engine.report()).toMatchObject({ errors: 30, recent: { records: 30, failed: 0 } });
  });

  test.for([
    ["breaks the budget", 25],
    ["is stopped", 7],
  ])("a source that gives records once loses none to a hold that %s", async ([, count]) => {
    const { engine } = workbench();
    const waiting = numbers(1, count);
    const source = {
      read: ({ after = 0 }) =>
        waiting.length > 0 ? { records: waiting.splice(0, 2), to: after + 1 } : undefined,
    };
    const out = [];
    const parts = { sources: { source }, sinks: { out: collecting(out) }, onError: "skip" };
    const bad = engine({ ...parts, steps: [runningSum(), rejecting] }, onProbation());
    bad.start();
    if (count >= 20) await expect(bad.wait()).rejects.toThrow("20 of 20 records failed");
    else await expect.poll(() => waiting).toEqual([]);
    await bad.stop();
    await engine({ ...parts, steps: [runningSum()] }).run();
    expect(out).toEqual(range(1, count).map((n) => (n * (n + 1)) / 2));
  });

  test("a queue keeps what a new revision cannot decode", async () => {
    const { engine } = workbench();
    let queue = numbers(1, 25);
    const reader = (decodes: boolean) => {
      let given = 0;
      return {
        open: () => void (given = 0),
        read({ after = 0 }) {
          const some = queue.slice(given, (given = Math.min(given + 5, queue.length)));
          const unreadable = some.map(({ value }) => ({ raw: value, position: "", cause: "no" }));
          if (some.length === 0) return undefined;
          return { to: after + 1, ...(decodes ? { records: some } : { records: [], unreadable }) };
        },
        acknowledge: () => void ([queue, given] = [queue.slice(given), 0]),
      };
    };
    const out = [];
    const parts = { sinks: { out: collecting(out) }, onError: "skip" };
    const bad = engine({ ...parts, sources: { queue: reader(false) } }, onProbation());
    await expect(bad.run()).rejects.toThrow("20 of 20 records failed");
    await engine({ ...parts, sources: { queue: reader(true) } }).run();
    expect([out, queue]).toEqual([range(1, 25), []]);
  });

  test("a batch that was interrupted before probation keeps its cut", async () => {
    const { engine } = workbench();
    const source = {
      replayable: true,
      read: ({ after = 0, to = Math.min(after + 10, 30) }) =>
        to > after ? { records: numbers(after + 1, to), to } : undefined,
    };
    const seen = [];
    const sink = {
      write(records, { number, replay }) {
        if (seen.push([number, records.length, replay]) === 1) throw new Error("crash");
      },
    };
    const parts = { sources: { source }, sinks: { sink }, onError: "skip" };
    await expect(engine(parts).run()).rejects.toThrow("crash");
    const bad = engine({ ...parts, steps: [rejecting] }, onProbation());
    await expect(bad.run()).rejects.toThrow("20 of 20 records failed");
    await engine(parts).run();
    expect(seen).toEqual([
      [1, 10, false],
      [1, 10, true],
      [2, 10, false],
      [3, 10, false],
    ]);
  });
});
