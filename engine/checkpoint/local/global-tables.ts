/**
 * A global table is stored under its step's name, and its source's offset under the source's. So
 * each table also stores the offset up to which it has been filled. One that is behind its source,
 * because its step is new or renamed, is brought level before anything is read.
 */
import { hash } from "node:crypto";
import type { Database } from "better-sqlite3";
import { type Node, nodesOf } from "../../../topology/index.ts";
import { canReread } from "../../reset/sources.ts";
import { GLOBAL, type Run, shapeOf } from "../../runtime/run.ts";
import type { Checkpoint, Position } from "../../state/checkpoint.ts";
import { decodeValue, encodeValue } from "../../state/codec.ts";

const OFFSET = "offset";
/** Stands in for the offset of a table whose source has since been read without it. */
const DETACHED = "detached";

const TABLES = `SELECT id FROM tables WHERE role = 'step' AND part = ? AND partition = '${GLOBAL}'`;

interface StoredTable {
  readonly name: string;
  /** Tables that agree in this hold the same rows at the same offset. */
  readonly content: string;
  /** A hash of the offset. Undefined if only a release that stored none has filled it. */
  readonly filledTo: string | undefined;
}

const sourceOf = ({ inputs }: Node) => inputs[0]?.[0]?.replace(/^source:/, "");
/** Two functions of a program cannot be compared, so a table that is keyed by one is like no other. */
const contentOf = (name: string, shape: string) => (shape.includes('"(function)"') ? name : shape);
const hashOf = (offset: unknown) => hash("sha256", encodeValue(offset), "base64url");

/** Stores, with a batch's commit, how far it has filled each table. */
export function storeTableOffsets(
  { topology, store }: Run,
  positions: ReadonlyMap<string, Position>,
) {
  for (const node of nodesOf(topology, "table")) {
    const position = positions.get(sourceOf(node) ?? "");
    if (!position) continue;
    const name = { role: "step", name: node.name, partition: GLOBAL, table: OFFSET } as const;
    store.table(name).set("", hashOf(position.offset));
  }
}

/** Brings each table level with its source. It gives the checkpoint to carry on from. */
export function alignTables(run: Run): Pick<Checkpoint, "intent" | "positions"> {
  const { topology, pipeline, store, scope } = run;
  const positions = new Map(store.checkpoint.positions);
  let { intent } = store.checkpoint;
  for (const [source, { offset }] of store.checkpoint.positions) {
    const part = Object.hasOwn(pipeline.sources, source) && pipeline.sources[source];
    if (!part) continue;
    const wanted = nodesOf(topology, "table").filter((node) => sourceOf(node) === source);
    const byContent = Map.groupBy(wanted, (node) =>
      contentOf(node.name, JSON.stringify(shapeOf(run, node))),
    );
    store.rearrange((database) => {
      const stored = storedTables(database, source);
      // The pipeline no longer fills these tables, so they will miss what is read from now on.
      for (const { name, content } of stored)
        if (!byContent.has(content)) setFilledTo(database, name, DETACHED);
      const lacking = [...byContent].flatMap(([content, nodes]) =>
        align(
          database,
          stored.filter((one) => one.content === content),
          hashOf(offset),
          nodes.map(({ name }) => name),
        ),
      );
      if (lacking.length === 0) return;
      const steps = `step "${lacking.join('", "')}"`;
      if (!canReread(part)) {
        scope.log.warn(
          `${steps}: its table may lack entries that the source "${source}" gave before, and cannot give again. Send them again.`,
        );
        for (const name of lacking) setFilledTo(database, name, hashOf(offset));
        return;
      }
      scope.log.info(`${steps}: reading the source "${source}" from its start, to fill the table`);
      positions.delete(source);
      intent &&= { ...intent, ranges: intent.ranges.filter((range) => range.source !== source) };
      rewind(database, source, intent && encodeValue(intent));
    });
  }
  return { intent, positions };
}

