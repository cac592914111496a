import { expect, test } from "vitest";
import { stepSchema } from "../../../crds/pipeline/steps/index.ts";
import { withState } from "../../../engine/steps/own-code/with-state.ts";
import { seeded } from "../../support/random.ts";
import { Driver, fromSpec, row, values } from "./driver.ts";

const TTL = 60;
const shown = (rows) => rows.map(({ key, timestamp, value }) => ({ key, timestamp, value }));
const inOrder = (rows) =>
  shown(rows).sort((a, b) => a.timestamp - b.timestamp || a.key.localeCompare(b.key));

/** Records in order of time, each with the watermark of an input that is `lag` behind. */
function drawRecords(random, lag) {
  let time = 0;
  return Array.from({ length: 300 }, () => {
    time += random.pick([1, 2, 5, 10, 30]);
    return row(`key-${random.int(1, 5)}`, time, { n: random.int(1, 9) }, time - lag);
  });
}

/** Each key's records, cut where it had none for the ttl. */
function spellsOf(records) {
  return [...Map.groupBy(records, ({ key }) => key).values()].flatMap((own) => {
    const spells = [];
    for (const [at, record] of own.entries()) {
      if (!(record.timestamp - own[at - 1]?.timestamp < TTL)) spells.push([]);
      spells.at(-1).push(record);
    }
    return spells;
  });
}

async function run(step, records, random, options) {
  const driver = await new Driver().start(step, { limit: random.pick([2, 50_000]), ...options });
  const results = [];
  for (const left = [...records]; left.length > 0;) {
    const piece = left.splice(0, random.pick([1, 7, 60]));
    results.push(...(await driver.feed(piece, { watermark: piece.at(-1).watermark })));
    if (random.chance(0.3)) await driver.restart();
  }
  results.push(...(await driver.drain()));
  expect(driver.rejected).toEqual([]);
  return results;
}

const sum = (records) => records.reduce((total, { value }) => total + value.n, 0);
const running = (spell) =>
  spell.map((record, at) => record.with({ n: sum(spell.slice(0, at + 1)) }));

function add({ value }, state) {
  state.set((state.get() ?? 0) + value.n);
  return { n: state.get() };
}

/** Each step, and what it gives for one spell of a key. */
const STEPS = {
  aggregate: [
    () =>
      fromSpec({ aggregate: { ttl: `${TTL}ms`, aggregates: { n: { fn: "sum", field: "n" } } } }),
    running,
  ],
  withState: [() => withState(add, { ttl: TTL }), running],
  movingAverage: [
    () => fromSpec({ movingAverage: { ttl: `${TTL}ms`, points: 3, field: "n" } }),
    (spell) =>
      spell.length === 1
        ? spell
        : spell.slice(2).map((record, at) => record.with({ n: sum(spell.slice(at, at + 3)) / 3 })),
  ],
  "a timer that each record moves": [
    () =>
      withState(
        (record, state, timers) => {
          add(record, state);
          timers.clear();
          timers.set(record.timestamp + TTL);
        },
        {
          onTimer(_, state) {
            const n = state.get();
            state.delete();
            return { n };
          },
        },
      ),
    (spell) => [row(spell[0].key, spell.at(-1).timestamp + TTL, { n: sum(spell) })],
  ],
};

const CASES = Object.keys(STEPS).flatMap((name) => [
  [name, 0, true],
  [name, 200, true],
  [name, 200, false],
]);

test.each(CASES)("%s ends each spell of a key (lag %i, mixed %s)", async (name, lag, mixesKeys) => {
  const random = seeded(`${name} ${lag} ${mixesKeys}`);
  const [make, model] = STEPS[name];
  const records = drawRecords(random, lag);
  const results = await run(await make(), records, random, { mixesKeys });
  expect(inOrder(results)).toEqual(inOrder(spellsOf(records).flatMap(model)));
  // No result is behind a watermark that an earlier one has carried.
  let reached = -Infinity;
  for (const { timestamp, watermark } of results) {
    expect(timestamp).toBeGreaterThanOrEqual(reached);
    reached = Math.max(reached, watermark);
  }
});

test.each(Object.keys(STEPS))("%s keeps flat state while keys come and go", async (name) => {
  const driver = await new Driver().start(await STEPS[name][0]());
  for (let time = 0; time < 3000; time += 500) {
    const times = Array.from({ length: 500 }, (_, at) => time + at);
    const rows = times.map((t) => row(`key-${t}`, t, { n: 1 }, t));
    await driver.feed(rows, { watermark: time + 499 });
    expect(Math.max(...Object.values<number>(driver.sizes()))).toBe(TTL);
  }
});

