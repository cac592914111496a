import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, globSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { afterAll, beforeAll, expect, test } from "vitest";
import { jsonLines } from "../support/manifests.ts";
import { ROOT } from "../support/sluice.ts";

const EXAMPLE = join(ROOT, "examples/nexmark");
const folder = mkdtempSync(join(tmpdir(), "sluice-test-"));
let database, run;

const TEN = "time // 10000 * 10000";
const DAY = "strftime(epoch_ms(time), '%Y-%m-%d')";
const WINNERS = `(
  SELECT a.*, b AS bid FROM auctions a JOIN bids b ON b.auction = a.id AND b.time BETWEEN a.time AND a.expires
  QUALIFY row_number() OVER (PARTITION BY a.id ORDER BY b.price DESC, b.time) = 1)`;
const RANGES = {
  "": "true",
  Low: "price < 1e4",
  Middle: "price >= 1e4 AND price < 1e6",
  High: "price >= 1e6",
};
const byRange = (name, what) =>
  Object.entries(RANGES)
    .map(([range, test]) => `count(${what}) FILTER (${test}) AS ${name}${range}`)
    .join();
const STATISTICS = [
  byRange("bids", "*"),
  byRange("bidders", "DISTINCT bidder"),
  byRange("auctions", "DISTINCT auction"),
].join();

/** A column `_key` is a result's key. If `latest`, only the last result of each key counts. */
const QUERIES = {
  q0: { sql: "FROM bids" },
  q1: { sql: "SELECT auction, bidder, price * 0.908::DOUBLE AS price, time, extra FROM bids" },
  q2: { sql: "SELECT auction, price FROM bids WHERE auction % 123 = 0" },
  q3: {
    sql: `SELECT name, city, state, a.id AS auction FROM auctions a JOIN persons p ON seller = p.id
      WHERE category = 10 AND state IN ('OR', 'ID', 'CA')`,
  },
  q4: {
    latest: true,
    sql: `SELECT category::TEXT AS _key, avg(bid.price) AS average FROM ${WINNERS} GROUP BY 1`,
  },
  q5: {
    sql: `SELECT *, start + 10000 AS "end" FROM (
        SELECT auction, (time // 2000 - back) * 2000 AS start, count(*) AS bids FROM bids, range(5) steps(back) GROUP BY ALL)
      QUALIFY bids = max(bids) OVER (PARTITION BY start)`,
  },
  q6: {
    latest: true,
    sql: `SELECT seller::TEXT AS _key, avg(bid.price) AS average FROM (
      FROM ${WINNERS} QUALIFY row_number() OVER (PARTITION BY seller ORDER BY bid.time DESC) <= 10) GROUP BY 1`,
  },
  q7: { sql: `FROM bids QUALIFY price = max(price) OVER (PARTITION BY ${TEN})` },
  q8: {
    sql: `SELECT id, name, ${TEN} AS start FROM persons
      WHERE (id, ${TEN}) IN (SELECT (seller, ${TEN}) FROM auctions)`,
  },
  q9: { sql: `FROM ${WINNERS}` },
  q11: {
    sql: `SELECT bidder::TEXT AS _key, min(time) AS start, max(time) + 10000 AS "end", count(*) AS bids FROM (
        SELECT *, sum(opens) OVER (PARTITION BY bidder ORDER BY time) AS session FROM (
          SELECT *, coalesce(time - lag(time) OVER (PARTITION BY bidder ORDER BY time) >= 10000, true)::INT AS opens FROM bids))
      GROUP BY bidder, session`,
  },
  q13: {
    sql: "SELECT auction, bidder, price, time, label FROM bids JOIN labels ON auction % 10000 = key",
  },
  q14: {
    sql: `SELECT auction, bidder, price * 0.908::DOUBLE AS price, time, extra, len(extra) - len(replace(extra, 'c', '')) AS letters,
        CASE WHEN hour(epoch_ms(time)) BETWEEN 8 AND 18 THEN 'day' WHEN hour(epoch_ms(time)) IN (7, 19) THEN 'other' ELSE 'night' END AS period
      FROM bids WHERE price * 0.908 > 1e6 AND price * 0.908 < 5e7`,
  },
  q15: { latest: true, sql: `SELECT ${DAY} AS _key, ${STATISTICS} FROM bids GROUP BY 1` },
  q16: {
    latest: true,
    sql: `SELECT to_json([channel, ${DAY}])::TEXT AS _key, max(strftime(epoch_ms(time), '%H:%M')) AS minute, ${STATISTICS}
      FROM bids GROUP BY 1`,
  },
  q17: {
    latest: true,
    sql: `SELECT to_json([auction::TEXT, ${DAY}])::TEXT AS _key, ${byRange("bids", "*")},
      min(price) AS min, max(price) AS max, avg(price) AS mean, sum(price) AS sum FROM bids GROUP BY 1`,
  },
  q18: {
    latest: true,
    sql: "FROM bids QUALIFY row_number() OVER (PARTITION BY bidder, auction ORDER BY time DESC) = 1",
  },
  q19: {
    latest: true,
    sql: `SELECT auction::TEXT AS _key, list({bidder: bidder, price: price} ORDER BY price DESC, time)[:10] AS top
      FROM bids GROUP BY 1`,
  },
  q20: {
    sql: "SELECT b.* REPLACE (a AS auction) FROM bids b JOIN auctions a ON b.auction = a.id WHERE category = 10",
  },
  q21: {
    sql: `SELECT auction, bidder, price, channel, coalesce(
        (list_position(['apple', 'google', 'facebook', 'baidu'], lower(channel)) - 1)::TEXT,
        nullif(split_part(url, 'channel_id=', 2), '')) AS channelId
      FROM bids WHERE channelId IS NOT NULL`,
  },
  q22: {
    sql: "SELECT auction, bidder, price, channel, string_split(url, '/')[4:6] AS folders FROM bids",
  },
};

