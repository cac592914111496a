import { setImmediate } from "node:timers/promises";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { pipelineSchema } from "../../../../crds/pipeline/index.ts";
import { check, formatProblem } from "../../../../validation/problem.ts";
import { Database } from "../../../../engine/connectors/influxdb/database.ts";
import { Pages } from "../../../../engine/connectors/influxdb/pages.ts";
import { messagesIn, TooMuch } from "../../../../engine/connectors/influxdb/messages.ts";
import { readRows, Rows } from "../../../../engine/connectors/influxdb/rows.ts";
import { influxdbSource } from "../../../../engine/connectors/influxdb/source.ts";
import { Outage, PipelineError, SuspectOutage } from "../../../../engine/errors.ts";
import { stringifyJson } from "../../../../engine/formats/json.ts";
import { readAll } from "../drive.ts";
import { serve } from "../http-server.ts";

test("rows are read exactly", async () => {
  const long = fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n });
  const cell = fc.oneof(
    fc.string({ unit: fc.constantFrom(...'"\\[],é0') }),
    fc.integer().map((n) => n / 1000),
    fc.double({ min: -1e15, max: 1e15, noNaN: true }).map((n) => n + 0),
    long.filter((n) => !Number.isSafeInteger(Number(n))),
    fc.constantFrom(null, true, false, 1e21),
  );
  const property = fc.property(fc.array(fc.tuple(long, cell, cell)), (given) => {
    const bytes = Buffer.from(stringifyJson(given));
    const rows = new Rows();
    expect(readRows(bytes, 0, rows)).toBe(bytes.length);
    expect([...rows.numbers].map((_, place) => rows.cell(place))).toEqual(
      given.flatMap(([, ...cells]) => [null, ...cells]),
    );
    const times = [...rows.timestamps].map(
      (ms, at) => BigInt(ms) * 1_000_000n + BigInt(rows.nanos[at]),
    );
    expect(times).toEqual(given.map(([time]) => time));
    expect([...rows.nanos].filter((nanos) => nanos < 0 || nanos > 999_999)).toEqual([]);
  });
  await fc.assert(property, { seed: 3, numRuns: 200 });
});

test("pages cross fifty empty years in few queries, and stay small where points are dense", async () => {
  const [dense, until] = [Date.UTC(2020, 0), Date.UTC(2020, 0, 1, 1)];
  let queries = 0;
  const pages = new Pages(async (from, to, most) => {
    queries++;
    const length = Math.max(0, to - Math.max(from, dense));
    if (length > most) throw new TooMuch("too many");
    return { length };
  }, 1);
  let [time, total] = [0, 0];
  while (time < until) {
    const { from, to, points } = await pages.next(time, until);
    expect(from).toBe(time);
    [time, total] = [to, total + points.length];
  }
  expect(total).toBe(3_600_000);
  expect(queries).toBeLessThan(120);
});

test("pages grow again after an outage that followed too large an answer", async () => {
  const faults = [new TooMuch("too many"), ...Array(8).fill(new Outage("down"))];
  let queries = 0;
  const pages = new Pages(async () => {
    if (faults.length > 0) throw faults.shift();
    queries++;
    return { length: 0 };
  }, 1);
  while (faults.length > 0) await expect(pages.next(0, 3_600_000)).rejects.toThrow("down");
  for (let time = 0; time < 3_600_000 && queries < 100;)
    time = (await pages.next(time, 3_600_000)).to;
  expect(queries).toBeLessThan(20);
});

test("a bucket's mapping is checked after an outage, and a proxy may hide that API", async () => {
  let state = "down";
  const answers = {
    "/query": { results: [{}] },
    "/api/v2/buckets": { buckets: [{ id: "1", orgID: "o" }] },
    "/api/v2/dbrps": { content: [{ bucketID: "2" }] },
  };
  const url = await serve((request, response) => {
    const [path] = request.url.split("?");
    if (state === "down" || (state === "hidden" && path !== "/query")) response.statusCode = 503;
    response.end(JSON.stringify(answers[path]));
  });
  const database = new Database({ url, bucket: "a" }, new AbortController().signal);
  await expect(database.measurements()).rejects.toThrow(Outage);
  state = "up";
  await expect(database.measurements()).rejects.toThrow('maps "a" to another bucket');
  state = "hidden";
  expect(await database.measurements()).toEqual([]);
});