test("an expired key frees the runs of its aggregates", async () => {
  const spec = { aggregate: { ttl: "1s", aggregates: { n: { fn: "countDistinct" } } } };
  const driver = await new Driver().start(await fromSpec(spec));
  await driver.feed(Array.from({ length: 500 }, (_, n) => row("k", 0, n)));
  expect(driver.sizes()).toHaveProperty("runs");
  await driver.feed([], { watermark: 1000 });
  expect(Object.keys(driver.sizes()).sort()).toEqual(["counters", "sequence"]);
});

test("a key that is behind the others expires by the gaps between its own records", async () => {
  const driver = await new Driver().start(withState(add, { ttl: TTL }));
  const behind = [0, 10, 100, 110].map((time) => row("b", time, { n: 1 }, 5000));
  const results = await driver.feed([row("a", 5000, { n: 1 }, 5000), ...behind]);
  expect(values(results).map(({ n }) => n)).toEqual([1, 1, 2, 1, 2]);
});

test("a record that is too far ahead expires nothing, and fires no timer", async () => {
  const driver = await new Driver().start(await STEPS["a timer that each record moves"][0]());
  const ahead = Object.assign(row("b", 1e13, { n: 1 }, 0), { ahead: true });
  expect(await driver.feed([row("a", 0, { n: 1 }, 0), ahead])).toEqual([]);
  await driver.start(withState(add, { ttl: TTL }));
  const results = await driver.feed([row("b", 0, { n: 1 }, 0), ahead, row("b", 1, { n: 1 }, 1)]);
  expect(values(results).at(-1)).toEqual({ n: 3 });
});

const ticking = () =>
  withState(({ timestamp }, _, timers) => timers.set(timestamp + 10), {
    onTimer({ timestamp }, _, timers) {
      timers.set(timestamp + 10);
      return timestamp;
    },
  });

test("a timer that sets the next fires in batches of bounded size, and lets a Job end", async () => {
  const driver = await new Driver().start(ticking(), { limit: 7 });
  const results = await driver.feed([row("k", 0, {}, 0)], { watermark: 1000 });
  expect(values(results)).toEqual(Array.from({ length: 100 }, (_, at) => 10 * at + 10));
  expect(driver.largest).toBe(7);
  expect(driver.processor.watermark(Infinity)).toBe(1010);
  expect(values(await driver.drain())).toEqual([1010]);
});

test("a call that throws gives nothing, and changes neither state nor timers", async () => {
  function* change({ value }, state, timers) {
    state.set(value);
    timers.set(value);
    yield "first";
    if (value === 20) throw new Error("no");
    yield "second";
  }
  const onTimer = ({ timestamp }, state, timers) =>
    timestamp === 5 ? timers.set(5) : [timestamp, state.get()];
  const driver = await new Driver().start(withState(change, { onTimer }));
  const results = await driver.feed([5, 10, 20, 0.5].map((value) => row("k", 0, value)));
  expect(values(results)).toEqual(["first", "second", "first", "second"]);
  expect(values(await driver.drain())).toEqual([[10, 10]]);
  expect(driver.rejected).toEqual([
    "no",
    expect.stringContaining("must be whole milliseconds"),
    expect.stringContaining("only set timers that are after its own"),
  ]);
});

test("an array is one record, an async generator gives several, and initial makes state", async () => {
  async function* twice(_, state) {
    yield state.get();
    state.get().n++;
    yield state.get();
  }
  const driver = await new Driver().start(withState(twice, { initial: () => ({ n: 0 }) }));
  expect(values(await driver.feed([row("k", 0), row("k", 0)]))).toEqual(
    [0, 1, 1, 2].map((n) => ({ n })),
  );
  await driver.start(withState(() => [1, 2]));
  expect(values(await driver.feed([row("k", 0)]))).toEqual([[1, 2]]);
});

test("timers need an onTimer", async () => {
  const driver = await new Driver().start(withState((_, __, timers) => timers.set(1)));
  await driver.feed([row("k", 0)]);
  expect(driver.rejected).toEqual([expect.stringContaining("give its step an onTimer")]);
});

test.each([
  [{ module: { path: "a.js", ttl: "1h" } }, "needs stateful: true"],
  [{ module: { path: "a.js", onTimer: "fire" } }, "needs stateful: true"],
  [{ ema: { points: 2, field: "n", ttl: "0s" } }, "must be more than zero"],
  [{ ema: { points: 2, field: "n", grace: "1s" } }, "has no effect without a ttl"],
])("%j is refused", (spec, message) => {
  const { issues } = stepSchema.safeParse(spec).error;
  expect(issues.map(({ message }) => message)).toEqual([expect.stringContaining(message)]);
});
