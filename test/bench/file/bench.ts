// The stream workload from file to file, with checkpoints and output. See ../options.ts for flags.
//
//   npm run bench -- file [speed] [csv] [untidy] [memory] [keys] [idle]
import { mkdtempDisposableSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildRelease } from "../../promises/release/build.ts";
import { job, yamlOf } from "../../support/manifests.ts";
import { type Contender, contest, fromEnvelope, fromLines } from "../contest.ts";
import { EVENT_TIME, jsonTable, measureFlink, PARALLELISM } from "../flink/index.ts";
import { dealt } from "../inputs.ts";
import { chosen, options } from "../options.ts";
import { measureNode, SLUICE } from "../process.ts";
import { sluice } from "../sluice.ts";
import { STEPS } from "../workload.ts";
import { csvReadings, jsonReadings, untidyReadings } from "./readings.ts";

const RECORDS = options.records ?? 20_000_000;
const records = (count: number) => `${count.toLocaleString("en")} records`;

const UNTIDY_STEPS = [
  { filter: "has(value.measures.temp) && value.measures.temp > 0" },
  { set: { tempF: "value.measures.temp * 1.8 + 32" } },
  ...STEPS.slice(2),
];

function manifest(path: string, steps: object[], deploymentType = "Job"): string {
  const sources = [{ file: { path, key: "sensor", timestamp: "time" } }];
  const pipeline = { sources, steps, sinks: [{ file: { path: "out" } }] };
  return yamlOf(job("bench", { deploymentType, pipeline }));
}

/** The commands of this clone and, if `withRelease`, of the last release. */
async function builds(withRelease: boolean): Promise<Record<string, string>> {
  const wanted = withRelease && options.only.test("the release");
  return { Sluice: SLUICE, ...(wanted && { "the release": await buildRelease() }) };
}

async function engines(path: string, withRelease: boolean, steps: object[] = STEPS) {
  const types = 'start BIGINT, "end" BIGINT, count BIGINT, mean DOUBLE';
  const select = fromEnvelope("key, start, count, mean", types);
  return Object.fromEntries(
    Object.entries(await builds(withRelease)).map(([name, command]): [string, Contender] => [
      name,
      { run: (folder) => sluice(manifest(path, steps), folder, command), select },
    ]),
  );
}

/** One batch query, with no checkpoints. It is told the types, and reads only what it needs. */
function duckdb(path: string): Contender {
  const sql = `COPY (
    SELECT sensor, time // 60000 * 60000 AS start, count(*) AS count, avg(temp * 1.8::DOUBLE + 32) AS mean
    FROM read_ndjson('${path}', columns = {sensor: 'VARCHAR', time: 'BIGINT', temp: 'DOUBLE'})
    WHERE temp > 0 GROUP BY ALL) TO 'out/means.jsonl' (FORMAT json)`;
  return {
    run: (folder) => measureNode([join(import.meta.dirname, "duckdb.js"), sql], folder),
    select: fromLines("*", "sensor VARCHAR, start BIGINT, count BIGINT, mean DOUBLE"),
  };
}

function flink(path: string): Contender {
  const input = options.only.test("Flink") ? dealt(path, PARALLELISM) : "";
  const results = "sensor STRING, began TIMESTAMP(3), readings BIGINT, mean DOUBLE";
  const statements = (folder: string) => [
    jsonTable("readings", input, `sensor STRING, temp DOUBLE, ${EVENT_TIME}`),
    jsonTable("means", join(folder, "out"), results),
    `INSERT INTO means SELECT sensor, window_start, COUNT(*), AVG(temp * 1.8e0 + 32)
      FROM TUMBLE(TABLE readings, DESCRIPTOR(ts), INTERVAL '1' MINUTE)
      WHERE temp > 0 GROUP BY sensor, window_start, window_end`,
  ];
  return {
    run: (folder) => measureFlink(statements(folder), folder),
    select: fromLines("sensor, epoch_ms(began), readings, mean", results),
  };
}

const parts = {
  async speed() {
    const path = jsonReadings(RECORDS);
    const peers = { DuckDB: duckdb(path), Flink: flink(path) };
    const contenders = { ...(await engines(path, true)), ...peers };
    await contest(`${records(RECORDS)} of JSON`, contenders, "mean");
  },

  async csv() {
    await contest(`${records(RECORDS)} of CSV`, await engines(csvReadings(RECORDS), true), "mean");
  },

  async untidy() {
    const contenders = await engines(untidyReadings(RECORDS), true, UNTIDY_STEPS);
    await contest(`${records(RECORDS)} of untidy JSON`, contenders, "mean");
  },

  /** Beside `speed`, this shows whether memory grows with the input. */
  async memory() {
    const count = Math.ceil(RECORDS / 10);
    const contenders = await engines(jsonReadings(count), options.release);
    await contest(`${records(count)} of JSON`, contenders, "mean");
  },

  async keys() {
    // An eighth of the readings are filtered out, which leaves 5 million open windows.
    const count = options.records ?? 5_730_000;
    const contenders = await engines(jsonReadings(count, Infinity), options.release);
    await contest(`${records(count)}, each with a key of its own`, contenders, "mean");
  },

  async idle() {
    if (options.rounds === 0) return;
    const service = manifest(jsonReadings(10), STEPS, "Service");
    for (const [name, command] of Object.entries(await builds(options.release))) {
      const cpu = (timeout: string) => {
        using folder = mkdtempDisposableSync(join(tmpdir(), "sluice-bench-"));
        return sluice(service, folder.path, command, ["--timeout", timeout]).cpuSeconds;
      };
      const percent = (((cpu("62s") - cpu("2s")) / 60) * 100).toFixed(2);
      console.log(`\nAn idle Service of ${name} takes ${percent}% of a core over a minute`);
    }
  },
};

for (const name of chosen(Object.keys(parts))) await parts[name]();
