// The server computes the same, with InfluxQL and with Flux.
import { expect, onTestFinished, test, vi } from "vitest";
import { influxdbSink } from "../../../../engine/connectors/influxdb/sink.ts";
import { influxdbSource } from "../../../../engine/connectors/influxdb/source.ts";
import { memorySource } from "../../../../engine/connectors/memory.ts";
import * as averages from "../../../../engine/steps/averages.ts";
import { downsample } from "../../../../engine/steps/downsample/index.ts";
import { newDatabase, rounded } from "../../../support/influxdb.ts";
import { scratch } from "../../../support/scratch.ts";
import { readAll } from "../drive.ts";

const T = Date.UTC(2024, 0, 1);
const MINUTE = 60_000;
const iso = (minutes) => new Date(T + minutes * MINUTE).toISOString();
const between = (from, to) => `time >= '${iso(from)}' AND time < '${iso(to)}'`;

/** The minutes in which each host has points. Both have gaps, and `b` starts late and stops early. */
const ACTIVE = { a: [0, 1, 4, 5, 9], b: [2, 3, 6] };

/** Five points a minute, whose first value is also the most common. `a` has no `i` in minute 4. */
function points() {
  return Object.entries(ACTIVE).flatMap(([host, minutes], h) =>
    minutes.flatMap((minute) =>
      [0, 3, 0, 0, 1].map((step, at) => {
        const n = (minute + 2) * (h + 1) + step * (minute % 2 ? 1 : -2);
        const fields = [`f=${n * 1.25}`, `s="v${n}"`, `b=${n % 2 === 0}`];
        if (minute !== 4) fields.push(`i=${n}i`);
        return `m,host=${host},site=x ${fields} ${T + minute * MINUTE + at * 14_000 + h}`;
      }),
    ),
  );
}

const ANY = ["count", "first", "last", "mode"];
const NUMERIC = ["mean", "sum", "min", "max", "median", "stddev", ...ANY];
const FNS = { f: NUMERIC, i: NUMERIC, s: ANY, b: ANY };
const columns = (test = (fn) => !!fn) =>
  Object.entries(FNS)
    .flatMap(([field, fns]) => fns.filter(test).map((fn) => `${fn}(${field}) AS ${field}_${fn}`))
    .join();

async function roll(db, step, source = {}, settings = {}) {
  const sinks = { out: influxdbSink({ ...db.settings, measurement: "rolled" }) };
  const range = { measurements: ["m"], start: iso(0), end: iso(12), ...source };
  const steps = [downsample(step)];
  return readAll(influxdbSource({ ...db.settings, ...range }), { steps, sinks, ...settings });
}

test.each(["none", "null", "zero", "previous"])("fill: %s equals GROUP BY time()", async (fill) => {
  const db = await newDatabase();
  await db.write(points());
  const step = { every: "1m", aggregates: NUMERIC, nonNumeric: ANY, fill };
  await roll(db, step, {}, { batch: { maxRecords: 7 } });

  const server = (select, how) =>
    db.rows(`SELECT ${select} FROM m WHERE ${between(0, 12)} GROUP BY time(1m), * fill(${how})`);
  const expected = await server(columns(), fill === "zero" ? 0 : fill);
  // InfluxQL repeats a count too, though the window has no points.
  const counts =
    fill === "previous"
      ? await server(
          columns((fn) => fn === "count"),
          0,
        )
      : [];
  expect(expected).toHaveLength(fill === "none" ? 8 : 24);
  expect(rounded(await db.rows("SELECT * FROM rolled GROUP BY *"))).toEqual(
    rounded(expected.map((row, at) => ({ ...row, ...counts[at], _measurement: "rolled" }))),
  );
  expect(await db.types("rolled")).toMatchObject({
    ...{ f_max: "float", f_sum: "float", f_count: "integer", s_count: "integer" },
    ...{ i_max: "integer", i_sum: "integer", i_mode: "integer", i_mean: "float" },
    ...{ i_median: "float", i_stddev: "float", s_last: "string", b_mode: "boolean" },
  });
});

test("regrouped and offset windows equal the server's", async () => {
  const db = await newDatabase();
  await db.write(points());
  const aggregates = ["mean", "count", "first", "last"];
  await roll(db, { every: "3m", offset: "1m", groupBy: ["site"], fields: ["f"], aggregates });
  const select = aggregates.map((fn) => `${fn}(f) AS f_${fn}`);
  const expected = await db.rows(
    `SELECT ${select} FROM m WHERE ${between(0, 12)} GROUP BY time(3m, 1m), site fill(none)`,
  );
  expect(rounded(await db.rows("SELECT * FROM rolled GROUP BY *"))).toEqual(
    rounded(expected.map((row) => ({ ...row, _measurement: "rolled" }))),
  );
});

