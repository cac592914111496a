import { expect, test } from "vitest";
import { stepSchema } from "../../../crds/pipeline/steps/index.ts";
import { seeded } from "../../support/random.ts";
import { Driver, fromSpec, row, values } from "./driver.ts";

const AGGREGATES = {
  revenue: { fn: "sum", value: "value.n * 2", where: "value.n > 500" },
  large: { fn: "count", where: "value.n > 500" },
  kinds: { fn: "countDistinct", field: "n" },
  spread: { fn: "spread", field: "n" },
  area: { fn: "integral", field: "n", unit: "10ms" },
  rate: { fn: "rate", field: "n" },
  least: { fn: "minBy", by: "value.n % 7" },
  most: { fn: "maxBy", by: "string(value.n % 7)", field: "id" },
  best: { fn: "topBy", by: "value.n % 7", value: "value.id", count: 3 },
};

const total = (numbers) => numbers.reduce((a, b) => a + b, 0);

/** The same aggregates, of records in order of arrival. */
function plain(records) {
  const numbers = records.map(({ value }) => value.n);
  const large = numbers.filter((n) => n > 500);
  const inTime = records.toSorted((a, b) => a.timestamp - b.timestamp);
  const points = [...Map.groupBy(inTime, ({ timestamp }) => timestamp)].map(([time, own]) => {
    return { time, height: total(own.map(({ value }) => value.n)) / own.length };
  });
  const slices = points.slice(1).map(({ time, height }, at) => {
    return ((height + points[at].height) / 2) * (time - points[at].time);
  });
  const [first, last] = [points[0], points.at(-1)];
  const ranked = (sign) => values(inTime).toSorted((a, b) => sign * ((a.n % 7) - (b.n % 7)));
  return {
    revenue: 2 * total(large),
    large: large.length,
    kinds: new Set(numbers).size,
    spread: Math.max(...numbers) - Math.min(...numbers),
    area: expect.closeTo(total(slices) / 10, 5),
    rate:
      first === last
        ? null
        : expect.closeTo(((last.height - first.height) * 1000) / (last.time - first.time), 5),
    least: ranked(1)[0],
    most: ranked(-1)[0].id,
    best: ranked(-1)
      .slice(0, 3)
      .map(({ id }) => id),
  };
}

/** Enough records for a part to spill into runs, out of order and with times that repeat. */
function drawRecords(random, disorder) {
  let time = 1000;
  return Array.from({ length: 450 }, (_, id) => {
    time += id % 200 === 199 ? 900 : random.int(0, 3);
    return row("k", time - random.int(0, disorder), { id, n: random.int(0, 999) });
  });
}

async function run(spec, records, random) {
  const driver = await new Driver().start(await fromSpec(spec));
  const results = [];
  for (const left = [...records]; left.length > 0; await driver.restart()) {
    results.push(...(await driver.feed(left.splice(0, random.int(1, 200)))));
  }
  results.push(...(await driver.drain()));
  expect([...driver.late, ...driver.rejected, ...driver.logged]).toEqual([]);
  return values(results);
}

test.each([
  { type: "tumbling", size: "1s" },
  { type: "hopping", size: "600ms", step: "200ms" },
  { type: "sliding", size: "300ms" },
  { type: "session", gap: "4ms" },
  { type: "session", gap: "300ms" },
])("the aggregates of records out of order are the plain ones: %j", async (shape) => {
  const random = seeded(JSON.stringify(shape));
  const records = drawRecords(random, 250);
  const spec = { window: { ...shape, grace: "250ms", aggregates: AGGREGATES } };
  const results = await run(spec, records, random);
  expect(results.length).toBeGreaterThan(2);
  for (const { start, end, ...found } of results) {
    const last = shape.type === "sliding" ? end : end - 1;
    expect(found).toEqual(plain(records.filter(({ timestamp: t }) => t >= start && t <= last)));
  }
});

test("so are running ones", async () => {
  const random = seeded("running");
  const records = drawRecords(random, 40);
  const results = await run({ aggregate: { aggregates: AGGREGATES } }, records, random);
  expect(results).toEqual(records.map((_, at) => plain(records.slice(0, at + 1))));
});

test("a running integral keeps few points, and warns of a record that is older than them", async () => {
  const aggregates = { area: { fn: "integral", unit: "1ms" } };
  const driver = await new Driver().start(await fromSpec({ aggregate: { aggregates } }));
  await driver.feed(Array.from({ length: 1001 }, (_, time) => row("k", time, 2)));
  expect(driver.table("keys").get("k")[0].points).toHaveLength(101);
  expect(values(await driver.feed([row("k", 5, 99)]))).toEqual([{ area: 2000 }]);
  expect(driver.logged).toEqual([expect.stringContaining('"area" leaves out a record')]);
});

test("with no values they give their empty results, and value is not computed", async () => {
  const aggregates = Object.fromEntries(
    Object.entries(AGGREGATES).map(([name, spec]) => [name, { ...spec, where: "has(value.n)" }]),
  );
  const driver = await new Driver().start(await fromSpec({ aggregate: { aggregates } }));
  expect(values(await driver.feed([row("k", 1, {})]))).toEqual([
    {
      ...{ revenue: 0, large: 0, kinds: 0, best: [] },
      ...{ spread: null, area: null, rate: null, least: null, most: null },
    },
  ]);
});

test("a change of an expression is refused, and one of the unit is not", async () => {
  const step = (spec) => fromSpec({ aggregate: { aggregates: { a: { fn: "rate", ...spec } } } });
  const driver = await new Driver().start(await step({ where: "value > 0" }));
  await driver.feed([row("k", 0, 1)]);
  await driver.restart(await step({ where: "value > 0", unit: "1m" }));
  expect(values(await driver.feed([row("k", 1000, 3)]))).toEqual([{ a: 120 }]);
  await expect(driver.restart(await step({ where: "value > 1" }))).rejects.toThrow("value > 1");
});

test.each([
  [{ fn: "maxBy" }, "is required: write by"],
  [{ fn: "sum", by: "value.n" }, "is only for minBy, maxBy, topBy"],
  [{ fn: "sum", unit: "1s" }, "is only for integral, rate"],
  [{ fn: "rate", unit: "0s" }, "must be more than zero"],
  [{ fn: "sum", field: "n", value: "value.n" }, "replaces field"],
  [{ fn: "sum", where: "value.n * 2" }, "a condition must be true or false"],
])("%j is refused", (a, message) => {
  const { error } = stepSchema.safeParse({ aggregate: { aggregates: { a } } });
  expect(error.issues.map(({ message }) => message)).toEqual([expect.stringContaining(message)]);
});

test("downsample integrates watts to watt-hours, and has the other aggregates of one field", async () => {
  const aggregates = ["integral", "spread", "countDistinct", { fn: "rate", unit: "1m" }];
  const driver = await new Driver().start(
    await fromSpec({ downsample: { every: "1h", aggregates } }),
  );
  await driver.feed([row("k", 1_800_000, { watts: 300 }, 0), row("k", 0, { watts: 100 }, 0)]);
  expect(values(await driver.drain())).toEqual([
    { watts_integral: 100, watts_spread: 200, watts_countDistinct: 2, watts_rate: 200 / 30 },
  ]);
});
