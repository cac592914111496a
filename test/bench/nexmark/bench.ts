// Five queries of examples/nexmark from file to file, beside Flink. See ../options.ts for flags.
//
//   npm run bench -- nexmark [q1] [q5] [q7] [q8] [q11]
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { buildRelease } from "../../promises/release/build.ts";
import { type Contender, contest, fromEnvelope, fromLines } from "../contest.ts";
import { jsonTable, measureFlink, PARALLELISM } from "../flink/index.ts";
import { dealt, keptInput } from "../inputs.ts";
import { chosen, options } from "../options.ts";
import { SLUICE } from "../process.ts";
import { sluice } from "../sluice.ts";
import { QUERIES } from "./queries.ts";

const EVENTS = options.records ?? 10_000_000;
const EXAMPLE = join(import.meta.dirname, "../../../examples/nexmark");
const GENERATOR = join(EXAMPLE, "generate.js");

const data = keptInput(`nexmark-${EVENTS}`, [GENERATOR], (folder) =>
  execFileSync(process.execPath, [GENERATOR, folder, String(EVENTS)]),
);

function engine(name: string, command: string): Contender {
  const example = readFileSync(join(EXAMPLE, `${name}.yaml`), "utf8");
  const manifest = example.replaceAll("path: data/", `path: ${data}/`);
  const [types, columns = "* EXCLUDE (key)"] = QUERIES[name].sluice;
  return {
    run: (folder) => sluice(manifest, folder, command),
    select: fromEnvelope(columns, types),
  };
}

function flink(name: string): Contender {
  const { tables, sql, flink } = QUERIES[name];
  const [types, columns = "*"] = flink;
  const inputs = Object.entries(tables).map(([table, columns]) =>
    jsonTable(table, dealt(join(data, `${table}.jsonl`), PARALLELISM), columns),
  );
  const output = (folder: string) => jsonTable("results", join(folder, "out"), types);
  return {
    run: (folder) =>
      measureFlink([...inputs, output(folder), `INSERT INTO results ${sql}`], folder),
    select: fromLines(columns, types),
  };
}

const leads: number[] = [];
for (const name of chosen(Object.keys(QUERIES))) {
  const { Sluice, Flink } = await contest(`${name} on ${EVENTS.toLocaleString("en")} events`, {
    Sluice: engine(name, SLUICE),
    ...(options.release && { "the release": engine(name, await buildRelease()) }),
    ...(options.only.test("Flink") && { Flink: flink(name) }),
  });
  if (Sluice && Flink) leads.push(Flink.seconds / Sluice.seconds);
}
if (leads.length > 0) {
  const mean = leads.reduce((product, lead) => product * lead) ** (1 / leads.length);
  const each = leads.map((lead) => `${lead.toFixed(2)}×`).join(", ");
  console.log(`\nSluice has ${each} Flink's rate: ${mean.toFixed(2)}× in the geometric mean`);
}