const from = (db, to) =>
  `from(bucket: "${db.settings.database}") |> range(start: ${iso(0)}, stop: ${iso(to)})`;
const numberIn = (cell) => (cell === "" ? null : Number(cell));

test("a period longer than every equals Flux's timedMovingAverage", async () => {
  const call = "timedMovingAverage(every: 1m, period: 3m)";
  const step = { every: "1m", period: "3m" };
  const db = await newDatabase();
  await db.write(points());
  const theirs = await db.flux(`${from(db, 20)} |> filter(fn: (r) => r._field == "f") |> ${call}`);
  const { records } = await roll(db, { ...step, timeSrc: "end", fields: ["f"] });
  const ours = records.map(({ value, timestamp }) => [value.host, timestamp, value.f]);
  expect(rounded(ours.sort())).toEqual(
    rounded(theirs.map((row) => [row.host, Date.parse(row._time), +row._value]).sort()),
  );
});

const SERIES = {
  long: [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8, 9, 7],
  holes: [3, null, 4, 1, null, null, null, null, 5, 3, null, 8, 9, null],
  late: [null, null, null, null, null, 2, 7, null, 1, 8, 2, 8],
  ...Object.fromEntries(
    [1, 2, 3, 4, 5, 6, 7].map((n) => [`short${n}`, [2, 7, 1, 8, 3, 9, 4].slice(0, n)]),
  ),
  shortHoles: [null, 6, null, 2],
  empty: [null, null],
};

test.each([
  ["movingAverage", "movingAverage"],
  ["ema", "exponentialMovingAverage"],
  ["doubleEma", "doubleEMA"],
  ["tripleEma", "tripleEMA"],
])("%s equals Flux's, with nulls and short series", async (kind, theirName) => {
  const db = await newDatabase();
  const records = Object.entries(SERIES).flatMap(([key, all]) =>
    all.map((x, at) => ({ key, value: { x }, timestamp: T + at * 1000 })),
  );
  // A pivot makes a null of each x that is missing beside a y.
  await db.write(
    records.map(
      ({ key, value: { x }, timestamp }) =>
        `m,k=${key} y=0${x === null ? "" : `,x=${x}`} ${timestamp}`,
    ),
  );
  for (const points of [1, 2, 3, 5]) {
    const theirs = await db.flux(`${from(db, 1)} |> group()
      |> pivot(rowKey: ["_time", "k"], columnKey: ["_field"], valueColumn: "_value")
      |> group(columns: ["k"]) |> sort(columns: ["_time"]) |> rename(columns: {x: "_value"})
      |> ${theirName}(n: ${points})`);
    const steps = [averages[kind]({ points, field: "x", as: "average" })];
    const ours = await readAll(memorySource(records), { steps, batch: { maxRecords: 25 } });
    expect(
      rounded(
        ours.records.map(({ key, timestamp, value }) => [key, timestamp, value.average]).sort(),
      ),
    ).toEqual(
      rounded(theirs.map((row) => [row.k, Date.parse(row._time), numberIn(row._value)]).sort()),
    );
  }
});

test("a look-back mends recent windows whole, and leaves older ones", async () => {
  const [db, stateDir] = [await newDatabase(), scratch()];
  onTestFinished(() => void vi.useRealTimers());
  async function runAt(minutes, lines) {
    await db.write(lines.map(([minute, x]) => `m x=${x} ${T + minute * MINUTE}`));
    vi.setSystemTime(T + minutes * MINUTE);
    const source = { end: undefined, delay: "0s", interval: "2m", lookBack: "4m" };
    const step = { every: "2m", aggregates: ["sum", "count"], fill: "previous" };
    await roll(db, step, source, { stateDir });
    return (await db.rows("SELECT * FROM rolled")).map((row) => `${row.x_sum}/${row.x_count}`);
  }
  expect(
    await runAt(8, [
      [0, 1],
      [2, 2],
      [6, 4],
    ]),
  ).toEqual(["1/1", "2/1", "2/0", "4/1"]);
  expect(
    await runAt(12, [
      [3, 100],
      [7, 10],
      [10, 5],
    ]),
  ).toEqual(["1/1", "2/1", "2/0", "14/2", "14/0", "5/1"]);
});
