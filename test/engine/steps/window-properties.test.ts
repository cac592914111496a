import * as fc from "fast-check";
import { expect, test } from "vitest";
import { aggregate } from "../../../engine/steps/aggregate.ts";
import { window } from "../../../engine/steps/window.ts";
import { Driver, row, values } from "./driver.ts";
import { AGGREGATES, aggregatesOf, Model } from "./model.ts";

const SEED = Number(process.env.SEED ?? 1);
const MORE = Number(process.env.MORE_RUNS ?? 1);
const KEYS = ["a", null, "~", "a b"];

const between = (min, max) => fc.integer({ min, max });
const rarely = (oneIn) => between(1, oneIn).map((n) => n === Math.ceil(oneIn / 2));
const shared = {
  emit: fc.constantFrom("final", "final", "current"),
  timeSrc: fc.constantFrom("start", "end"),
  idleTimeout: fc.constant(1000),
};
const timed = { ...shared, closing: fc.constantFrom("key", "partition") };
const grace = fc.oneof(fc.constant(0), between(1, 20));
const record = (fields) => fc.record(fields, { noNullPrototype: true });

const SMALL = {
  tumbling: { ...timed, grace, size: between(1, 12), offset: between(0, 15) },
  hopping: { ...timed, grace, step: between(1, 5), size: between(5, 14), offset: between(0, 7) },
  sliding: { ...timed, grace, size: between(1, 20) },
  session: { ...timed, grace, gap: between(1, 12) },
  count: { ...shared, count: between(4, 7), step: fc.option(between(1, 4), { nil: undefined }) },
};

/** Windows so many or so full that part of a key's state moves to the table that is named. */
const LARGE = [
  ["tumbling", "pages", { ...timed, grace: between(400, 500), size: between(1, 2) }],
  ["tumbling", "runs", { ...timed, grace: between(100, 500), size: between(600, 900) }],
  [
    "hopping",
    "pages",
    { ...timed, grace: between(300, 400), size: between(3, 6), step: between(1, 2) },
  ],
  ["sliding", "pages", { ...timed, grace: between(0, 200), size: between(400, 500) }],
  ["session", "pages", { ...timed, grace: between(600, 900), gap: between(1, 2) }],
  ["session", "runs", { ...timed, grace: between(400, 600), gap: between(8, 12) }],
  ["count", "runs", { ...shared, count: between(300, 400), step: between(100, 300) }],
];

/** Records that mostly move on in time, each with what happens after it. */
function events({ length, keys, cutEvery, behind }) {
  const event = record({
    key: fc.constantFrom(...KEYS.slice(0, keys)),
    advance: between(0, 4),
    behind: fc.oneof(fc.constant(0), between(0, 5), between(0, behind)),
    x: fc.option(between(-9, 9 + length[0]), { freq: 8 }),
    catchUp: between(0, 5),
    cut: rarely(cutEvery),
    then: fc.constantFrom("go on", "go on", "go on", "evict", "restart"),
    pause: length[0] > 100 ? fc.constant(false) : rarely(length[1]),
  });
  return fc.array(event, { minLength: length[0], maxLength: length[1], size: "max" });
}

/** Runs the step and the model over the same events. `slowInput` adds a horizon that lags. */
async function run(driver, settings, { script, limit, slowInput }) {
  await driver.start(window({ ...settings, aggregates: AGGREGATES }), { limit });
  const model = new Model(settings);
  const results = [];
  const batch = [];
  let [now, horizon] = [-30, slowInput ? -60 : Infinity];
  const flush = async () =>
    results.push(...(await driver.batch(batch.splice(0), { watermark: horizon })));
  for (const { key, advance, behind, x, catchUp, cut, then, pause } of script) {
    now += advance;
    horizon += catchUp;
    const next = row(key, now - behind, { x }, horizon);
    model.add(next);
    batch.push(next);
    if (cut || pause) await flush();
    if (cut && then === "evict") driver.evict();
    if (cut && then === "restart") await driver.restart();
    if (pause) model.closeAll();
    while (pause && driver.processor.holds()) {
      results.push(...(await driver.feed([], { watermark: horizon, quietFor: 1000 })));
    }
  }
  await flush();
  results.push(...(await driver.feed([], { watermark: horizon })));
  expect(results.length, "results before the end of the input").toBe(model.results.length);
  const used = Object.keys(driver.sizes());
  model.closeAll();
  results.push(...(await driver.drain()));
  return { results, model, used };
}

