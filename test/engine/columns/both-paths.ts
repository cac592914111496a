// Runs a manifest's pipeline on columns and on the general path, and gives all that each left behind.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { expect, vi } from "vitest";
import { pipelineSchema } from "../../../crds/pipeline/index.ts";
import { BlockMaker } from "../../../engine/columns/block-maker.ts";
import { buildPipeline } from "../../../engine/manifest/build.ts";
import { engineOf } from "../../support/engines.ts";
import { scratch } from "../../support/scratch.ts";

export const CLOCK = Date.UTC(2025, 0, 1);

type Files = Record<string, string | Uint8Array>;

/** By the number of the batch, since the rest of a file's name is random. Latin-1 keeps each byte. */
function written(folder: string) {
  const names = existsSync(folder) ? readdirSync(folder).sort() : [];
  return names.map((name) => [name.slice(13), readFileSync(join(folder, name), "latin1")]);
}

function stored(stateDir: string) {
  const database = new Sqlite(join(stateDir, "sluice.db"), { readonly: true });
  const entries = `SELECT role, part, name, key, value, due FROM entries JOIN tables ON id = table_id
    ORDER BY role, part, name, key`;
  const queries = [entries, "SELECT * FROM offsets", "SELECT batch, intent FROM checkpoint"];
  const rows = queries.map((query) => database.prepare(query).raw().all());
  database.close();
  return rows;
}

/** A run for each of `counts`, and then one to the end. Sinks are files in `$OUT`. */
async function outcome(spec: object, baseDir: string, counts: number[], generalPath: boolean) {
  const [out, stateDir] = [scratch(), scratch()];
  const whole = {
    sinks: [{ file: { path: "$OUT/results" } }],
    onError: "deadLetter",
    deadLetter: { file: { path: "$OUT/dead" } },
    ...spec,
  };
  const checked = pipelineSchema.parse(JSON.parse(JSON.stringify(whole).replaceAll("$OUT", out)));
  const pipeline = await buildPipeline(checked, { baseDir, stdout: process.stdout });
  const { engine, warnings } = engineOf({ ...pipeline, generalPath }, { stateDir, job: true });
  const runs = [];
  for (const count of [...counts, Infinity]) {
    const ending = await engine.run({ count }).catch((error) => error.message);
    runs.push({ ending, stored: stored(stateDir), records: engine.status.records });
  }
  const outputs = Object.fromEntries(readdirSync(out).map((one) => [one, written(join(out, one))]));
  return { outputs, warnings, runs };
}

/** Fails if the two paths differ. It also tells how many records went into columns. */
export async function onBothPaths(spec: object, files: Files, counts: number[] = []) {
  const baseDir = scratch(files);
  using now = vi.spyOn(Date, "now");
  now.mockReturnValue(CLOCK);
  using added = vi.spyOn(BlockMaker.prototype, "add");
  using addedAll = vi.spyOn(BlockMaker.prototype, "addAll");
  const general = await outcome(spec, baseDir, counts, true);
  expect(added).not.toHaveBeenCalled();
  expect(addedAll).not.toHaveBeenCalled();
  const inColumns = await outcome(spec, baseDir, counts, false);
  expect(inColumns).toEqual(general);
  // `addAll` gives some of its records to `add`, so the two cannot be summed.
  const scanned = Math.max(
    ...[added, addedAll].map(({ mock }) =>
      mock.results.reduce((sum, { value }) => sum + +value, 0),
    ),
  );
  const lines = (sink: string): string[] =>
    (general.outputs[sink] ?? []).flatMap(([, text]) => text.split("\n").slice(0, -1));
  return { ...general, scanned, lines };
}
