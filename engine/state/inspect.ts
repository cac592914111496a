/**
 * Reads a store without changing it, also while a run owns it, and even within that run's process.
 * So each query is short.
 */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as yieldToEvents } from "node:timers/promises";
import type { Database } from "better-sqlite3";
import { readCheckpoint } from "./checkpoint.ts";
import { decodeValue } from "./codec.ts";
import { openForReading, sizeOnDisk, STORE_FILE } from "./database.ts";
import { explainStoreFailure } from "./failures.ts";
import { type Part, Parts, type Shape, type StepNote } from "./parts.ts";

const COUNTED_AT_ONCE = 20_000;

/** The state of a source or a step in one partition. */
interface Holding extends Part {
  partition: string;
  /** True if the pipeline that ran last has no step of that name. */
  unclaimed?: true;
  /** True if it is an old copy of a group's partition, which another replica has now. */
  stale?: true;
}

export interface StoreSummary {
  id: string;
  format: number;
  /** The last committed batch; 0 before the first. */
  batch: number;
  committedAt: number | undefined;
  /** A batch that was begun and not committed, or records read ahead for it. The next run takes it up. */
  pending: { batch: number; clock: number; records: number } | undefined;
  /** Present if the store is only a replica's cache of the state that a Kafka group has. */
  group: { name: string | undefined; partitions: readonly number[] } | undefined;
  /** The stateful steps of the pipeline that ran last. The first release leaves no list of them. */
  steps: readonly string[] | undefined;
  sources: { name: string; offset: unknown; eventTime: number | undefined }[];
  state: (Holding & { entries: number; bytes: number })[];
  bytesOnDisk: number;
}

export function hasStore(folder: string): boolean {
  return existsSync(join(folder, STORE_FILE));
}

/** A store that is open for reading. Dispose of it. */
export class Inspection {
  readonly database: Database;
  readonly parts: Parts;
  readonly group: StoreSummary["group"];

  constructor(folder: string) {
    let database;
    try {
      this.database = database = openForReading(folder);
      this.parts = new Parts(database);
      this.group = this.#group();
    } catch (error) {
      database?.close();
      throw explainStoreFailure(error, folder);
    }
  }

  /** Each part and partition that has entries, with the ids of its tables by name. */
  holdings(): (Holding & { tables: Map<string, number> })[] {
    const query = `
      SELECT id, role, part AS name, partition, name AS "table" FROM tables
      WHERE EXISTS (SELECT 1 FROM entries WHERE table_id = id)
      ORDER BY role, part, length(partition), partition`;
    const rows = this.database.prepare<[], Holding & { id: number; table: string }>(query).all();
    const { steps } = this.parts.pipeline;
    const owned = this.group?.partitions.map(String) ?? [];
    const grouped = Map.groupBy(rows, (row) => JSON.stringify([row.role, row.name, row.partition]));
    return Array.from(grouped.values(), (own) => {
      const { role, name, partition } = own[0] as Holding;
      const unclaimed = role === "step" && steps?.includes(name) === false;
      const stale = /^\d/.test(partition) && !owned.includes(partition);
      const tables = new Map(own.map(({ table, id }) => [table, id]));
      return {
        role,
        name,
        partition,
        ...(unclaimed && { unclaimed }),
        ...(stale && { stale }),
        tables,
      };
    });
  }

  /** What a step's entries in a partition mean. A group keeps that with each partition. */
  meaningOf(name: string, partition: string): { shape: Shape; note: StepNote } {
    const query = `
      SELECT value FROM tables JOIN entries ON table_id = id
      WHERE (role, part, partition, name, key) = ('group', 'notes', ?, ?, ?)`;
    const ofGroup = (table: string) => {
      const text = this.database
        .prepare<string[], string>(query)
        .pluck()
        .get(partition, table, name);
      return text === undefined ? undefined : (decodeValue(text) as Shape);
    };
    return {
      shape: ofGroup("shapes") ?? this.parts.shapeOf({ role: "step", name }) ?? {},
      note: ofGroup("steps") ?? this.parts.noteOf(name) ?? {},
    };
  }

  [Symbol.dispose](): void {
    this.database.close();
  }

  #group(): StoreSummary["group"] {
    const { steps, group: name, partitions } = this.parts.pipeline;
    if (partitions) return { name, partitions };
    if (steps) return undefined;
    // The first release leaves no note. Its offsets name the partitions that it had at its last commit.
    const shared = [...readCheckpoint(this.database).positions].filter(
      ([source]) => this.parts.shapeOf({ role: "source", name: source })?.shared,
    );
    const numbers = shared.flatMap(([, { offset }]) => Object.keys(offset ?? {}).map(Number));
    return shared.length > 0 ? { name, partitions: [...new Set(numbers)] } : undefined;
  }
}

/** Describes the store in `folder`. */
export function inspectStore(folder: string): StoreSummary {
  const work = summarize(folder);
  for (let next = work.next(); ; next = work.next()) if (next.done) return next.value;
}

/** As {@link inspectStore}, in a process that has other work to do meanwhile. */
export async function inspectInTurns(folder: string): Promise<StoreSummary> {
  const work = summarize(folder);
  for (let next = work.next(); ; next = work.next()) {
    if (next.done) return next.value;
    await yieldToEvents();
  }
}

/** It yields between two queries. */
function* summarize(folder: string): Generator<void, StoreSummary> {
  using store = new Inspection(folder);
  try {
    const checkpoint = describeCheckpoint(store.database);
    const state = [];
    for (const { tables, ...holding } of store.holdings())
      state.push({ ...holding, ...(yield* measure(store.database, tables.values())) });
    const { steps } = store.parts.pipeline;
    return { ...checkpoint, group: store.group, steps, state, bytesOnDisk: sizeOnDisk(folder) };
  } catch (error) {
    throw explainStoreFailure(error, folder);
  }
}

function* measure(database: Database, tables: Iterable<number>) {
  const page = database.prepare<[number, string, number], [number, number, string | null]>(`
    SELECT count(*), total(size), max(key) FROM (
      SELECT key, octet_length(key) + octet_length(value) AS size FROM entries
      WHERE table_id = ? AND key >= ? ORDER BY key LIMIT ?)`);
  const sum = { entries: 0, bytes: 0 };
  for (const table of tables) {
    for (let from: string | undefined = ""; from !== undefined;) {
      const [entries = 0, bytes = 0, last]: Partial<[number, number, string | null]> =
        page.raw().get(table, from, COUNTED_AT_ONCE) ?? [];
      sum.entries += entries;
      sum.bytes += bytes;
      from = entries < COUNTED_AT_ONCE ? undefined : `${last ?? ""}\0`;
      yield;
    }
  }
  return sum;
}

function describeCheckpoint(database: Database) {
  const { storeId, batch, committedAt, intent, positions } = database.transaction(() =>
    readCheckpoint(database),
  )();
  return {
    id: storeId,
    format: database.pragma("user_version", { simple: true }) as number,
    batch,
    committedAt,
    pending: intent && {
      batch: intent.number,
      clock: intent.clock,
      records: intent.ranges.reduce((sum, range) => sum + range.size, 0),
    },
    sources: [...positions].map(([name, { offset, eventTime }]) => ({
      name,
      offset,
      eventTime: Number.isFinite(eventTime) ? eventTime : undefined,
    })),
  };
}
