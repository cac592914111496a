// What the sink does on every version of InfluxDB.
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { influxdbSink } from "../../../../engine/connectors/influxdb/sink.ts";
import { influxdbSource } from "../../../../engine/connectors/influxdb/source.ts";
import { memorySource } from "../../../../engine/connectors/memory.ts";
import { set } from "../../../../engine/steps/records.ts";
import { window } from "../../../../engine/steps/window.ts";
import { crashSuite } from "../crash-suite.ts";
import { readAll } from "../drive.ts";
import { databaseOn, routesTo, type Server } from "./servers.ts";

const T = Date.UTC(2024, 0, 1);

export function write(settings, values, more = {}) {
  const records = values.map((value, at) => ({ value, timestamp: T + at }));
  return send(settings, records, more);
}

const send = (settings, records, more = {}) =>
  readAll(memorySource(records), {
    sinks: { influxdb: influxdbSink(settings) },
    onError: "deadLetter",
    ...more,
  });

export function sinkSuite(server: Server): void {
  const newDatabase = (options?) => databaseOn(server, options);
  const settingsOf = (db) => routesTo(db, server)[0];

  crashSuite("the sink", "exactly once", async () => {
    const db = await newDatabase();
    const settings = { ...settingsOf(db), measurement: "m", tagKeys: ["room"], batchSize: 2 };
    return {
      sink: () => influxdbSink(settings),
      async stored() {
        const rows = await db.rows("SELECT id, temp, note, room FROM m");
        return rows.map(({ _measurement, time, ...rest }) => {
          expect(_measurement).toBe("m");
          return { ...rest, time: Number(time / 1_000_000n) };
        });
      },
    };
  });

  test("any names and values come back unchanged, or their record is refused", async () => {
    const awkward = fc.constantFrom(..."\\\\ ,=\"'#\t\n$/é😀a_1", "__proto__", "time", "\u2028");
    const text = fc.oneof(
      {
        weight: 6,
        arbitrary: fc.array(awkward, { minLength: 1, maxLength: 4 }).map((all) => all.join("")),
      },
      { weight: 6, arbitrary: fc.string({ minLength: 1, maxLength: 6 }) },
      { weight: 1, arbitrary: fc.string({ unit: "binary", maxLength: 4 }) },
    );
    const field = fc.oneof(
      text,
      fc.constant(""),
      fc.double({ noNaN: true, noDefaultInfinity: true }),
      fc.boolean(),
      fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
    );
    const point = fc.record({
      names: fc
        .uniqueArray(text, { minLength: 3, maxLength: 3 })
        .filter((all) => !all.includes("time")),
      measurement: text,
      tag: text.filter(Boolean),
      fields: fc.tuple(field, field),
      nanos: fc.nat(999_999),
    });
    const samples = [...(await fc.sample(point, { numRuns: 600, seed: 8 }))];
    const records = samples.map(({ names: [tag, a, b], fields, nanos, ...given }, at) => {
      // A measurement of its own for each, so that their types cannot conflict.
      const _measurement = at % 2 ? `${given.measurement}.${at}` : `${at}:${given.measurement}`;
      const named = [
        [a, fields[0]],
        [b, fields[1]],
      ];
      const integers = named.flatMap(([name, value]) =>
        typeof value === "bigint" ? [[name, "integer"]] : [],
      );
      const value = Object.fromEntries([
        ["_measurement", _measurement],
        [tag, given.tag],
        ...named,
      ]);
      return { value, timestamp: T + at, nanos, roles: new Map([[tag, "tag"], ...integers]) };
    });

    const db = await newDatabase();
    const { dead } = await send({ ...settingsOf(db), version: server.major }, records);
    for (const { cause } of dead) expect(cause).toContain("line protocol cannot carry");
    const kept = records.filter(({ value }) => !dead.some(({ raw }) => raw === value));
    expect(kept.length).toBeGreaterThan(200);

    const range = { start: new Date(T).toISOString(), end: new Date(T + 600).toISOString() };
    const source = influxdbSource({ ...db.settings, ...range });
    const found = [];
    await readAll(source, { sinks: { found: { write: (rows) => void found.push(...rows) } } });
    const plain = ({ value, timestamp, nanos, roles }) => {
      const exact = ([name, one]) => [name, roles.get(name) === "integer" ? BigInt(one) : one];
      return [new Map(Object.entries(value).map(exact)), timestamp, nanos, roles];
    };
    expect(found.map(plain)).toEqual(kept.map(plain));
  });

  test("counts are integers; other numbers are floats unless listed", async () => {
    const db = await newDatabase();
    const aggregates = { n: { fn: "count" }, m: { fn: "count" }, sum: { fn: "sum", field: "x" } };
    const steps = [
      window({ type: "tumbling", size: "1h", aggregates }),
      set({ m: ({ value }) => value.m / 2 }),
    ];
    const settings = {
      ...settingsOf(db),
      fieldKeys: ["n", "m", "sum", "end"],
      integerFields: ["end"],
    };
    for (const integersAsFloats of [false, true]) {
      const measurement = `m_${integersAsFloats}`;
      await write({ ...settings, measurement, integersAsFloats }, [{ x: 20 }, { x: 20 }], {
        steps,
      });
      const n = integersAsFloats ? "float" : "integer";
      expect(await db.types(measurement)).toEqual({ n, m: "float", sum: "float", end: "integer" });
    }
  });

  test.each([
    ["s", 1_704_067_201_000_000_000n],
    ["ms", 1_704_067_201_234_000_000n],
    ["us", 1_704_067_201_234_567_000n],
    ["ns", 1_704_067_201_234_567_891n],
  ])("measurement, tags and time come from the record, to the %s", async (precision, time) => {
    const db = await newDatabase();
    const parts = { measurementField: "kind", tagsField: "labels", timeField: "at", precision };
    for (const [at, route] of routesTo(db, server).entries()) {
      const kind = `m${at}`;
      const value = { kind, labels: { a: 1, b: "" }, at: "2024-01-01T00:00:01.234567891Z", x: 1 };
      await send({ ...route, ...parts, metadataTags: ["key", "source"] }, [{ key: "k", value }]);
      expect(await db.query(`SELECT * FROM ${kind} GROUP BY *`)).toEqual([
        {
          name: kind,
          tags: { a: "1", key: "k", source: "source" },
          columns: ["time", "x"],
          values: [[time, 1]],
        },
      ]);
    }
  });

  test("of a partial write, exactly the points whose type conflicts follow onError", async () => {
    const db = await newDatabase();
    await db.write([`m x=0 ${T - 1}`]);
    const values = Array.from({ length: 300 }, (_, id) => ({
      id,
      x: [1, "text", 2, true][id % 4],
    }));
    const { dead } = await write({ ...settingsOf(db), measurement: "m" }, values);
    const ids = (all) => all.map(({ id }) => id).sort((a, b) => a - b);
    expect(ids(dead.map(({ raw }) => raw))).toEqual(ids(values.filter(({ id }) => id % 2)));
    for (const { cause } of dead) expect(cause).toMatch(/field type conflict|invalid column type/);
    expect(ids(await db.rows("SELECT id FROM m"))).toEqual(
      ids(values.filter(({ id }) => id % 2 === 0)),
    );
  });

  // InfluxDB 3 checks no point's age, and a write creates its database.
  if (server.major === 3) return;

  test("points outside the retention policy follow onError, and the others are written", async () => {
    const db = await newDatabase({ retention: 86_400 });
    const records = Array.from({ length: 100 }, (_, id) => {
      return { value: { id }, timestamp: (id % 3 ? Date.now() : T) + id };
    });
    const settings = { ...settingsOf(db), measurement: "m" };
    const { dead } = await send(settings, records);
    expect(dead.map(({ raw }) => raw.id % 3)).toEqual(Array(34).fill(0));
    expect(await db.rows("SELECT id FROM m")).toHaveLength(66);
    await expect(send(settings, records, { onError: "fail" })).rejects.toThrow(
      /record 1: InfluxDB answered 4\d\d .*outside retention policy/,
    );
  });

  test("a missing database, bucket or policy ends the run, and blames no record", async () => {
    const { url, token, org, bucket, database = bucket } = (await newDatabase()).settings;
    for (const [wrong, message] of [
      [{ database: "absent" }, /404 .*create the database/],
      [{ bucket: "absent", org }, /404 .*create the database/],
      [{ database, retentionPolicy: "absent" }, /retention policy not found|no dbrp mapping/],
    ]) {
      const written = write({ url, token, measurement: "m", ...wrong }, [{ x: 1 }]);
      await expect(written).rejects.toThrow(message);
    }
  });
}
