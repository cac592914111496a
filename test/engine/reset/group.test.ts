// Resets of a group on the in-memory Kafka. FUZZ_SEED and FUZZ_TIMES pick other seeds, and more.
import { cpSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { assign } from "../../../engine/checkpoint/kafka/assignment.ts";
import { inspectStore } from "../../../engine/state/inspect.ts";
import { manifestEngine } from "../../support/engines.ts";
import { batchOf } from "../../support/memory-kafka/batches.ts";
import { memoryKafka, type MemoryKafka, partitionOf } from "../../support/memory-kafka/index.ts";
import { seededSchedule } from "../../support/memory-kafka/schedule.ts";
import { seeded } from "../../support/random.ts";
import { scratch } from "../../support/scratch.ts";
import {
  clicks,
  closers,
  expectedWindows,
  START,
  steps,
  windowsIn,
} from "../checkpoint/kafka/clicks.ts";

const PARTITIONS = 3;
const INPUT = clicks(400);
const FROM = START + 2000;
const RESET = { id: "fix", startAt: new Date(FROM).toISOString() };
const REPROCESSED = expectedWindows(INPUT.filter(({ value }) => value.time >= FROM));
const eventually = (check: () => unknown) => vi.waitFor(check, { timeout: 60_000, interval: 50 });

function write(kafka: MemoryKafka, records: typeof INPUT) {
  for (const { key, value } of records) {
    const message = { key, value: JSON.stringify(value), timestamp: value.time };
    kafka.append("in", partitionOf(key, PARTITIONS), [batchOf([message])]);
  }
}

interface Version {
  /** The topic for its results. */
  out: string;
  steps: object[];
  reset?: object;
  sinks?: object[];
}

/** The revision with the mistake. Its windows are too long to close, so all of its state is in the way. */
const WRONG: Version = { out: "wrong", steps: steps({ size: "1h" }) };
const FIXED: Version = { out: "fixed", steps: steps(), reset: RESET };

async function member(kafka: MemoryKafka, version: Version, options, watch?) {
  const link = await kafka.connect(watch);
  const { brokers } = link;
  const said: string[] = [];
  const note = (line: string) => void said.push(line);
  const source = { brokers, topic: "in", group: "views", timestamp: "time" };
  const spec = {
    sources: [{ kafka: source }],
    steps: version.steps,
    sinks: version.sinks ?? [{ kafka: { brokers, topic: version.out } }],
    batch: { maxRecords: 100 },
  };
  const log = { info: note, warn: note };
  const made = await manifestEngine(spec, { ...options, log, reset: version.reset });
  made.engine.start();
  return { ...made, link, said };
}

const windowsOf = (kafka: MemoryKafka, topic: string) =>
  windowsIn(kafka.messages(topic).map(({ key, value }) => ({ key, payload: value })));

/** Replicas that have read all the input with the mistake. They still run. */
async function wrongRun(kafka: MemoryKafka, count: number) {
  kafka.addTopic("in", PARTITIONS);
  write(kafka, INPUT);
  const places = Array.from({ length: count }, (_, at) => ({
    member: `views-${at}`,
    stateDir: scratch(),
  }));
  const members = await Promise.all(places.map((place) => member(kafka, WRONG, place)));
  await eventually(() =>
    expect(members.reduce((sum, one) => sum + one.read(), 0)).toBeGreaterThan(300),
  );
  const stop = () => Promise.all(members.map(({ engine }) => engine.stop()));
  return { places, members, stop };
}

const MOMENTS = [
  "joinGroup",
  "syncGroup",
  "initProducerId",
  "produce",
  "txnOffsetCommit",
  "endTxn",
];
const first = Number(process.env.FUZZ_SEED ?? 0) * 1000;
const seeds = Array.from(
  { length: 8 * Number(process.env.FUZZ_TIMES ?? 1) },
  (_, at) => first + at,
);

test.each(seeds)(
  "kills at any moment of a reset leave each result once: seed %i",
  async (seed) => {
    const random = seeded(`reset ${seed}`);
    using kafka = memoryKafka({ brokers: random.int(1, 3), schedule: seededSchedule(seed) });
    const { places, stop } = await wrongRun(kafka, random.int(1, 3));
    await stop();

    const kills = Array.from({ length: random.int(2, 4) }, (_, at) => ({
      // The first falls on the reset's own transaction, and the later ones on the clearing.
      request: random.pick(at === 0 ? MOMENTS.slice(3) : MOMENTS),
      handled: random.chance(0.5),
      keepsDisk: random.chance(0.7),
    }));
    const planned = kills.length;
    const running = new Map<string, Promise<Awaited<ReturnType<typeof member>>>>();
    const links = new Map();
    function start(place) {
      let killed = false;
      const started = member(kafka, FIXED, place, (request, _, handled) => {
        if (killed || kills[0]?.request !== request || kills[0].handled !== handled) return;
        killed = true;
        // A kill leaves the folder as it is at this instant, and nothing more reaches Kafka.
        const stateDir = scratch();
        if (kills.shift().keepsDisk) cpSync(place.stateDir, stateDir, { recursive: true });
        links.get(place.member).cut();
        void started.then(({ engine }) => engine.stop());
        start({ ...place, stateDir });
      });
      running.set(place.member, started);
      void started.then(({ link }) => links.set(place.member, link));
    }
    places.forEach(start);
    write(kafka, closers());

    await eventually(async () => {
      for (const { read } of await Promise.all(running.values())) read();
      expect(windowsOf(kafka, "fixed")).toEqual(REPROCESSED);
    });
    expect(kills.length).toBeLessThan(planned);
    kills.length = 0;
    await Promise.all((await Promise.all(running.values())).map(({ engine }) => engine.stop()));
    await kafka.settled();
    expect(windowsOf(kafka, "fixed")).toEqual(REPROCESSED);
    expect(kafka.messages("views-resets").map(({ key }) => key)).toEqual(["fix"]);
  },
  90_000,
);

test("a reset waits for replicas that run without it, and a used id does nothing", async () => {
  using kafka = memoryKafka();
  const { places, members } = await wrongRun(kafka, 2);
  await members[0].engine.stop();
  const early = await member(kafka, FIXED, places[0]);
  await eventually(() =>
    expect(members[1].said.at(-1) + members[1].said.at(-2)).toContain("has partitions 0, 1, 2"),
  );
  expect(early.said.join()).toContain('the reset "fix" begins once no replica runs without it');
  expect(kafka.messages("views-resets")).toEqual([]);

  await members[1].engine.stop();
  const late = await member(kafka, FIXED, places[1]);
  write(kafka, closers());
  await eventually(() => expect(windowsOf(kafka, "fixed")).toEqual(REPROCESSED));
  await Promise.all([early, late].map(({ engine }) => engine.stop()));
  for (const { link } of [early, late]) link.expire();

  // On an empty disk, only Kafka can say that the id is used.
  const stateDir = scratch();
  const again = await member(kafka, FIXED, { stateDir, job: true });
  await again.engine.wait();
  expect(again.said.join()).toContain('the reset "fix" has been done before');
  expect(again.read()).toBe(0);
}, 90_000);

test("batch ids carry the epoch, also once the reset has left the manifest", async () => {
  using kafka = memoryKafka();
  kafka.addTopic("in", PARTITIONS);
  const baseDir = scratch({
    "ids.js": "export default { write(records, { id }) { globalThis.batchIds.push(id) } }",
  });
  async function idsOf(reset?: object) {
    vi.stubGlobal("batchIds", []);
    const version = { out: "", steps: [], reset, sinks: [{ module: { path: "ids.js" } }] };
    await (await member(kafka, version, { baseDir, job: true })).engine.wait();
    return [...new Set(globalThis["batchIds"].map((id) => /^views-(e\w+-)?\d{4}-/.exec(id)[1]))];
  }
  write(kafka, clicks(30));
  expect(await idsOf()).toEqual([undefined]);
  const epochs = await idsOf({ id: "a", startAt: "earliest" });
  expect(epochs).toEqual([expect.any(String)]);
  write(kafka, clicks(30, 30));
  expect(await idsOf()).toEqual(epochs);
  const [next] = await idsOf({ id: "b", startAt: "earliest" });
  expect(next > epochs[0]).toBe(true);
});

test("state of more keys than one transaction takes is cleared whole", async () => {
  using kafka = memoryKafka();
  kafka.addTopic("in", 1);
  kafka.write(
    "in",
    0,
    Array.from({ length: 21_000 }, (_, n) => ({ key: `k${n}`, value: { n } })),
  );
  const { brokers } = await kafka.connect();
  const spec = {
    sources: [{ kafka: { brokers, topic: "in", group: "views" } }],
    steps: [
      { name: "total", aggregate: { aggregates: { count: { fn: "count" } } } },
      { filter: "value.count > 1" },
    ],
  };
  async function run(reset?: object) {
    const stateDir = scratch();
    await (await manifestEngine(spec, { stateDir, job: true, reset })).engine.run();
    return inspectStore(stateDir).state.find(({ name }) => name === "total")?.entries;
  }
  expect(await run()).toBe(21_000);
  expect(await run({ id: "a", startAt: "latest" })).toBeUndefined();
  expect(await run()).toBeUndefined();
}, 60_000);

test("only when all members wait for one reset is one of them told to do it", () => {
  const waiting = (reset?: string) => ({ count: 2, owned: [], warm: [], reset });
  const told = (...resets) =>
    assign(resets.map(waiting)).map((one) => one.resets ?? one.partitions);
  expect(told("a", "a")).toEqual([true, []]);
  expect(told("a", undefined)).toEqual([[], [0, 1]]);
  expect(told("a", "b")).toEqual([[], []]);
});