beforeAll(async () => {
  for (const file of globSync(join(EXAMPLE, "*.yaml"))) cpSync(file, join(folder, basename(file)));
  execFileSync(process.execPath, [join(EXAMPLE, "generate.js"), "data", "12000"], { cwd: folder });
  const command = [join(ROOT, "cli/sluice.js"), "run", "-f", "."];
  run = spawnSync(process.execPath, command, { cwd: folder, encoding: "utf8", timeout: 110_000 });
  // It has all that it needs built in, and must not download anything.
  const instance = await DuckDBInstance.create(":memory:", {
    autoinstall_known_extensions: "false",
  });
  database = await instance.connect();
  for (const file of globSync(join(folder, "data/*"))) {
    await database.run(`CREATE TABLE ${basename(file).split(".")[0]} AS FROM '${file}'`);
  }
});
afterAll(() => rmSync(folder, { recursive: true }));

const resultsOf = (name) =>
  globSync(join(folder, "out", name, "*.jsonl"))
    .sort()
    .flatMap((file) => jsonLines(readFileSync(file, "utf8")));

async function rowsOf(sql) {
  const reader = await database.runAndReadAll(`SELECT to_json(answer)::TEXT FROM (${sql}) answer`);
  return reader.getRows().map(([text]) => JSON.parse(text));
}

/** Rows as text, which shows no order of rows or of fields, nor the last bits of a float. */
function comparable(rows) {
  const canonical = (_, value) => {
    if (typeof value === "number")
      return Number.isInteger(value) ? value : Number(value.toPrecision(11));
    return value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort()) : value;
  };
  return rows.map((row) => JSON.stringify(row, canonical)).sort();
}

test("every query runs, with no warning and nothing late", () => {
  const names = globSync(join(EXAMPLE, "*.yaml")).map((file) => basename(file, ".yaml"));
  expect(names.sort()).toEqual([...Object.keys(QUERIES), "q12"].sort());
  const lines = run.stderr.trim().split("\n");
  expect(lines.filter((line) => !/finished: [\d,]+ records in, [\d,]+ out$/.test(line))).toEqual(
    [],
  );
  expect([lines.length, run.status]).toEqual([names.length, 0]);
});

test.each(Object.entries(QUERIES))("%s gives what DuckDB does", async (name, { sql, latest }) => {
  const expected = await rowsOf(sql);
  expect(expected.length).toBeGreaterThan(1);
  const all = resultsOf(name);
  const results = latest ? [...new Map(all.map((one) => [one._key, one])).values()] : all;
  const rows = results.map(({ _key, _value }) =>
    "_key" in expected[0] ? { _key, ..._value } : _value,
  );
  expect(comparable(rows)).toEqual(comparable(expected));
});

test("q12 counts each bid once, in a window of the time at which it ran", async () => {
  const results = resultsOf("q12");
  const totals = Array.from(
    Map.groupBy(results, ({ _key }) => Number(_key)),
    ([bidder, windows]) => {
      return { bidder, bids: windows.reduce((sum, { _value }) => sum + _value.bids, 0) };
    },
  );
  expect(comparable(totals)).toEqual(
    comparable(await rowsOf("SELECT bidder, count(*) AS bids FROM bids GROUP BY 1")),
  );
  expect(results.filter(({ _value }) => _value.end <= performance.timeOrigin)).toEqual([]);
});
