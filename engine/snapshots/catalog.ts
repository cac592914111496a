/** What a listing says of the snapshots in one place. It is pure. */
import { MANIFEST, MANUAL, parseName } from "./format.ts";

/** A snapshot, or what an attempt at one has left. */
export interface Entry {
  readonly name: string;
  readonly time: number;
  readonly owner: string;
  readonly whole: boolean;
  /** The names of its files. */
  readonly files: readonly string[];
}

/** The entries among the paths of a listing, newest first. */
export function entriesOf(paths: readonly string[]): Entry[] {
  const inFolders = paths.map((path) => path.split("/")).filter(({ length }) => length === 2);
  return Array.from(Map.groupBy(inFolders, ([name = ""]) => name))
    .flatMap(([name, found]) => {
      const parsed = parseName(name);
      const files = found.map(([, file = ""]) => file);
      return parsed ? { name, ...parsed, files, whole: files.includes(MANIFEST) } : [];
    })
    .sort((a, b) => (a.name < b.name ? 1 : -1));
}

/**
 * The snapshots that `owner` may start from, newest first. Those of other deployments count only
 * until it has one of its own, so two that share a place never take each other's state.
 */
export function candidatesFor(entries: readonly Entry[], owner: string | undefined): Entry[] {
  const whole = entries.filter((entry) => entry.whole);
  if (!whole.some((entry) => entry.owner === owner)) return whole;
  return whole.filter((entry) => entry.owner === owner || entry.owner === MANUAL);
}

/** What `owner` deletes: its snapshots past the newest `keep`, and the remains of its attempts. */
export function expired(entries: readonly Entry[], owner: string, keep: number): Entry[] {
  const own = entries.filter((entry) => entry.owner === owner);
  const kept = own.filter(({ whole }) => whole).slice(0, keep);
  return own.filter((entry) => !kept.includes(entry));
}

/** The time for a new snapshot's name. It sorts last, even if a clock is behind. */
export const nextTime = ([newest]: readonly Entry[], now: number) =>
  Math.max(now, (newest?.time ?? 0) + 1);
