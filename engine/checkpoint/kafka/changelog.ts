/**
 * A message of the changelog is one entry of state. Its key is the JSON `[role, part, table, key]`.
 * Its value is `FORMAT DUE VALUE`, with `-` for an entry that is never due; none means deleted.
 */
import { type TopicPartition, partitionName } from "../../kafka/cluster.ts";
import type { Message } from "../../kafka/wire/messages.ts";
import { RecordBatchBuilder } from "../../kafka/wire/batch-builder.ts";
import { PipelineError, TopicMismatch } from "../../errors.ts";
import type { Change } from "../../state/entries.ts";
import type { ChangeListener, TableName } from "../../state/store.ts";
import { INTERNAL_MAX_BYTES } from "./layout.ts";

export const FORMAT = 1;

export const INTERNAL_PACKING = { compression: "lz4", maxBytes: INTERNAL_MAX_BYTES } as const;

/** The error for a message of an internal topic that does not start with this release's format. */
export function foreign(
  topicPartition: TopicPartition,
  offset: number,
  format: unknown,
): PipelineError {
  const where = `${partitionName(topicPartition)} offset ${offset}`;
  return new TopicMismatch(
    Number(format) > FORMAT
      ? `${where} has format ${Number(format)}, and this release of Sluice knows formats up to ${FORMAT}. Run the newer release that wrote it.`
      : `${where} was not written by Sluice. Give the source a group whose topics nothing else uses.`,
  );
}

/** Gathers a partition's writes, of which only the last for each entry is sent. */
export class ChangelogBuffer {
  /** By how the messages' keys start, which names the table, and then by the entry's key. */
  readonly #changes = new Map<string, Map<string, Change>>();
  readonly #prefixes = new WeakMap<TableName, string>();

  readonly record: ChangeListener = (table, change) => {
    const prefix = this.#prefixes.getOrInsertComputed(table, prefixOf);
    this.#changes.getOrInsertComputed(prefix, () => new Map()).set(change.key, change);
  };

  /** The writes since the last call. */
  take({ topic, partition }: TopicPartition, timestamp: number): RecordBatchBuilder {
    const builder = new RecordBatchBuilder(topic, partition, INTERNAL_PACKING);
    for (const [prefix, changes] of this.#changes) {
      for (const { key: entry, value: text, due } of changes.values()) {
        const key = `${prefix},${JSON.stringify(entry)}]`;
        const value = text === undefined ? null : `${FORMAT} ${due ?? "-"} ${text}`;
        if (builder.add({ key, value, timestamp })) continue;
        throw new PipelineError(
          `the entry of state ${key.slice(0, 200)} is larger than ${INTERNAL_MAX_BYTES / 2 ** 20} MiB, which the changelog cannot hold. Keep less for one key.`,
        );
      }
    }
    this.#changes.clear();
    return builder;
  }
}

const prefixOf = ({ role, name, table }: TableName) =>
  JSON.stringify([role, name, table]).slice(0, -1);

export function readChange(message: Message, topicPartition: TopicPartition): [TableName, Change] {
  const { data, keyStart, keyEnd, valueStart, valueEnd, offset } = message;
  const text = valueStart < 0 ? undefined : data.toString("utf8", valueStart, valueEnd);
  const [head = "", format, due = "-"] = /^(\d+) (?:(\S+) )?/.exec(text ?? "") ?? [];
  if (text !== undefined && Number(format) !== FORMAT)
    throw foreign(topicPartition, offset, format);
  const path = pathOf(data.toString("utf8", keyStart, keyEnd));
  if (!path) throw foreign(topicPartition, offset, undefined);
  const [role, name, table, key] = path;
  return [
    { role, name, partition: String(topicPartition.partition), table },
    { key, value: text?.slice(head.length), due: due === "-" ? null : Number(due) },
  ];
}

function pathOf(key: string): [TableName["role"], string, string, string] | undefined {
  try {
    const path = JSON.parse(key) as ReturnType<typeof pathOf>;
    return path?.length === 4 && path.every((part) => typeof part === "string") ? path : undefined;
  } catch {
    return undefined;
  }
}
