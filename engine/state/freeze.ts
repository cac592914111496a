/**
 * Holds a store's file still, so that it can be copied while batches go on. SQLite commits to a log,
 * and later moves that into the file, but never past what a reader sees. So once a reader is open
 * and the whole log has been moved, the file is the store as of one commit until that reader closes.
 * The price is that the log grows meanwhile.
 */
import { read, statfsSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { Worker } from "node:worker_threads";
import Sqlite, { type Database } from "better-sqlite3";
import { openForReading, STORE_FILE } from "./database.ts";
import { damaged, explainStoreFailure, StoreError } from "./failures.ts";
import { SharedFile } from "./shared-file.ts";

/** For how many milliseconds another reader may keep the log from being moved. */
const PATIENCE = 30_000;
/** Once the log has grown by this many bytes, batches give way to the copy. */
const LONG_LOG = 64 * 2 ** 20;
/** The most milliseconds for which one batch gives way. */
const LONGEST_PAUSE = 400;

/** The freezes of this process, by their file. */
const freezes = new Map<Freeze, SharedFile>();

/** A store's file, as it was at one commit. */
class Freeze implements AsyncDisposable {
  /** The size of the file. */
  readonly bytes: number;
  readonly #folder: string;
  readonly #reader: Database;
  readonly #file: SharedFile;
  readonly #logAtStart: number;
  readonly ended = Promise.withResolvers<undefined>();
  #failure: StoreError | undefined;
  #releasing: Promise<void> | undefined;

  private constructor(folder: string, reader: Database) {
    const pragma = (name: string) => reader.pragma(name, { simple: true }) as number;
    this.bytes = pragma("page_count") * pragma("page_size");
    this.#folder = folder;
    this.#reader = reader;
    this.#file = SharedFile.use(folder);
    this.#logAtStart = logSize(folder);
    freezes.set(this, this.#file);
  }

  /** Freezes the store in `folder`, which this process or another may be writing to. */
  static async of(folder: string, signal?: AbortSignal): Promise<Freeze> {
    const deadline = performance.now() + PATIENCE;
    while (performance.now() < deadline) {
      let reader: Database | undefined;
      try {
        reader = openForReading(folder);
        reader.exec("BEGIN; SELECT 1 FROM checkpoint");
        const logged = reader.pragma("journal_mode", { simple: true }) === "wal";
        if (!logged || moveLog(folder)) return new Freeze(folder, reader);
        reader.close();
      } catch (error) {
        reader?.close();
        throw explainStoreFailure(error, folder);
      }
      await sleep(20, undefined, { signal });
    }
    throw new StoreError(
      `Another program has been reading the store in ${folder} for a long time. Try again when it has ended.`,
    );
  }

  verify(): void {
    try {
      const verdict = this.#reader.pragma("quick_check(1)", { simple: true }) as string;
      if (verdict !== "ok") throw damaged(this.#folder, verdict.replace(/\s+/g, " "));
    } catch (error) {
      throw explainStoreFailure(error, this.#folder);
    }
  }

  async *pieces(size: number): AsyncGenerator<Buffer> {
    const buffer = Buffer.allocUnsafeSlow(Math.min(size, this.bytes));
    for (let start = 0; start < this.bytes; start += size) {
      const length = Math.min(size, this.bytes - start);
      this.checkRoom();
      const { bytesRead } = await promisify(read)(this.#file.descriptor, buffer, 0, length, start);
      // After the release, the file may have changed under the read.
      if (this.#failure) throw this.#failure;
      if (bytesRead < length) throw damaged(this.#folder, "the file is cut short");
      yield buffer.subarray(0, length);
    }
    await this.#release();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#release();
    this.#file.release();
  }

  /** Gives up if the log has taken half of the room that the disk had. It tells the log's growth. */
  checkRoom(): number {
    const growth = logSize(this.#folder) - this.#logAtStart;
    if (growth <= 0) return 0;
    const { bavail, bsize } = statfsSync(this.#folder);
    if (growth < bavail * bsize) return growth;
    this.#failure ??= new StoreError(
      `The disk that holds ${this.#folder} would fill up with what is committed while the store is copied. Raise state.size.`,
    );
    void this.#release();
    return growth;
  }

  #release(): Promise<void> {
    return (this.#releasing ??= (async () => {
      this.#reader.close();
      if (logSize(this.#folder) - this.#logAtStart >= LONG_LOG) await moveLongLog(this.#folder);
      freezes.delete(this);
      this.ended.resolve(undefined);
    })());
  }
}

/**
 * The file of the store in `folder`, as it is when the first piece is asked for. A piece has `size`
 * bytes, and is valid until the next is asked for. `verify` first looks for damage, which blocks.
 */
export async function* frozenPieces(
  folder: string,
  size: number,
  { signal, verify }: { signal?: AbortSignal; verify?: boolean } = {},
): AsyncGenerator<Buffer> {
  await using freeze = await Freeze.of(folder, signal);
  if (verify) freeze.verify();
  yield* freeze.pieces(size);
}

/** Whether this process is copying `file`, or moving the log that has grown meanwhile. */
export const isFrozen = (file: SharedFile | undefined) =>
  freezes.values().some((one) => one === file);

/** For the writer of `file`, between batches. It waits a little for a copy whose log is long. */
export async function giveWay(file: SharedFile | undefined): Promise<void> {
  for (const [freeze, frozen] of freezes) {
    if (frozen !== file || freeze.checkRoom() < LONG_LOG) continue;
    return Promise.race([freeze.ended.promise, sleep(LONGEST_PAUSE, undefined)]);
  }
}

function logSize(folder: string): number {
  return statSync(join(folder, `${STORE_FILE}-wal`), { throwIfNoEntry: false })?.size ?? 0;
}

/** Moves as much of the log into the file as the readers allow. True if that was all of it. */
function moveLog(folder: string): boolean {
  const database = new Sqlite(join(folder, STORE_FILE), { fileMustExist: true });
  try {
    const [{ busy, log, checkpointed }] = database.pragma("wal_checkpoint(PASSIVE)") as [
      Record<"busy" | "log" | "checkpointed", number>,
    ];
    return busy === 0 && log === checkpointed;
  } finally {
    database.close();
  }
}

/** Each round moves what was committed during the one before. */
const MOVER = `
  const { library, file } = require("node:worker_threads").workerData;
  const database = new (require(library))(file, { fileMustExist: true });
  for (let round = 0; round < 3; round++) database.pragma("wal_checkpoint(PASSIVE)");
  database.close();`;

/**
 * Moves the log in a thread of its own. The writer would otherwise do so in a commit, and take
 * seconds. It still does if the thread fails.
 */
function moveLongLog(folder: string): Promise<unknown> {
  const library = createRequire(import.meta.url).resolve("better-sqlite3");
  const workerData = { library, file: join(folder, STORE_FILE) };
  const thread = new Worker(MOVER, { eval: true, workerData, execArgv: [] });
  return new Promise((resolve) => thread.on("error", resolve).on("exit", resolve));
}
