// InfluxDB 3 Core, after influxdb3_server/src/http.rs in influxdata/influxdb. Up to 3.6, /query is
// influxdb3_server/src/http/v1.rs. From 3.7 on, it is core/iox_v1_query_api/.
import { newDatabase } from "../influxdb.ts";
import { type Reply, resultsOf, serveFake, store, TOKEN, unqualified } from "./backing.ts";
import { linesOf, parseLine } from "./line-protocol-3.ts";

const PRECISIONS = {
  ...{ second: "s", millisecond: "ms", microsecond: "u", nanosecond: "n" },
  ...{ s: "s", ms: "ms", us: "u", ns: "n" },
};

const error = (status: number, reason: string, data = null): Reply => [
  status,
  { error: reason, data },
];

/** There are no retention policies: one is a part of the database's name, unless it is the default. */
const joined = (db, rp) => (!rp || ["autogen", "default"].includes(rp) ? db : `${db}/${rp}`);

/** Up to 3.6, as serde_json writes a float. From 3.7 on, a whole one is cast to an integer. */
function float(value: number, current: boolean) {
  const whole = Number.isInteger(value);
  if (current && whole && Math.abs(value) < 2 ** 63) return JSON.rawJSON(`${BigInt(value)}`);
  if (Object.is(value, -0)) return JSON.rawJSON("-0.0");
  if (Math.abs(value) >= 1e16) return JSON.rawJSON(value.toExponential().replace("+", ""));
  return JSON.rawJSON(whole ? `${value}.0` : `${value}`);
}

/** In milliseconds. */
function spanOf(q: string): number {
  const [, from, to] = /time >= '(.+?)' AND time < '(.+?)'/.exec(q) ?? [];
  return Date.parse(to) - Date.parse(from);
}

/**
 * "3.0" stands for 3.0 to 3.6, and "3.7" for all since. A range over `fileLimit` milliseconds has too
 * many files to plan, and one over `memoryLimit` runs out of memory once its answer has begun.
 */
