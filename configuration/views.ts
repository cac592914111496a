// What the API answers. The page imports these types too, so this file imports nothing.

/** What an event says of a version. The names are those of Quix's events. */
export interface EventMetadata {
  type: string;
  target_key: string;
  /** In UTC, with six decimals at most. Null for all time. */
  valid_from: string | null;
  category: string;
  version: number;
  created_at: string;
  /** Null while the version awaits an upload. */
  sha256sum: string | null;
}

export interface Metadata extends EventMetadata {
  content_type: string | null;
  /** In bytes. */
  size: number | null;
}

export interface VersionView {
  id: string;
  metadata: Metadata;
  contentUrl: string;
}

export interface EventView {
  id: string;
  event: "created" | "updated" | "deleted";
  contentUrl: string;
  metadata: EventMetadata;
}

export interface List<Item> {
  data: Item[];
  /** How many there are in all, whatever `limit` and `offset` leave out. */
  count: number;
}

export type Permission = "Read" | "Create" | "Update" | "Delete";

export interface StatusView {
  /** What the caller's token may do. */
  permissions: Permission[];
  /** Null without Kafka. `problem` says why events are waiting. */
  kafka: { topic: string; unpublished: number; problem: string | null } | null;
}
