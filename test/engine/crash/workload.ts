import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "../../support/scratch.ts";
import { SLUICE, startNode } from "../../support/sluice.ts";

/** The records in each file and batch, and how much unused text each has. */
const SMALL = { perFile: 120, perBatch: 40, padding: 0 };
/** Each file is enough of a backlog for a second thread. */
export const LARGE = { perFile: 6000, perBatch: 500, padding: 1500 };

/** A pipeline with two stateful steps, two sinks and dead letters, and input that can be added to. */
export function workload(stateDir = scratch(), outputDir = scratch(), size = SMALL) {
  const folder = scratch();
  const [input, file] = [join(folder, "in"), join(folder, "pipeline.json")];
  const sum = { total: { fn: "sum", field: "n" }, records: { fn: "count" } };
  const sink = (name, format = "jsonl") => ({ file: { path: join(outputDir, name), format } });
  const pipeline = {
    sources: [{ file: { path: input, key: "sensor", timestamp: "time" } }],
    steps: [
      { window: { type: "tumbling", size: "1s", grace: "200ms", aggregates: sum } },
      { aggregate: { aggregates: { ...sum, total: { fn: "sum", field: "total" } } } },
    ],
    sinks: [sink("first"), sink("second")],
    batch: { maxRecords: size.perBatch },
    onError: "deadLetter",
    deadLetter: sink("dead"),
  };
  mkdirSync(input);
  writeFileSync(file, JSON.stringify(pipeline));

  let files = 0;
  const lines = (name) =>
    readdirSync(join(outputDir, name))
      .filter((entry) => entry.endsWith(".jsonl"))
      .sort()
      .flatMap((entry) =>
        readFileSync(join(outputDir, name, entry), "utf8")
          .trim()
          .split("\n"),
      )
      .map((line) => JSON.parse(line));
  return {
    /** Adds a file of records that are a little out of order, and one that is not valid. */
    addInput() {
      const rows = Array.from({ length: size.perFile }, (_, place) => {
        const n = files * size.perFile + place;
        const time = 1e12 + n * 100 - ((n * 37) % 11) * 60;
        const record = { sensor: `s${n % 3}`, time, n, note: "x".repeat(size.padding) };
        return place === 50 ? `{broken ${n}` : JSON.stringify(record);
      });
      const name = `${String(files++).padStart(4, "0")}.jsonl`;
      writeFileSync(join(input, name), `${rows.join("\n")}\n`);
    },
    start({ job = false, nodeFlags = [], env = {} } = {}) {
      const flags = ["--name", "test", "--pipeline", file, "--state-dir", stateDir];
      return startNode([...nodeFlags, SLUICE, "engine", ...flags, ...(job ? ["--job"] : [])], {
        env,
      });
    },
    output: () => ({
      first: lines("first"),
      second: lines("second"),
      dead: lines("dead").map(({ _value }) => _value.raw),
    }),
  };
}

/** The output of a run over that many files which nothing disturbs. */
export async function undisturbed(files, size = SMALL, nodeFlags = []) {
  const calm = workload(scratch(), scratch(), size);
  for (let file = 0; file < files; file++) calm.addInput();
  await calm.start({ job: true, nodeFlags }).exited;
  return calm.output();
}
