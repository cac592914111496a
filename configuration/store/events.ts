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

  /** The id of the topic that was last written to, and the sequence up to which it has the events. */
  published(): { topicId: string | null; sequence: number } {
    const read = this.#sql("SELECT topic_id AS topicId, published AS sequence FROM store");
    return read.get() as ReturnType<EventLog["published"]>;
  }

  notePublished(topicId: string, sequence: number): void {
    this.#sql("UPDATE store SET topic_id = ?, published = ?").run(topicId, sequence);
  }
}
