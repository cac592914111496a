import type { Offset } from "../../kafka/offsets.ts";
import type { TableName } from "../../state/store.ts";
import { FORMAT } from "./changelog.ts";

/** Names one of a partition's transactions. Both the changelog and the group's offsets carry it. */
export interface Seal {
  readonly sequence: number;
  readonly nonce: string;
}

/** What the changelog says of a partition's last transaction. */
export interface Progress extends Seal {
  /** How many partitions the state is divided over. */
  readonly count: number;
  /** By topic. They stand in if the group's offsets have expired, as they do in a week unused. */
  readonly offsets: ReadonlyMap<string, number>;
}

/** The metadata of a committed offset. Whoever resets the group's offsets leaves none. */
export interface Note extends Partial<Seal> {
  /** How many partitions the topic had when the group first read it. */
  readonly first?: number;
}

/** A table for what the group itself must remember of a partition. It is mirrored like any other. */
export const notesTable = (partition: number, table: string): TableName => ({
  role: "group",
  name: "notes",
  partition: String(partition),
  table,
});

export const writeNote = (note: Note) => JSON.stringify({ sluice: FORMAT, ...note });

export function readNote(offset: Offset | undefined): Note {
  const text = offset?.metadata ?? "";
  return text.startsWith('{"sluice":') ? (JSON.parse(text) as Note) : {};
}

/** How restored state stands to the transaction that committed the offsets with these notes. */
export function standing(
  state: Seal | undefined,
  notes: readonly Note[],
): "level" | "behind" | "other" {
  const last = notes.reduce((a, b) => ((b.sequence ?? 0) > (a.sequence ?? 0) ? b : a), {});
  if (last.sequence === undefined || last.nonce === state?.nonce) return "level";
  return last.sequence > (state?.sequence ?? 0) ? "behind" : "other";
}
