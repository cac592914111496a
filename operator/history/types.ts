// `sluice operator --help` loads this file, so it imports nothing.

export const ENTRY_TYPES = [
  "offered",
  "rejected",
  "held",
  "approved",
  "accepted",
  "recalled",
  "withdrawn",
  "running",
  "proven",
  "rolledBack",
  "stopped",
  "filterAdded",
  "filterChanged",
  "filterRemoved",
] as const;

export type EntryType = (typeof ENTRY_TYPES)[number];

export const NOTIFICATION_FORMATS = ["cloudevents", "slack"] as const;

export type NotificationFormat = (typeof NOTIFICATION_FORMATS)[number];
