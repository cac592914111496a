// Runs contenders that turn files into files, and checks that they wrote the same results.
import assert from "node:assert/strict";
import { mkdirSync, mkdtempDisposableSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { compare, type Measurement } from "./compare.ts";
import { options } from "./options.ts";

export interface Contender {
  /** Runs in an empty folder, and writes JSON lines under its `out`. */
  run(folder: string): Measurement | Promise<Measurement>;
  /** DuckDB's SQL for the results, with the same columns for each contender, from `lines`. */
  select: string;
}

/** `select` for Sluice's file sink, whose values have the given types. */
export const fromEnvelope = (columns: string, types: string) =>
  `SELECT ${columns} FROM (
    SELECT json->>'_key' AS key, unnest(CAST(json->'_value' AS STRUCT(${types}))) FROM lines)`;

/** `select` for lines that have the given types, which may be written as for Flink. */
export const fromLines = (columns: string, types: string) =>
  `SELECT ${columns} FROM (
    SELECT unnest(CAST(json AS STRUCT(${types.replaceAll("TIMESTAMP(3)", "TIMESTAMP")}))) FROM lines)`;

/**
 * Compares the contenders that were asked for, and gives their medians. The column `rounded`, if
 * there is one, may differ in its last digits, as sums of floats do.
 */
export async function contest(
  title: string,
  all: Record<string, Contender>,
  rounded?: string,
): Promise<Record<string, Measurement>> {
  const { rounds = 3, only } = options;
  const names = Object.keys(all).filter((name) => only.test(name));
  if (rounds === 0 || names.length === 0) return {};
  using scratch = mkdtempDisposableSync(join(tmpdir(), "sluice-bench-"));
  const folderOf = (name: string) => join(scratch.path, String(names.indexOf(name)));
  const afresh = (name: string) => () => {
    rmSync(folderOf(name), { recursive: true, force: true });
    mkdirSync(join(folderOf(name), "out"), { recursive: true });
    return all[name].run(folderOf(name));
  };
  const runs = Object.fromEntries(names.map((name) => [name, afresh(name)]));
  const medians = await compare(title, runs, rounds);

  let first: Digest | undefined;
  for (const name of names) {
    const digest = await digestOf(folderOf(name), all[name].select, rounded);
    first ??= digest;
    const differ = `${name} and ${names[0]} differ: ${JSON.stringify([digest, first])}`;
    assert.ok(digest.rows === first.rows && digest.hash === first.hash, differ);
    assert.ok(Math.abs(digest.sum - first.sum) <= 1e-11 * Math.abs(first.sum), differ);
  }
  assert.ok(first.rows > 0, "There are no results");
  const agreed = names.length > 1 ? ", the same from each" : "";
  console.log(`  ${first.rows.toLocaleString("en")} results${agreed} (hash ${first.hash})`);
  return medians;
}

/** What results come to, in any order. `sum` weighs each rounded number by the rest of its row. */
interface Digest {
  rows: number;
  hash: string;
  sum: number;
}

async function digestOf(folder: string, select: string, rounded?: string): Promise<Digest> {
  // It has all that it needs built in, and must not download anything.
  const instance = await DuckDBInstance.create(":memory:", {
    autoinstall_known_extensions: "false",
  });
  const database = await instance.connect();
  const exact = rounded ? `* EXCLUDE (${rounded})` : "*";
  // A name that starts with a dot is that of a file that was never committed.
  const reader = await database.runAndReadAll(`
    WITH lines AS (FROM read_ndjson_objects('${folder}/out/**/[!.]*')), results AS (${select})
    SELECT count(*)::INT AS rows, hex((sum(hash) % 4294967296)::BIGINT) AS hash, fsum(number * (1 + hash % 97)) AS sum
    FROM (SELECT hash(*COLUMNS(${exact})) AS hash, ${rounded ?? 0} AS number FROM results)`);
  database.closeSync();
  instance.closeSync();
  return reader.getRowObjects()[0] as unknown as Digest;
}
