import type { Database } from "better-sqlite3";
import {
  asStored,
  refusalMessage,
  type Shape,
  shapeChanges,
} from "../../crds/pipeline/state/shapes.ts";
import { StateMismatch, type StoreError } from "./failures.ts";

/** Something that owns state. */
export interface Part {
  /** A consumer group keeps its own notes under `group`. */
  role: "source" | "step" | "group";
  name: string;
}

export type { Shape };

/** Records the settings that a part's state depends on, or refuses if stored state has others. */
export function claimPart(database: Database, part: Part, shape: Shape): void {
  const { role, name } = part;
  const text = JSON.stringify(shape);
  const stored = database
    .prepare<[string, string], string>("SELECT shape FROM parts WHERE role = ? AND name = ?")
    .pluck()
    .get(role, name);
  if (stored !== undefined) {
    const refusal = refusalOf(part, JSON.parse(stored) as Shape, shape);
    if (refusal && hasState(database, part)) throw refusal;
    if (stored === text) return;
  }
  database.prepare("INSERT OR REPLACE INTO parts VALUES (?, ?, ?)").run(role, name, text);
}

/** Why state that was stored under the settings `before` cannot be used now, if they differ. */
export function refusalOf({ role, name }: Part, before: Shape, now: Shape): StoreError | undefined {
  const changes = shapeChanges(before, withKindOf(before, asStored(now)));
  return changes.length > 0 ? new StateMismatch(refusalMessage(role, name, changes)) : undefined;
}

/** The two front ends' names for one step. */
const OWN_CODE: unknown[] = ["module", "withState"];

/** Takes up the stored kind where only the front end differs. A program names no source's kind. */
function withKindOf({ kind }: Shape, now: Shape): Shape {
  const kinds = [kind, now.kind];
  const same = kinds.includes(undefined) || kinds.every((one) => OWN_CODE.includes(one));
  return same ? { ...now, kind } : now;
}

function hasState(database: Database, part: Part): boolean {
  const query = `
    SELECT EXISTS (SELECT 1 FROM tables JOIN entries ON table_id = id WHERE role = @role AND part = @name)
        OR EXISTS (SELECT 1 FROM offsets WHERE @role = 'source' AND source = @name)`;
  return database.prepare(query).pluck().get(part) === 1;
}

export function stepsWithState(database: Database, partition: string): string[] {
  const query = `
    SELECT DISTINCT part FROM tables
    WHERE role = 'step' AND partition = ? AND EXISTS (SELECT 1 FROM entries WHERE table_id = id)`;
  return database.prepare<[string], string>(query).pluck().all(partition);
}
