import { isDeepStrictEqual } from "node:util";
import type { Database } from "better-sqlite3";
import { StoreError } from "./failures.ts";

/** Something that owns state. */
export interface Part {
  /** A consumer group keeps its own notes under `group`. */
  role: "source" | "step" | "group";
  name: string;
}

export type Shape = Readonly<Record<string, unknown>>;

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
    if (!refusal) return;
    if (hasState(database, part)) throw refusal;
  }
  database.prepare("INSERT OR REPLACE INTO parts VALUES (?, ?, ?)").run(role, name, text);
}

/** Why state that was stored under the settings `before` cannot be used now, if they differ. */
export function refusalOf({ role, name }: Part, before: Shape, now: Shape): StoreError | undefined {
  const changes = differences(before, JSON.parse(JSON.stringify(now)) as Shape);
  if (changes.length === 0) return undefined;
  return new StoreError(
    `The ${role} "${name}" has stored state, which this change would make wrong: ${changes.join("; ")}. Undo the change, or give the ${role} a new name to start it with empty state.`,
  );
}

function differences(before: Shape, after: Shape): string[] {
  const show = (value: unknown) => (value === undefined ? "unset" : JSON.stringify(value));
  return Object.keys({ ...before, ...after })
    .filter((key) => !isDeepStrictEqual(before[key], after[key]))
    .map((key) => `${key} was ${show(before[key])} and is now ${show(after[key])}`);
}

function hasState(database: Database, part: Part): boolean {
  const query = `
    SELECT EXISTS (SELECT 1 FROM tables JOIN entries ON table_id = id WHERE role = @role AND part = @name)
        OR EXISTS (SELECT 1 FROM offsets WHERE @role = 'source' AND source = @name)`;
  return database.prepare(query).pluck().get(part) === 1;
}
