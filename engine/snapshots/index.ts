/**
 * An engine's snapshots. An empty folder starts from the newest. One is taken before a revision's
 * first batch, and the engine waits for it. The others follow a schedule, beside the batches, and
 * one that fails holds up nothing. A Job takes a last one when it has finished.
 */
import { resolve, sep } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Database } from "better-sqlite3";
import type { Log } from "../context.ts";
import { Interrupted, messageOf } from "../errors.ts";
import { type Retry, retrying } from "../runtime/retry.ts";
import type { RunScope } from "../runtime/scope.ts";
import { readCheckpoint } from "../state/checkpoint.ts";
import { openForReading } from "../state/database.ts";
import { frozenPieces } from "../state/freeze.ts";
import { hasStore } from "../state/inspect.ts";
import { readNotes } from "../state/notes.ts";
import type { Store } from "../state/store.ts";
import { expired } from "./catalog.ts";
import { PART_BYTES } from "./format.ts";
import type { SnapshotOptions, SnapshotStatus } from "./options.ts";
import { briefly, Place } from "./place.ts";
import { describeRestored, NoSnapshot, restoreSnapshot } from "./restore.ts";
import { writeSnapshot } from "./write.ts";

const LABEL = "snapshots";
/** The clock may be set, so a long wait is cut into these. */
const LONGEST_SLEEP = 60_000;
/** The pause after a failed snapshot starts at the first, and doubles up to the second. */
const [FIRST_PAUSE, LONGEST_PAUSE] = [10_000, 600_000];

/** A start that failed, as on a wrong `to`, leaves a store that nothing has happened to. */
function isEmpty(folder: string): boolean {
  if (!hasStore(folder)) return true;
  let database: Database | undefined;
  try {
    database = openForReading(folder);
    const { batch, intent } = readCheckpoint(database);
    const { snapshot, resets } = readNotes(database);
    return batch === 0 && !intent && !snapshot && !resets;
  } catch {
    // Opening the store tells what is wrong with it.
    return false;
  } finally {
    database?.close();
  }
}

export class Snapshots {
  readonly #folder: string;
  readonly #options: SnapshotOptions;
  readonly #scope: RunScope;
  readonly #log: Log;
  readonly #status: SnapshotStatus;
  /** Ends the schedule, and the snapshot that it has under way. */
  readonly #ending = new AbortController();
  #schedule: Promise<void> | undefined;