/** Copies a table that is level over those that are not. It gives the ones that still lack rows. */
function align(
  database: Database,
  stored: StoredTable[],
  offsetHash: string,
  wanted: string[],
): string[] {
  let level = stored.filter(({ filledTo }) => filledTo === offsetHash);
  // The first release stores no such offsets. If all tables agree, the one that it filled is among them.
  if (level.length === 0 && stored.every(({ filledTo }) => filledTo !== DETACHED)) {
    const digests = new Set(
      stored.map(({ name }) => stored.length > 1 && digestOf(database, name)),
    );
    if (digests.size === 1) level = stored;
  }
  for (const { name, filledTo } of level)
    if (filledTo !== offsetHash) setFilledTo(database, name, offsetHash);
  const behind = wanted.filter((name) => !level.some((one) => one.name === name));
  const donor = level[0] ?? stored[0];
  for (const name of behind) {
    // Without a table that is level, any other still has entries that the source may have lost.
    const isNew = !stored.some((one) => one.name === name);
    if (donor && (level.length > 0 || isNew)) copy(database, donor.name, name);
  }
  return level.length > 0 ? [] : behind;
}

/** The tables that hold anything of a source, whether or not the pipeline still has their steps. */
function storedTables(database: Database, source: string): StoredTable[] {
  const query = `
    SELECT part, shape, max(iif(tables.name = '${OFFSET}', value, NULL))
    FROM parts JOIN tables ON (tables.role, part) = (parts.role, parts.name) JOIN entries ON table_id = id
    WHERE parts.role = 'step' AND partition = '${GLOBAL}' AND shape ->> 'from' = ?
    GROUP BY part ORDER BY count(*) DESC, part`;
  const rows = database.prepare<[string], [string, string, string | null]>(query).raw().all(source);
  return rows.map(([name, shape, offsetHash]) => ({
    content: contentOf(name, shape),
    name,
    filledTo: offsetHash === null ? undefined : (decodeValue(offsetHash) as string),
  }));
}

function digestOf(database: Database, step: string): string {
  const query = `
    SELECT json_array(name, key, value) FROM tables JOIN entries ON table_id = id
    WHERE id IN (${TABLES}) AND name != '${OFFSET}' ORDER BY name, key`;
  const rows = database.prepare<[string], string>(query).pluck().iterate(step);
  return Iterator.from(rows).reduce((digest, row) => hash("sha256", digest + row), "");
}

function setFilledTo(database: Database, step: string, offsetHash: string): void {
  database
    .prepare(`INSERT OR IGNORE INTO tables VALUES (NULL, 'step', ?, '${GLOBAL}', '${OFFSET}')`)
    .run(step);
  const put = `INSERT OR REPLACE INTO entries SELECT id, '', ?, NULL FROM (${TABLES} AND name = '${OFFSET}')`;
  database.prepare(put).run(encodeValue(offsetHash), step);
}

function copy(database: Database, from: string, to: string): void {
  database.prepare(`DELETE FROM entries WHERE table_id IN (${TABLES})`).run(to);
  const list = `INSERT OR IGNORE INTO tables SELECT NULL, role, ?, partition, name FROM tables WHERE id IN (${TABLES})`;
  database.prepare(list).run(to, from);
  const rows = `
    INSERT INTO entries SELECT target.id, key, value, due
    FROM tables AS donor JOIN tables AS target USING (name) JOIN entries ON table_id = donor.id
    WHERE donor.id IN (${TABLES}) AND target.id IN (${TABLES})`;
  database.prepare(rows).run(from, to);
}

/** Forgets how far a source has been read. */
function rewind(database: Database, source: string, intent: string | undefined): void {
  const own = "SELECT id FROM tables WHERE role = 'source' AND part = ?";
  database.prepare(`DELETE FROM entries WHERE table_id IN (${own})`).run(source);
  database.prepare("DELETE FROM offsets WHERE source = ?").run(source);
  database.prepare("UPDATE checkpoint SET intent = ?").run(intent ?? null);
}
