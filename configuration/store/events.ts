import { contentUrlOf, type Version } from "../versions.ts";
import type { EventMetadata, EventView } from "../views.ts";
import type { Sql } from "./database.ts";

export interface StoredEvent extends Omit<EventView, "contentUrl"> {
  /** Its place among all events, from 1. */
  sequence: number;
}

/** The URL is not stored, so that a manager which has moved announces where it is now. */
export function eventView({ id, event, metadata }: StoredEvent, publicUrl: string): EventView {
  return { id, event, contentUrl: contentUrlOf(publicUrl, id, metadata.version), metadata };
}

/** Every change that was ever made, in order, and how far Kafka has them. */
export class EventLog {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** Call it in the transaction that makes the change. */
  append(event: EventView["event"], subject: Version): void {
    const { id, content, content_type, size, ...metadata } = subject;
    const insert = this.#sql("INSERT INTO events (id, event, metadata) VALUES (?, ?, ?)");
    insert.run(id, event, JSON.stringify(metadata));
  }

  after(sequence: number, limit: number): StoredEvent[] {
    return this.#sql<Omit<StoredEvent, "metadata"> & { metadata: string }>(
      "SELECT * FROM events WHERE sequence > ? ORDER BY sequence LIMIT ?",
    )
      .all(sequence, limit)
      .map((row) => ({ ...row, metadata: JSON.parse(row.metadata) as EventMetadata }));
  }

  /** The sequence of the last event; 0 before the first. */
  last(): number {
    return this.#sql<number | null>("SELECT max(sequence) FROM events").pluck().get() ?? 0;
  }

  /** The sequence up to which a topic has the events. Without an id, that of the last one used. */
  published(topicId?: string): number {
    const read = this.#sql<number>(
      "SELECT published FROM store WHERE topic_id = coalesce(?, topic_id)",
    );
    return read.pluck().get(topicId ?? null) ?? 0;
  }

  notePublished(topicId: string, sequence: number): void {
    this.#sql("UPDATE store SET topic_id = ?, published = ?").run(topicId, sequence);
  }
}