  constructor(folder: string, options: SnapshotOptions, scope: RunScope) {
    this.#folder = folder;
    this.#options = options;
    this.#scope = scope;
    this.#log = {
      info: (message) => scope.log.info(`${LABEL}: ${message}`),
      warn: (message) => scope.log.warn(`${LABEL}: ${message}`),
    };
    this.#status = scope.status.snapshots ??= { failures: 0 };
  }

  /** Call it before the store is opened. It waits out an outage, and never starts empty in doubt. */
  async restoreIfEmpty(): Promise<void> {
    if (!isEmpty(this.#folder)) return;
    const { place, baseDir, owner, fingerprint } = this.#options;
    const { signal } = this.#scope;
    const options = { baseDir, owner, fingerprint, signal, log: this.#log, fallBack: true };
    try {
      const restored = await restoreSnapshot(place, this.#folder, {
        ...options,
        retry: this.#patiently(),
      });
      this.#log.warn(
        `the state folder was empty, and starts from ${restored.from}: ${describeRestored(restored)}`,
      );
    } catch (error) {
      if (!(error instanceof NoSnapshot)) throw error;
      this.#log.info(
        `there is none of this pipeline in ${place.path} yet, so the state starts empty`,
      );
    }
  }

  /** Call it before anything changes the open store. The schedule ends with the scope. */
  async start(store: Store): Promise<void> {
    const { snapshot, restored } = store.notes;
    this.#status.restoredFrom = restored && this.#options.redact(restored.from);
    this.#warnOfPlace();
    if (snapshot) this.#taken(snapshot);
    if (snapshot?.revision !== this.#options.revision) {
      this.#log.info("taking one before this revision's first batch");
      await this.#takeNow(store);
    }
    this.#schedule = this.#follow(store);
    this.#scope.defer(() => this.#endSchedule());
  }

  /** For a Job at the end of its input, which may never run at a time of the schedule. */
  async finish(store: Store): Promise<void> {
    await this.#endSchedule();
    if (store.notes.snapshot?.batch !== this.#scope.status.batch) await this.#takeNow(store);
  }

  async #endSchedule(): Promise<void> {
    this.#ending.abort();
    await this.#schedule;
  }

  async #follow(store: Store): Promise<void> {
    const signal = AbortSignal.any([this.#ending.signal, this.#scope.signal]);
    let pause = FIRST_PAUSE;
    let notBefore = 0;
    while (!signal.aborted) {
      const wait = Math.max((this.#status.dueAt ?? 0) - Date.now(), notBefore - performance.now());
      try {
        if (wait > 0) await sleep(Math.min(wait, LONGEST_SLEEP), undefined, { signal });
        else {
          await this.#take(store, signal, briefly);
          pause = FIRST_PAUSE;
        }
      } catch (error) {
        if (signal.aborted as boolean) return;
        this.#status.failures++;
        this.#log.warn(
          `one has failed, and is tried again in ${pause / 1000}s: ${messageOf(error)}`,
        );
        notBefore = performance.now() + pause;
        pause = Math.min(pause * 2, LONGEST_PAUSE);
      }
    }
  }

  async #takeNow(store: Store): Promise<void> {
    const { signal } = this.#scope;
    await this.#take(store, signal, this.#patiently()).catch((error: unknown) => {
      throw signal.aborted ? new Interrupted() : error;
    });
  }

  async #take(store: Store, signal: AbortSignal, retry: Retry): Promise<void> {
    const { place: settings, baseDir, revision, fingerprint, keep, redact } = this.#options;
    const { batch } = this.#scope.status;
    // The remains of failed attempts may have filled the place.
    await this.#tidy(Infinity, signal).catch(() => undefined);
    using place = new Place(settings, { baseDir, signal, retry });
    const pieces = frozenPieces(this.#folder, PART_BYTES, { signal });
    const { location, takenAt } = await writeSnapshot(place, this.#options, pieces);
    const snapshot = { location: redact(location), takenAt, revision, fingerprint, batch };
    store.note({ snapshot });
    this.#taken(snapshot);
    this.#log.info(`wrote ${location}`);
    await this.#tidy(keep, signal).catch((error: unknown) => {
      if (!signal.aborted) this.#log.warn(`old ones are still there: ${messageOf(error)}`);
    });
  }

  async #tidy(keep: number, signal: AbortSignal): Promise<void> {
    const { place: settings, baseDir, owner } = this.#options;
    using place = new Place(settings, { baseDir, signal, retry: briefly });
    for (const entry of expired(await place.entries(), owner, keep)) await place.remove(entry);
  }

  #taken({ location, takenAt }: NonNullable<SnapshotStatus["last"]>): void {
    this.#status.last = { location, takenAt };
    // One that was taken under a clock that ran ahead must not put off the next.
    this.#status.dueAt = this.#options.nextAfter(Math.min(takenAt, Date.now()));
  }

  #patiently(): Retry {
    const { signal, status, observer } = this.#scope;
    return retrying({
      signal,
      log: this.#log,
      onOutage(outage) {
        status.outage = outage && `${LABEL}: ${outage.message}`;
        observer.outage(`the place for ${LABEL}`, outage !== undefined);
      },
    });
  }

  #warnOfPlace(): void {
    const { place, baseDir } = this.#options;
    const { folder } = new Place(place, { baseDir, signal: this.#scope.signal });
    if (!folder || !(folder + sep).startsWith(resolve(this.#folder) + sep)) return;
    this.#log.warn(
      `${place.path} is inside the state folder, and would be lost with it. Give a bucket, or the path of another volume.`,
    );
  }
}