export async function fakeVersion3(
  version: "3.0" | "3.7",
  { requestLimit = 10 * 2 ** 20, fileLimit = Infinity, memoryLimit = Infinity } = {},
) {
  const current = version === "3.7";
  const databases = new Map();

  /** A write creates its database. */
  async function databaseOf(name: string) {
    if (!databases.has(name)) {
      const made = newDatabase().then((client) => ({ client, tables: new Map() }));
      databases.set(name, made);
    }
    return databases.get(name);
  }

  function chunks(results, cut = false): Reply {
    const separator = current ? "" : "\r\n";
    const texts = results.map((result) => JSON.stringify({ results: [result] }) + separator);
    return [200, texts.join(""), cut];
  }

  /** Up to 3.6, all errors that have no status of their own get 500, even a typing mistake. */
  const failed = (old: string, now: string): Reply =>
    current ? chunks([{ statement_id: 0, error: now }]) : [500, old];

  function answer(all, tables, exhausted: boolean): Reply {
    const series = all.flatMap((result) => result.series ?? []);
    const results = series.map(({ name, tags, columns, values }, at) => {
      const isFloat = columns.map((column) => tables.get(name)?.get(column) === "field::float");
      const cell = (one, place) =>
        isFloat[place] && one?.rawJSON ? float(Number(one.rawJSON), current) : one;
      const rows = { name, tags, columns, values: values.map((row) => row.map(cell)) };
      const partial = current && (exhausted || at < series.length - 1);
      return { statement_id: 0, series: [rows], ...(partial && { partial }) };
    });
    const error = "datafusion error: Resources exhausted: Failed to allocate additional memory";
    if (current) return chunks(exhausted ? [...results, { statement_id: 0, error }] : results);
    // An error has no place in this version's answer, so it ends the connection.
    return chunks(results.length > 0 ? results : [{ statement_id: 0 }], exhausted);
  }

  async function query(parameters): Promise<Reply> {
    // The parameter `rp` has no effect, unless the statement names a database and no policy.
    const { q, db, rp } = unqualified(parameters.q);
    const name = db === undefined ? parameters.db : joined(db, rp);
    if (!current && parameters.db && parameters.db !== name) {
      const both = `the parameters (${parameters.db}) and query string (${name})`;
      return [500, `provided a database in both ${both} that do not match`];
    }
    if (!databases.has(name)) {
      if (current) return failed("", `Database ${name} not found`);
      return error(404, `query error: database not found: ${name}`);
    }
    if (spanOf(q) > fileLimit) {
      const reason = "External error: Query would exceed file limit of 432 parquet files";
      const old = `query error: error while planning query: ${reason}`;
      return failed(old, `datafusion error: ${reason}`);
    }
    const { client, tables } = await databaseOf(name);
    const { results, unparsed } = await resultsOf(client.settings, q);
    if (!unparsed) return answer(results, tables, spanOf(q) > memoryLimit);
    const reason = `error in InfluxQL statement: parsing error: ${unparsed}`;
    return failed(reason, reason);
  }

  /** Adds a line's columns to its table, or says why they do not fit. */
  function admit(tables, { table, columns }): string | undefined {
    const types = new Map(tables.get(table));
    for (const [name, type] of columns) {
      if ((types.get(name) ?? type) !== type)
        return `invalid column type for column '${name}', expected iox::column_type::${types.get(name)}, got iox::column_type::${type}`;
      types.set(name, type);
    }
    tables.set(table, types);
  }

  async function write(name, body, { precision, partial, slash }): Promise<Reply> {
    if (!(precision in PRECISIONS)) return [400, `serde error: unknown variant \`${precision}\``];
    if (name.split("/").length > 2 && slash)
      return error(400, "db name with invalid retention policy, if providing a retention policy");
    if (!(slash ? /^[\w/-]+$/ : /^[\w-]+$/).test(name))
      return error(400, "invalid character in database name: must be ASCII");
    if (Buffer.byteLength(body) > requestLimit)
      return [current ? 413 : 500, `max request size (${requestLimit} bytes) exceeded`];
    const { client, tables } = await databaseOf(name);
    const [taken, refused] = [[], []];
    for (const [at, line] of linesOf(body).entries()) {
      const parsed = parseLine(line);
      const reason = parsed ? admit(tables, parsed) : "Expected at least one space character";
      if (!reason) taken.push(parsed.text);
      else refused.push({ original_line: line, line_number: at + 1, error_message: reason });
    }
    if (refused[0] && !partial)
      return error(400, "parsing failed for write_lp endpoint", refused[0]);
    const reason = await store(client.settings, taken.join("\n"), PRECISIONS[precision]);
    if (reason) throw new Error(reason);
    return refused[0] ? error(400, "partial write of line protocol occurred", refused) : [204];
  }

  const url = await serveFake(async ({ path, parameters, body, authorized }) => {
    const { db, rp, bucket, precision = "ns", accept_partial = "true" } = parameters;
    if (!authorized) return [401];
    switch (path) {
      case "/query":
        return query(parameters);
      case "/write":
        return write(joined(db, rp), body, { precision, partial: false, slash: true });
      case "/api/v2/write":
        return write(bucket, body, { precision, partial: false, slash: current });
      case "/api/v3/write_lp":
        return write(db, body, { precision, partial: accept_partial === "true", slash: current });
      default:
        return [404, "not found"];
    }
  });

  return {
    async create(name: string) {
      const { client } = await databaseOf(name);
      return {
        ...client,
        settings: { url, token: TOKEN, database: name },
        async write(lines: string[], precision = "ms") {
          const options = { precision, partial: false, slash: true };
          const [status, body] = await write(name, lines.join("\n"), options);
          if (status !== 204) throw new Error(JSON.stringify(body));
        },
      };
    },
  };
}
