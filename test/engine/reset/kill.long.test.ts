import { cpSync, globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { inspectStore } from "../../../engine/state/inspect.ts";
import { notesIn } from "../../../engine/state/notes.ts";
import { jsonLines } from "../../support/manifests.ts";
import { seeded } from "../../support/random.ts";
import { scratch } from "../../support/scratch.ts";
import { SLUICE, startNode } from "../../support/sluice.ts";

const rows = Array.from({ length: 30 }, (_, n) => ({ n, site: "a", time: 1_772_000_000_000 + n }));
const pipeline = {
  sources: [{ file: { path: "in.jsonl", key: "site", timestamp: "time" } }],
  steps: [
    { aggregate: { aggregates: { count: { fn: "count" }, last: { fn: "max", field: "n" } } } },
  ],
  sinks: [{ file: { path: "out", envelope: false } }],
  batch: { maxRecords: 8 },
};
const reset = JSON.stringify({ id: "fix", startAt: new Date(rows[10].time).toISOString() });
/** More calls than a reset and the batches after it make. */
const CALLS = 44;
const saboteur = new URL("saboteur.js", import.meta.url).href;

function engine(folder: string, args: string[] = [], killAt?: number) {
  const command = ["engine", "--job", "--pipeline", join(folder, "pipeline.json")];
  const env = { KILL_AT: String(killAt) };
  return startNode(["--import", saboteur, SLUICE, ...command, "--state-dir", folder, ...args], {
    env,
  }).exited;
}

const resultsIn = (folder: string) =>
  globSync(join(folder, "out/**/*.jsonl"))
    .sort()
    .flatMap((file) => jsonLines(readFileSync(file, "utf8")))
    .map(({ count, last }) => `${count} ${last}`);

test("SIGKILL at any moment of a reset leaves the old state or the new, and each result once", async () => {
  const original = scratch({
    "pipeline.json": JSON.stringify(pipeline),
    "in.jsonl": rows.map((row) => `${JSON.stringify(row)}\n`).join(""),
  });
  expect(await engine(original)).toMatchObject({ code: 0 });
  const { id, batch, sources } = inspectStore(original);
  const expected = [...resultsIn(original), ...rows.slice(10).map(({ n }) => `${n - 9} ${n}`)];

  const random = seeded(process.env.FUZZ_SEED ?? 0);
  const found = new Set<string>();
  for (let from = 1; from < CALLS; from += 4) {
    const folder = scratch();
    cpSync(original, folder, { recursive: true, preserveTimestamps: true });
    const killAt = random.int(from, from + 3);
    const { signal } = await engine(folder, ["--reset", reset], killAt);
    const isNew = notesIn(folder).resets !== undefined;
    if (signal) found.add(isNew ? "new" : "old");
    if (!isNew) expect(inspectStore(folder)).toMatchObject({ id, batch, sources });

    expect(await engine(folder, ["--reset", reset])).toMatchObject({ code: 0 });
    expect(resultsIn(folder), `killed at call ${killAt}`).toEqual(expected);
    expect(inspectStore(join(folder, "replaced"))).toMatchObject({ id, batch, sources });
  }
  expect(found).toEqual(new Set(["old", "new"]));
}, 300_000);