test("two pages are fetched ahead and no more, and one that failed is asked for again", async () => {
  const asked = [];
  const pages = new Pages(async (from) => {
    if (asked.push(from / 60_000) === 4) throw new Error("broken");
    return { length: 100_000 };
  }, 1);
  const next = (minute) => pages.next(minute * 60_000, 6 * 60_000);
  await next(0);
  expect(asked).toEqual([0, 1, 2]);
  await next(1);
  await next(2);
  await expect(next(3)).rejects.toThrow("broken");
  for (const minute of [3, 4, 5]) expect((await next(minute)).from).toBe(minute * 60_000);
  expect(asked).toEqual([0, 1, 2, 3, 4, 3, 4, 5]);
});

/** A server with 100,000 points a minute, which answers when it is told to. */
function slowServer() {
  const running = new Map();
  const read = (from, to) =>
    new Promise((resolve, reject) => {
      running.set(from / 60_000, (error) => {
        running.delete(from / 60_000);
        if (error) reject(error);
        else resolve({ length: ((to - from) / 60_000) * 100_000 });
      });
    });
  const answer = async (minute, error?) => {
    running.get(minute)(error);
    await setImmediate();
    return [...running.keys()];
  };
  return { pages: new Pages(read, 1), answer };
}

test("two ranges are asked for at once, until a query fails", async () => {
  const { pages, answer } = slowServer();
  const next = (minute) => pages.next(minute * 60_000, 3_600_000);
  const first = next(0);
  expect(await answer(0)).toEqual([1, 2]);
  await first;
  await answer(1, new Error("too many queries"));
  await answer(2);
  await expect(next(1)).rejects.toThrow("too many queries");
  void next(1);
  expect(await answer(1)).toEqual([2]);
});

test("no time is left out if a range is cut short while the next is under way", async () => {
  const { pages, answer } = slowServer();
  const first = pages.next(0, 3_600_000);
  await answer(0);
  await first;
  await answer(1, new TooMuch("too many"));
  await answer(2);
  await answer(1);
  expect(await pages.next(60_000, 3_600_000)).toMatchObject({ from: 60_000, to: 67_500 });
  await answer(1.125);
  expect(await pages.next(67_500, 3_600_000)).toMatchObject({ from: 67_500 });
});

const result = (columns, values, more = {}) =>
  `${JSON.stringify({ results: [{ series: [{ name: "m", columns, values }], ...more }] })}\r\n`;
const EMPTY = '{"results":[{}]}';
const WHOLE = result(
  ["time", "x"],
  [
    [1_000_000, 1],
    [2_000_000, 2],
  ],
);

test.each([
  ["is cut within a line", WHOLE.slice(0, -20)],
  ["ends with more promised", result(["time", "x"], [[1_000_000, 1]], { partial: true })],
  ["ends in a timeout", `${WHOLE}{"results":[{"error":"query-timeout limit exceeded"}]}`],
])("an answer that %s is asked for again", async (_, broken) => {
  const answers = [broken, WHOLE];
  const url = await serve((request, response) => {
    const types = result(["fieldKey", "fieldType"], [["x", "float"]]);
    response.end(request.url.includes("SHOW") ? types : (answers.shift() ?? EMPTY));
  });
  const range = { start: "1970-01-01", end: "1970-01-01T00:01:00Z" };
  const query = "SELECT x FROM m WHERE time >= $start AND time < $end";
  const { values } = await readAll(influxdbSource({ url, database: "d", query, ...range }));
  expect(values.map(({ x }) => x)).toEqual([1, 2]);
});

