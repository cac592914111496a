// A client of InfluxDB that shares no code with the connector.
import Papa from "papaparse";
import { parseJson } from "../../engine/formats/json.ts";

async function post(url: string, init: RequestInit): Promise<string> {
  const response = await fetch(url, { method: "POST", ...init });
  const text = await response.text();
  if (!response.ok) throw new Error(text);
  return text;
}

/** `name` is a database, or a database and a retention policy as `a/b`. */
export function clientOf(url: string, name: string, headers = {}) {
  const [database, rp = ""] = name.split("/");
  /** The series of the result, with times in nanoseconds. */
  async function query(q: string) {
    const body = new URLSearchParams({ q, db: database, rp, epoch: "ns" });
    const [result] = parseJson(await post(`${url}/query`, { body, headers })).results;
    if (result.error) throw new Error(result.error);
    return result.series ?? [];
  }
  return {
    /** What a source or a sink needs to reach it. */
    settings: { url, database, ...(rp && { retentionPolicy: rp }) },
    query,
    /** The rows of the result, without nulls and empty tags. */
    async rows(q: string) {
      return (await query(q)).flatMap(({ name, tags = {}, columns, values = [] }) =>
        values.map((row) =>
          Object.fromEntries([
            ["_measurement", name],
            ...Object.entries(tags).filter(([, tag]) => tag !== ""),
            ...columns.map((column, at) => [column, row[at]]).filter(([, cell]) => cell !== null),
          ]),
        ),
      );
    },
    async types(measurement: string) {
      const [{ values }] = await query(`SHOW FIELD KEYS FROM ${measurement}`);
      return Object.fromEntries(values);
    },
    write: (lines: string[], precision = "ms") =>
      post(`${url}/write?db=${database}&rp=${rp}&precision=${precision}`, {
        body: lines.join("\n"),
        headers,
      }),
    async flux(script: string) {
      const csv = await post(`${url}/api/v2/query`, {
        body: script,
        headers: { "content-type": "application/vnd.flux", accept: "application/csv" },
      });
      const tables = csv.replace(/^#.*\n/gm, "").split(/\r\n\r\n/);
      return tables.flatMap((table) => Papa.parse(table.trim(), { header: true }).data);
    },
  };
}
