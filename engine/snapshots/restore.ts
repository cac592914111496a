import { writeFile } from "node:fs/promises";
import { join, posix } from "node:path";
import type { StoreSettings } from "../../crds/pipeline/connectors/object-store.ts";
import type { Log } from "../context.ts";
import { PipelineError } from "../errors.ts";
import { readCheckpoint } from "../state/checkpoint.ts";
import { closeForWriting, openForWriting, STORE_FILE } from "../state/database.ts";
import {
  explainStoreFailure,
  isStoreFailure,
  StateMismatch,
  StoreDamaged,
} from "../state/failures.ts";
import { frozenPieces } from "../state/freeze.ts";
import { hasStore } from "../state/inspect.ts";
import { type Notes, notesIn, readNotes, writeNotes } from "../state/notes.ts";
import { replaceStore } from "../state/replace.ts";
import { candidatesFor, entriesOf, type Entry } from "./catalog.ts";
import { MANIFEST, MANUAL, PART_BYTES, parseName, partName } from "./format.ts";
import { type Access, Place } from "./place.ts";
import { manifestOf, readSnapshot, SnapshotDamaged } from "./read.ts";

export interface RestoreOptions extends Access {
  readonly log: Log;
  /** The deployment whose snapshots come first, where a place has those of several. */
  readonly owner?: string;
  /** If given, those of other deployments, and those taken by hand, count only with this fingerprint. */
  readonly fingerprint?: string;
  /** Stored with the new store. Its resets are added to those that the snapshot knows. */
  readonly notes?: Partial<Notes>;
  /** Is given the folder of the new store, before that replaces the old one. It may throw. */
  readonly check?: (draft: string) => void;
  /** True to take the one before a damaged snapshot, where it would only be offered. */
  readonly fallBack?: boolean;
}

export interface Restored {
  /** The snapshot or the folder. */
  readonly from: string;
  readonly batch: number;
  readonly committedAt: number | undefined;
}

/** There is nothing to restore where the user has pointed. */
export class NoSnapshot extends PipelineError {}

class OfAnotherPipeline extends Error {}

const passingOver = (location: string) =>
  `passing over ${location}, which is not known to have the same sources and steps. To start from it, name it in state.reset.`;

const noSnapshotAt = ({ location }: Place) =>
  new NoSnapshot(
    `There is no snapshot at ${location}. Give the location of one, or the place that they are written to.`,
  );

/**
 * Replaces the store in `folder`. `source` is a snapshot, a place whose newest snapshot is meant,
 * or a state folder. If it throws, nothing has changed.
 */
export async function restoreSnapshot(
  source: StoreSettings,
  folder: string,
  options: RestoreOptions,
): Promise<Restored> {
  using place = new Place(source, options);
  if (place.folder !== undefined && hasStore(place.folder)) {
    const pieces = frozenPieces(place.folder, PART_BYTES, { verify: true });
    return await install(pieces, place.location, folder, options);
  }
  const [first, ...earlier] = await snapshotsAt(place, options);
  if (first === undefined) throw noSnapshotAt(place);
  return await restoreFirst(place, [first, ...earlier], folder, options);
}

/** The location of the snapshot that is meant, and then of those before it. */
async function snapshotsAt(place: Place, options: RestoreOptions): Promise<string[]> {
  const paths = await place.paths();
  const name = posix.basename(place.location);
  const named = parseName(name);
  if (!paths.some((path) => named ?? [MANIFEST, partName(0)].includes(path))) {
    const entries = await fitting(place, candidatesFor(entriesOf(paths), options.owner), options);
    return entries.map((entry) => `${place.location}/${entry.name}`);
  }
  if (!named) return [place.location];
  using parent = place.at(posix.dirname(place.location));
  // Whoever may read one snapshot need not be allowed to list the others.
  const entries = candidatesFor(await parent.entries().catch(() => []), named.owner);
  const before = entries.filter((entry) => entry.name < name);
  return [place.location, ...before.map((entry) => `${parent.location}/${entry.name}`)];
}

/** Leaves out other deployments whose newest snapshot is of another pipeline, or cannot be read. */
async function fitting(place: Place, entries: Entry[], options: RestoreOptions): Promise<Entry[]> {
  const { owner, fingerprint, log } = options;
  if (fingerprint === undefined) return entries;
  const fit = new Set([owner, MANUAL]);
  for (const [other, [newest]] of Map.groupBy(entries, (entry) => entry.owner)) {
    if (fit.has(other) || !newest) continue;
    using snapshot = place.inner(newest.name);
    const manifest = await manifestOf(snapshot).catch((error: unknown) => {
      if (!(error instanceof SnapshotDamaged || error instanceof StateMismatch)) throw error;
    });
    if (manifest?.fingerprint === fingerprint) fit.add(other);
    else log.warn(passingOver(snapshot.location));
  }
  return entries.filter((entry) => fit.has(entry.owner));
}

async function restoreFirst(
  place: Place,
  [location, before, ...rest]: [string, ...string[]],
  folder: string,
  options: RestoreOptions,
): Promise<Restored> {
  using snapshot = place.at(location);
  try {
    return await install(readSnapshot(snapshot), location, folder, options).catch(
      (error: unknown) => {
        if (!(error instanceof StoreDamaged)) throw error;
        throw new SnapshotDamaged(snapshot, "the store in it is damaged");
      },
    );
  } catch (error) {
    if (error instanceof OfAnotherPipeline) {
      options.log.warn(passingOver(location));
      if (before === undefined) throw noSnapshotAt(place);
      return await restoreFirst(place, [before, ...rest], folder, options);
    }
    if (!(error instanceof SnapshotDamaged)) throw error;
    if (before !== undefined && options.fallBack) {
      options.log.warn(`${error.message} Taking the one before it.`);
      return await restoreFirst(place, [before, ...rest], folder, options);
    }
    const offer =
      before !== undefined
        ? `The one before it is ${before}: restore that.`
        : `There is none before it${options.fallBack ? ": delete it to start from nothing" : ""}.`;
    throw new PipelineError(`${error.message} Nothing was changed. ${offer}`);
  }
}

function install(
  pieces: AsyncIterable<Uint8Array>,
  from: string,
  folder: string,
  { notes, check, fingerprint }: RestoreOptions,
): Promise<Restored> {
  return replaceStore(folder, async (draft) => {
    try {
      await writeFile(join(draft, STORE_FILE), pieces);
      // The command that takes one by hand knows no pipeline, so only the store can name it.
      const unnamed =
        fingerprint !== undefined && parseName(posix.basename(from))?.owner === MANUAL;
      if (unnamed && notesIn(draft).snapshot?.fingerprint !== fingerprint)
        throw new OfAnotherPipeline();
      check?.(draft);
      const database = openForWriting(draft);
      try {
        const resets = [readNotes(database).resets, notes?.resets].flatMap((ids) => ids ?? []);
        writeNotes(database, { ...notes, resets, restored: { from, at: Date.now() } });
        const { batch, committedAt } = readCheckpoint(database);
        return { from, batch, committedAt };
      } finally {
        closeForWriting(database);
      }
    } catch (error) {
      const ofDisk = isStoreFailure(error) || (error as NodeJS.ErrnoException).syscall;
      throw ofDisk ? explainStoreFailure(error, folder) : error;
    }
  });
}

/** Such as "batch 7, committed at 2026-03-01T00:00:00.000Z". */
export function describeRestored({ batch, committedAt }: Restored): string {
  return committedAt === undefined
    ? "the state before the first batch"
    : `batch ${batch}, committed at ${new Date(committedAt).toISOString()}`;
}
