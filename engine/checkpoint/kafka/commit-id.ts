import type { TopicPartition } from "../../kafka/cluster.ts";
import type { Lineage } from "../../kafka/lineage.ts";
import type { Offset } from "../../kafka/offsets.ts";
import type { TableName } from "../../state/store.ts";
import { FORMAT } from "./changelog.ts";

/** Names one of a partition's transactions. Both the changelog and the group's offsets carry it. */
export interface CommitId {
  readonly sequence: number;
  readonly nonce: string;
}

/** What the changelog says of a partition's last transaction. */
export interface LastCommit extends CommitId {
  /**
   * How many partitions the state is divided over. A reset leaves 0, which marks the state as void,
   * and which a release that knows no resets refuses.
   */
  readonly count: number;
  /**
   * By {@link inputKey} of the topic. They stand in if the group's offsets are gone, as they are after
   * a week unused, or when their topic is deleted.
   */
  readonly offsets: ReadonlyMap<string, number>;
  readonly lineages?: ReadonlyMap<string, Lineage>;
  readonly epoch?: string;
}

/** The metadata of a committed offset. Whoever resets the group's offsets leaves none. */
export interface OffsetMetadata extends Partial<CommitId> {
  /** How many partitions the topic had when the group first read it. */
  readonly first?: number;
  /** The epoch that the group's last reset began, if it has had one. Batch ids carry it. */
  readonly epoch?: string;
  readonly lineage?: Lineage;
}

/** What a task stores one partition of an input under. That of its own number has the bare name. */
export const inputKey = (name: string, { partition }: TopicPartition, task: number) =>
  partition === task ? name : `${name} ${partition}`;

/** A table for what the group itself must remember of a partition. It goes to the changelog too. */
export const groupTable = (partition: number, table: string): TableName => ({
  role: "group",
  name: "notes",
  partition: String(partition),
  table,
});

export const writeMetadata = (metadata: OffsetMetadata) =>
  JSON.stringify({ sluice: FORMAT, ...metadata });

export function readMetadata(offset: Offset | undefined): OffsetMetadata {
  const text = offset?.metadata ?? "";
  return text.startsWith('{"sluice":') ? (JSON.parse(text) as OffsetMetadata) : {};
}

export const latestEpoch = (all: readonly ({ readonly epoch?: string } | undefined)[]) =>
  all
    .flatMap((one) => one?.epoch ?? [])
    .sort()
    .at(-1);

/** How restored state stands to the transaction that committed the offsets with this metadata. */
export function standing(
  state: CommitId | undefined,
  metadata: readonly OffsetMetadata[],
): "level" | "behind" | "other" {
  const last = metadata.reduce((a, b) => ((b.sequence ?? 0) > (a.sequence ?? 0) ? b : a), {});
  if (last.sequence === undefined || last.nonce === state?.nonce) return "level";
  return last.sequence > (state?.sequence ?? 0) ? "behind" : "other";
}