test("messages are told apart, whatever is between them and wherever the network cuts", async () => {
  const text = fc.array(fc.constantFrom("}", "{", '"', "\\", "\n", "a", '}{"results":['));
  const property = fc.asyncProperty(
    fc.array(text.map((parts) => parts.join(""))),
    fc.constantFrom("", "\n", "\r\n"),
    fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 }),
    async (texts, separator, sizes) => {
      const messages = texts.map((one) => {
        const series = [{ tags: { [one]: one }, columns: ["x"], values: [[one]] }];
        return JSON.stringify({ results: [{ series }] }) + separator;
      });
      const bytes = Buffer.from(`${messages.join("")}{"error":"last"}${separator}`);
      const chunks = [];
      for (let at = 0; at < bytes.length; at += chunks.at(-1).length)
        chunks.push(bytes.subarray(at, at + sizes[chunks.length % sizes.length]));
      const found = await Array.fromAsync(messagesIn(chunks));
      expect(found.map(({ error, rows }) => error ?? rows[0].cell(0))).toEqual([...texts, "last"]);
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 200 });
});

async function readFrom(answer, settings = {}) {
  const url = await serve((request, response) =>
    response.end(answer(new URL(request.url, "http://a").searchParams)),
  );
  const range = { start: "1970-01-01", end: "1970-01-01T00:01:00Z" };
  const source = influxdbSource({ url, database: "d", ...range, ...settings });
  await source.open({ signal: new AbortController().signal, job: true });
  return source.read({ limit: 10 });
}

test.each([
  ["a web page", "<html></html>", PipelineError],
  ["nothing", "", PipelineError],
  ["another API's JSON", '{"status":"ok"}', PipelineError],
  ["a result of another form", '{"results":[{"series":1}]}', PipelineError],
  ["a whole line that is no JSON", `${WHOLE.replace("[[", "[[?")}${WHOLE}`, PipelineError],
  ["half a message", WHOLE.slice(0, -20), SuspectOutage],
  [
    "a part of the measurements",
    result(["name"], [["m"]], { messages: [{ text: "partial results for d: disk" }] }),
    SuspectOutage,
  ],
])("an answer that is %s is not asked for again for ever", async (_, answer, kind) => {
  await expect(readFrom(() => answer)).rejects.toBeInstanceOf(kind);
});

test("a 1.x that cannot list one policy's measurements is asked for all of them", async () => {
  const refusal = (error) => JSON.stringify({ results: [{ error }] });
  function answer(parameters) {
    const [db, q] = [parameters.get("db"), parameters.get("q")];
    if (db !== "d") return refusal(`database not found: ${db}`);
    if (q.includes(" ON "))
      return refusal("retention policy filter for measurements not supported for index inmem");
    if (q === "SHOW MEASUREMENTS") return result(["name"], [["m"]]);
    return q.includes("GROUP BY") && parameters.get("rp") === "r" ? WHOLE : EMPTY;
  }
  expect((await readFrom(answer, { retentionPolicy: "r" })).records).toHaveLength(2);
});

const downsample = { every: "1h" };

test.each([
  [{ url: "influxdb:8086" }, [], "must be a URL"],
  [{ url: "http://a:b@influxdb" }, [], "cannot hold credentials"],
  [{ bucket: "b" }, [], "cannot be given beside database"],
  [{ query: "SELECT * FROM m" }, [], "time >= $start"],
  [{ start: "2024-02-01", end: "2024-01-01" }, [], "must be after start"],
  [{ lookBack: "10m" }, [{ downsample }], "is shorter than a window of 1h"],
  [{ lookBack: "2h" }, [{ downsample }, { downsample }], "steps[1] would count them twice"],
  [{ lookBack: "2h" }, [{ ema: { points: 2, field: "x" } }], "steps[0] would count them twice"],
  [{ lookBack: "2h" }, [{ setTimestamp: "0" }, { downsample }], "steps[0] would count them twice"],
  [{ url: "${URL}", start: "${START}", lookBack: "2h" }, [{ downsample }], undefined],
])("%j before %j: %s", (settings, steps, message) => {
  const influxdb = { url: "http://influxdb", database: "d", ...settings };
  const checked = check(pipelineSchema, {
    sources: [{ influxdb }],
    steps,
    sinks: [{ console: {} }],
  });
  expect(checked.problems?.map(formatProblem)).toEqual(
    message && [expect.stringContaining(message)],
  );
});
