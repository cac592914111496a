/**
 * The table `parts` says what a store's entries mean. It has the shape of each source and step and,
 * under the role `note`, what is known beyond that. The first release passes over notes.
 */
import type { Database } from "better-sqlite3";
import {
  asStored,
  refusalMessage,
  type Shape,
  shapeChanges,
} from "../../crds/pipeline/state/shapes.ts";
import { evolved, stepChanges } from "../../crds/pipeline/state/slots.ts";
import { StateMismatch, type StoreError } from "./failures.ts";

/** Something that owns state. */
export interface Part {
  /** A consumer group keeps its own notes under `group`. */
  role: "source" | "step" | "group";
  name: string;
}

export type { Shape };

/** What is known of a step's state, as of the last commit. */
export interface StepNote {
  /** What its records were keyed by. */
  readonly key?: string | undefined;
  /** The step's `aggregateDetails`. */
  readonly details?: readonly object[] | undefined;
  /** How often its aggregates have been edited. */
  readonly edits?: number | undefined;
  /** Since when batches have been committed without the step. */
  readonly unusedSince?: number | undefined;
}

/** What is known of the pipeline that last ran on a store. */
export interface PipelineNote {
  /** The names of its steps that have state. */
  readonly steps?: readonly string[];
  /** Its Kafka group, and the partitions that this replica last had. */
  readonly group?: string | undefined;
  readonly partitions?: readonly number[] | undefined;
}

type Row = [role: Part["role"] | "note", name: string, text: string];

export class Parts {
  readonly #database: Database;
  /** They wait for a commit, so that a revision which commits no batch leaves no trace. */
  readonly #pending = new Map<string, Row>();

  constructor(database: Database) {
    this.#database = database;
  }

  /** Records the settings that a part's state depends on, or refuses if stored state has others. */
  claim(part: Part, shape: Shape): void {
    const { role, name } = part;
    const before = this.shapeOf(part);
    if (!before || !this.#hasState(part)) {
      this.#put([role, name, JSON.stringify(shape)]);
      return;
    }
    const refusal = refusalOf(part, before, shape);
    if (refusal) throw refusal;
    const now = role === "step" ? evolved(before, asStored(shape)) : shape;
    if (now.slots) this.#putAtCommit([role, name, JSON.stringify(now)]);
    else this.#put([role, name, JSON.stringify(now)]);
  }

  shapeOf({ role, name }: Part): Shape | undefined {
    return this.#get(role, name) as Shape | undefined;
  }

  noteOf(step: string): StepNote | undefined {
    return this.#get("note", step);
  }

  setNote(step: string, note: StepNote): void {
    this.#putAtCommit(["note", step, JSON.stringify(note)]);
  }

  /**
   * It is stored under the empty name, with the number of the last batch. If that differs, the first
   * release has run since, perhaps with other steps, and so nothing is known.
   */
  get pipeline(): PipelineNote {
    const query = `
      SELECT json_remove(shape, '$.batch') FROM parts, checkpoint
      WHERE role = 'note' AND name = '' AND shape ->> 'batch' = batch`;
    return JSON.parse(
      this.#database.prepare<[], string>(query).pluck().get() ?? "{}",
    ) as PipelineNote;
  }

  set pipeline(note: PipelineNote) {
    const batch = this.#database.prepare("SELECT batch FROM checkpoint").pluck().get();
    this.#put(["note", "", JSON.stringify({ ...note, batch })]);
  }

  /** Writes what waits for a commit. Call it within that transaction. */
  commit(): void {
    for (const row of this.#pending.values()) this.#put(row);
    this.#pending.clear();
    this.#database.exec(`
      UPDATE parts SET shape = json_set(shape, '$.batch', (SELECT batch FROM checkpoint))
      WHERE role = 'note' AND name = ''`);
  }

  /** The tables of steps that have entries in a partition. */
  tablesIn(partition: string): { name: string; table: string }[] {
    const query = `
      SELECT part AS name, name AS "table" FROM tables
      WHERE role = 'step' AND partition = ? AND EXISTS (SELECT 1 FROM entries WHERE table_id = id)`;
    return this.#database.prepare<[string], { name: string; table: string }>(query).all(partition);
  }

  /** The names of the steps that have entries in a partition. */
  stepsIn(partition: string): string[] {
    return [...new Set(this.tablesIn(partition).map(({ name }) => name))];
  }

  /**
   * Deletes up to `limit` entries that a step has outside a group's partitions, and says how many.
   * Its tables must not be open.
   */
  prune(step: string, limit: number): number {
    const some = `SELECT table_id, key FROM entries WHERE table_id IN (
      SELECT id FROM tables WHERE role = 'step' AND part = ? AND partition NOT GLOB '[0-9]*') LIMIT ?`;
    const remove = this.#database.prepare(`DELETE FROM entries WHERE (table_id, key) IN (${some})`);
    return remove.run(step, limit).changes;
  }

  /** Forgets what is known of a step whose state is gone. */
  forget(step: string): void {
    for (const role of ["step", "note"]) this.#pending.delete(`${role}:${step}`);
    this.#database
      .prepare("DELETE FROM parts WHERE role IN ('step', 'note') AND name = ?")
      .run(step);
  }

  #stored(role: Row[0], name: string): string | undefined {
    return this.#database
      .prepare<[string, string], string>("SELECT shape FROM parts WHERE role = ? AND name = ?")
      .pluck()
      .get(role, name);
  }

  #get(role: Row[0], name: string): object | undefined {
    const text = this.#pending.get(`${role}:${name}`)?.[2] ?? this.#stored(role, name);
    return text === undefined ? undefined : (JSON.parse(text) as object);
  }

  #put(row: Row): void {
    if (this.#stored(row[0], row[1]) === row[2]) return;
    this.#database.prepare("INSERT OR REPLACE INTO parts VALUES (?, ?, ?)").run(...row);
  }

  #putAtCommit(row: Row): void {
    this.#pending.set(`${row[0]}:${row[1]}`, row);
  }

  #hasState(part: Part): boolean {
    const query = `
      SELECT EXISTS (SELECT 1 FROM tables JOIN entries ON table_id = id WHERE role = @role AND part = @name)
          OR EXISTS (SELECT 1 FROM offsets WHERE @role = 'source' AND source = @name)`;
    return this.#database.prepare(query).pluck().get(part) === 1;
  }
}

/** Why state that was stored under the settings `before` cannot be used now, if it cannot. */
export function refusalOf({ role, name }: Part, before: Shape, now: Shape): StoreError | undefined {
  const compare = role === "step" ? stepChanges : shapeChanges;
  const changes = compare(before, withKindOf(before, asStored(now)));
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
