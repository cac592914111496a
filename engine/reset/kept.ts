/**
 * What outlasts a reset. A lookup's or a join's table must stay whole, and its source may no longer
 * have all that it once gave. So the table is kept, and its source is read again over it if it can be.
 */
import type { Database } from "better-sqlite3";
import { nodesOf, streamSources } from "../../topology/index.ts";
import { PipelineError } from "../errors.ts";
import { GLOBAL, type Run, shapeOf } from "../runtime/run.ts";
import type { Source } from "../source.ts";
import type { Intent, Range } from "../state/checkpoint.ts";
import { type Part, refusalOf, type Shape } from "../state/parts.ts";
import { canReread, carriesOn } from "./sources.ts";

export interface Kept {
  /** The sources that keep their offsets and their own state. */
  readonly sources: string[];
  /** The steps that keep their tables. */
  readonly tables: string[];
  /** The tables that no longer fit their steps, and whose sources cannot fill them again. */
  readonly lost: { readonly step: string; readonly source: string }[];
}

type Stored = Part & { shape: Shape };

function storedParts(database: Database): Stored[] {
  return database
    .prepare<[], Part & { shape: string }>("SELECT role, name, shape FROM parts")
    .all()
    .map((part) => ({ ...part, shape: JSON.parse(part.shape) as Shape }));
}

/** What of `database` the pipeline of `run` keeps. Without `startAt`, no stream source carries on. */
export function keptOf(run: Run, database: Database, startAt?: string): Kept {
  const parts = storedParts(database);
  const fits = (part: Stored, shape: Shape = {}) => !refusalOf(part, part.shape, shape);
  const steps = new Map(nodesOf(run.topology, "step").map((node) => [node.name, node]));
  const streams = streamSources(run.topology);
  const kept: Kept = { sources: [], tables: [], lost: [] };
  for (const node of nodesOf(run.topology, "source")) {
    const { name } = node;
    const source = run.pipeline.sources[name] as Source;
    const stored = parts.find((part) => part.role === "source" && part.name === name);
    if (!stored || !fits(stored, source.stateShape)) continue;
    if (streams.includes(node)) {
      if (carriesOn(source, node, startAt)) kept.sources.push(name);
      continue;
    }
    // A table whose step is gone is kept too: a step with a new name takes it over.
    const { usable = [], unfit = [] } = Object.groupBy(
      parts.filter(({ role, shape }) => role === "step" && shape.from === name),
      (part) => {
        const step = steps.get(part.name);
        return !step || fits(part, shapeOf(run, step)) ? "usable" : "unfit";
      },
    );
    const wanted = nodesOf(run.topology, "table").filter(({ inputs }) =>
      inputs.flat().includes(node.id),
    );
    const unfilled = wanted.filter((table) => !usable.some((part) => part.name === table.name));
    kept.tables.push(...usable.map((part) => part.name));
    // The checkpointer fills a table that lags behind its source's offset, so it needs that offset.
    if (!canReread(source) || unfilled.length > 0) kept.sources.push(name);
    if (canReread(source)) continue;
    const lost = unfilled.filter((table) => unfit.some((part) => part.name === table.name));
    kept.lost.push(...lost.map((table) => ({ step: table.name, source: name })));
  }
  return kept;
}

export function refuseLoss({ lost: [first] }: Kept): void {
  if (!first) return;
  throw new PipelineError(
    `the table of the step "${first.step}" was filled under other settings, and the source "${first.source}" cannot give its entries again. Undo that change, or give the step a new name and send the entries again`,
  );
}

/** The records of an interrupted batch that only the store has, and whose sources carry on. */
export const unprocessedOf = ({ sources }: Kept, intent: Intent | undefined): Range[] =>
  intent?.ranges.filter(({ source, spool }) => spool && sources.includes(source)) ?? [];

const among = (list: string) => `IN (SELECT value FROM json_each(@${list}))`;
const SOURCES = `source ${among("sources")}`;
const PARTS = `(role = 'source' AND name ${among("sources")} OR role = 'step' AND name ${among("tables")})`;
const TABLES = `(role = 'source' AND part ${among("sources")}
  OR role = 'step' AND partition = '${GLOBAL}' AND part ${among("tables")})`;

const listsOf = ({ sources, tables }: Kept) => ({
  sources: JSON.stringify(sources),
  tables: JSON.stringify(tables),
});

/** Copies what is kept to a store that has no tables yet. */
export function copyKept(kept: Kept, from: Database, to: Database): void {
  const filters = {
    parts: PARTS,
    offsets: SOURCES,
    tables: TABLES,
    entries: `table_id IN (SELECT id FROM tables WHERE ${TABLES})`,
  };
  for (const [table, filter] of Object.entries(filters)) {
    const rows = from.prepare<[object], unknown[]>(`SELECT * FROM ${table} WHERE ${filter}`).raw();
    const insert = to.prepare(
      `INSERT INTO ${table} VALUES (${rows
        .columns()
        .map(() => "?")
        .join()})`,
    );
    for (const row of rows.iterate(listsOf(kept))) insert.run(row);
  }
}

/** Deletes all else that a group's member has of its own. Its copies of the changelog stay. */
export function dropUnkept(kept: Kept, database: Database): void {
  const own = `role != 'group' AND partition IN ('', '${GLOBAL}')`;
  const statements = [
    `DELETE FROM entries WHERE table_id IN (SELECT id FROM tables WHERE ${own} AND NOT ${TABLES})`,
    `DELETE FROM offsets WHERE NOT ${SOURCES}`,
    `DELETE FROM parts WHERE NOT ${PARTS}`,
  ];
  for (const statement of statements) database.prepare(statement).run(listsOf(kept));
  database.exec("UPDATE checkpoint SET intent = NULL");
}
