import * as fc from "fast-check";
import { expect, test } from "vitest";
import { causeOf } from "../../../../engine/formats/bad-record.ts";
import { LineWriter } from "../../../../engine/connectors/influxdb/lines.ts";
import { influxdbSource } from "../../../../engine/connectors/influxdb/source.ts";
import { Outage, PipelineError } from "../../../../engine/errors.ts";
import { newDatabase } from "../../../support/influxdb.ts";
import { readAll } from "../drive.ts";
import { serve } from "../http-server.ts";
import { mutatedText, runs } from "../mutations.ts";

const T = Date.UTC(2024, 0, 1);

/** What means something in line protocol, in InfluxQL, or in the JSON of an answer. */
const TOKENS = [
  ..."\\ ,=\"'#\t\n\r\0<>&é😀\u2028\u00a0\ufeff",
  ...["\\\\", '\\"', "#!~#", "1i", "true", "\nm x=1 1\n", '"values":[', "]]", "$start", "::tag"],
];
const name = mutatedText(["cpu", "host.name", "a b"], TOKENS);
const long = fc.tuple(fc.constantFrom(...TOKENS), fc.nat(500)).map(([one, n]) => one.repeat(n));
const text = fc.oneof(
  { weight: 5, arbitrary: name },
  long.map((run) => `x${run}x`),
);

test("hostile names and text come back from the server, unless the writer refuses them", async () => {
  const writer = new LineWriter({ version: 1 });
  const point = fc.record({ measurement: name, tagName: name, tag: text, field: name, cell: text });
  const property = fc.asyncProperty(
    fc.array(point, { minLength: 60, maxLength: 60 }),
    async (points) => {
      const lines = points.flatMap(({ measurement, tagName, tag, field, cell }, at) => {
        if (tagName === field || tag === "") return [];
        const value = { _measurement: measurement, [tagName]: tag, [field]: cell };
        const roles = new Map([[tagName, "tag"]]);
        try {
          return writer.lineOf({ value, timestamp: T + at, nanos: at, roles });
        } catch (error) {
          expect(causeOf(error)).toContain("line protocol cannot carry");
          return [];
        }
      });
      expect(lines.length).toBeGreaterThan(0);
      await db.query(
        `DROP DATABASE ${db.settings.database}; CREATE DATABASE ${db.settings.database}`,
      );
      await db.write(
        lines.map(({ text }) => text),
        "ns",
      );
      const range = { start: "2024-01-01", end: "2024-01-01T00:00:01Z" };
      const { records } = await readAll(influxdbSource({ ...db.settings, ...range }));
      const plain = ({ value, timestamp, nanos }) => ({ value, timestamp, nanos });
      expect(records.map(plain)).toEqual(lines.map(({ record }) => plain(record)));
    },
  );
  const db = await newDatabase();
  await fc.assert(property, { ...runs(4), endOnFailure: true });
});

test("any record is one line, or is refused", async () => {
  const anything = fc.anything({
    withBigInt: true,
    withDate: true,
    withTypedArray: true,
    maxDepth: 1,
  });
  const record = fc.record({
    value: fc.oneof(anything, fc.dictionary(fc.constantFrom("a", "tag", "tags", "at"), anything)),
    key: fc.option(name),
    timestamp: fc.maxSafeInteger(),
    nanos: fc.nat(999_999),
  });
  const options = fc.record(
    {
      tagKeys: fc.constant(["tag"]),
      tagsField: fc.constant("tags"),
      timeField: fc.constant("at"),
      integerFields: fc.constant(["a"]),
      metadataTags: fc.constant(["key"]),
      precision: fc.constantFrom("s", "ms", "us", "ns"),
    },
    { requiredKeys: [] },
  );
  const property = fc.property(record, options, (given, settings) => {
    let line;
    try {
      line = new LineWriter({ measurement: "m", ...settings }).lineOf(given);
    } catch (error) {
      causeOf(error);
    }
    if (line) expect(line.text).toMatch(/^m[ ,].+=.+ -?\d+\n$/s);
  });
  await fc.assert(property, runs(500));
});

const answer = (series) => `${JSON.stringify({ results: [{ statement_id: 0, series }] })}\n`;
const TYPES = answer([
  { name: "m", columns: ["fieldKey", "fieldType"], values: [["n", "integer"]] },
]);
const POINTS = answer(
  ["a", "b"].map((host) => ({
    name: "m",
    tags: { host },
    columns: ["time", "n", "x", "s"],
    values: [
      [1_000_001, 1, -2.5, 'é"]'],
      [2_000_000, null, 1e21, true],
    ],
  })),
);

test("a damaged answer gives records, an outage or a message", async () => {
  let answers;
  const url = await serve((request, response) => {
    response.end(request.url.includes("SHOW") ? answers.types : answers.points);
  });
  const query = "SELECT * FROM m WHERE time >= $start AND time < $end";
  const tokens = [...'[]{},:"\\-.e0\n', "null", '"values":[', '"error":1,', "9".repeat(30), "[]"];
  const damaged = fc.oneof(
    fc.record({ types: fc.constant(TYPES), points: mutatedText([POINTS], tokens) }),
    fc.record({ types: mutatedText([TYPES], tokens), points: fc.constant(POINTS) }),
  );
  async function read(given) {
    answers = given;
    const range = { start: "1970-01-01", end: "1970-01-01T00:01:00Z" };
    const source = influxdbSource({ url, database: "d", query, ...range });
    const log = { info: () => undefined, warn: () => undefined };
    await source.open({ log, state: new Map(), signal: new AbortController().signal, job: true });
    let batch = await source.read({ limit: 100 });
    // The first batch may only store where to start.
    if (batch?.records.length === 0) batch = await source.read({ after: batch.to, limit: 100 });
    return batch?.records ?? [];
  }
  expect(await read({ types: TYPES, points: POINTS })).toHaveLength(4);
  const property = fc.asyncProperty(damaged, async (given) => {
    const records = await read(given).catch((error) => {
      if (error instanceof Outage || error instanceof PipelineError) return [];
      throw error;
    });
    for (const { timestamp } of records) expect(Number.isInteger(timestamp)).toBe(true);
  });
  await fc.assert(property, runs(200));
});