/** The order of a float's additions is the step's own affair. */
const comparable = ({ key, timestamp, value: { stddev, ...value } }) =>
  JSON.stringify([key, timestamp, stddev?.toFixed(6), Object.entries(value).sort()]);

const byKey = (results) =>
  KEYS.map((key) => results.filter((result) => result.key === key).map(comparable));

/** Gives the tables that were in use at the end of any run. */
async function matchesModel(settings, script, numRuns) {
  const tables = [];
  const driver = new Driver();
  const plan = record({ script, limit: fc.constantFrom(1000, 3, 16), slowInput: fc.boolean() });
  const property = fc.asyncProperty(settings, plan, async (settings, plan) => {
    const { results, model, used } = await run(driver, settings, plan);
    tables.push(...used);
    expect(byKey(results)).toEqual(byKey(model.results));
    expect(driver.late).toEqual(model.late);
    expect(driver.rejected).toEqual([]);
    if (settings.type !== "sliding") {
      expect(Object.keys(driver.sizes())).not.toContain("runs");
      expect(Object.keys(driver.sizes())).not.toContain("pages");
    }
  });
  await fc.assert(property, { seed: SEED, numRuns: numRuns * MORE, endOnFailure: true });
  return tables;
}

const settingsOf = (type, fields = SMALL[type]) => record({ type: fc.constant(type), ...fields });

test.each(Object.keys(SMALL))("%s windows match the model", async (type) => {
  const script = events({ length: [1, 50], keys: 4, cutEvery: 8, behind: 30 });
  await matchesModel(settingsOf(type), script, 40);
});

test.each(LARGE)("%s windows that need %s match the model", async (type, table, fields) => {
  const settings = settingsOf(type, { ...fields, emit: fc.constant("final") });
  const script = events({ length: [500, 550], keys: 1, cutEvery: 60, behind: 600 });
  expect(await matchesModel(settings, script, 2)).toContain(table);
});

test.each(["tumbling", "hopping", "sliding", "session"])(
  "%s results come in the same order, to the last bit, wherever batches are cut",
  (type) => {
    const driver = new Driver();
    const script = events({ length: [20, 60], keys: 4, cutEvery: 6, behind: 20 });
    const property = fc.asyncProperty(settingsOf(type), script, async (settings, events) => {
      const script = events.map((event) => ({ ...event, x: event.x / 7 }));
      const cut = await run(driver, settings, { script, limit: 3 });
      const uncut = script.map((event) => ({ ...event, cut: false }));
      const whole = await run(driver, settings, { script: uncut, limit: 1000 });
      expect(cut.results).toEqual(whole.results);
    });
    return fc.assert(property, { seed: SEED, numRuns: 8 * MORE, endOnFailure: true });
  },
);

test("running aggregates match the model", () => {
  const driver = new Driver();
  const script = events({ length: [300, 400], keys: 1, cutEvery: 50, behind: 30 });
  const property = fc.asyncProperty(script, async (events) => {
    await driver.start(aggregate({ aggregates: AGGREGATES }));
    const rows = events.map(({ key, behind, x }, index) => row(key, index - behind, { x }));
    const [results, batch] = [[], []];
    for (const [index, { cut }] of events.entries()) {
      batch.push(rows[index]);
      if (!cut && index < rows.length - 1) continue;
      results.push(...(await driver.batch(batch.splice(0))));
      await driver.restart();
    }
    const expected = rows.map((each, index) => each.with(aggregatesOf(rows.slice(0, index + 1))));
    expect(values(results)).toHaveLength(rows.length);
    expect(results.map(comparable)).toEqual(expected.map(comparable));
  });
  return fc.assert(property, { seed: SEED, numRuns: 2 * MORE, endOnFailure: true });
});
