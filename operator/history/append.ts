import { type Draft, type Entry, subjectOf } from "./entry.ts";
import { type Contents, historyContents, readEntries, readPosition, type Seen } from "./format.ts";

const MOST_ENTRIES = 5000;

/**
 * Keeps `most` entries. The subjects that have the most lose their oldest, so that a busy service
 * cannot push out the history of a quiet one.
 */
function newest(entries: readonly Entry[], most: number): Entry[] {
  if (entries.length <= most) return [...entries];
  return [...Map.groupBy(entries, subjectOf).values()]
    .flatMap((own) => own.map((entry, index) => ({ entry, newer: own.length - index })))
    .sort((a, b) => a.newer - b.newer || b.entry.sequence - a.entry.sequence)
    .slice(0, most)
    .map(({ entry }) => entry)
    .sort((a, b) => a.sequence - b.sequence);
}

export interface Appended {
  contents: Contents;
  /** The entries that had to go before the webhook was told of them. */
  unsent: Entry[];
}

/** The history with `drafts` added. Unless the operator `notifies`, none awaits delivery. */
export function append(
  stored: Contents | undefined,
  { drafts, seen }: { drafts: readonly Draft[]; seen: Seen },
  notifies: boolean,
): Appended {
  const before = stored ? readPosition(stored) : { last: 0, notified: 0 };
  const all = [
    ...(stored ? readEntries(stored) : []),
    ...drafts.map((draft, index) => ({ sequence: before.last + index + 1, ...draft })),
  ];
  const last = before.last + drafts.length;
  const notified = notifies ? before.notified : last;
  for (let most = Math.min(all.length, MOST_ENTRIES); ; most = Math.floor(most * 0.8)) {
    const entries = newest(all, most);
    const contents = historyContents({ last, notified }, seen, entries);
    if (contents) {
      const kept = new Set(entries);
      return { contents, unsent: all.filter((one) => one.sequence > notified && !kept.has(one)) };
    }
    if (most === 0) throw new Error("the namespace has too many services for one ConfigMap");
  }
}
