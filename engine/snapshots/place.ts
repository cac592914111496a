import { addAbortListener } from "node:events";
import { rm } from "node:fs/promises";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseStorePath, type StoreSettings } from "../../crds/pipeline/connectors/object-store.ts";
import { storageAt } from "../connectors/file/storage/index.ts";
import type { Storage } from "../connectors/file/storage/storage.ts";
import { Outage, PipelineError } from "../errors.ts";
import type { Retry } from "../runtime/retry.ts";
import { type Entry, entriesOf } from "./catalog.ts";
import { LARGEST_FILE, MANIFEST } from "./format.ts";

/** How the files of snapshots are reached. */
export interface Access {
  /** The folder that a relative path starts at. */
  readonly baseDir: string;
  readonly signal: AbortSignal;
  /** Repeats a request after an outage. Without it, an outage is a failure. */
  readonly retry?: Retry;
}

const ATTEMPTS = 3;

/** Tries a request a few times, for one who must not wait out a long outage. */
export const briefly: Retry = async (call) => {
  for (let attempt = 1; ; attempt++) {
    try {
      return await call();
    } catch (error) {
      if (!(error instanceof Outage) || attempt === ATTEMPTS) throw error;
      await sleep(250 * attempt);
    }
  }
};

/** A folder on this machine or in an object store: one snapshot, or one that holds several. */
export class Place implements Disposable {
  /** As the user knows it. */
  readonly location: string;
  readonly #settings: StoreSettings;
  readonly #access: Access;
  #storage: Storage | undefined;

  constructor(settings: StoreSettings, access: Access) {
    this.location = settings.path.replace(/(?<=[^/])\/+$/, "");
    this.#settings = { ...settings, path: this.location };
    this.#access = access;
  }

  /** Its absolute path, if it is on this machine. */
  get folder(): string | undefined {
    return parseStorePath(this.location) ? undefined : resolve(this.#access.baseDir, this.location);
  }

  /** Another place that is reached in the same way. */
  at(path: string): Place {
    return new Place({ ...this.#settings, path }, this.#access);
  }

  inner(name: string): Place {
    return this.at(`${this.location}/${name}`);
  }

  /** The paths of all the files below it. */
  async paths(): Promise<string[]> {
    const files = await this.#ask((storage) => storage.list());
    return files?.map(({ name }) => name) ?? [];
  }

  async entries(): Promise<Entry[]> {
    return entriesOf(await this.paths());
  }

  /** Undefined if there is no such file. Of one that is too large, it gives the start. */
  read(name: string): Promise<Buffer | undefined> {
    return this.#ask(async (storage) => {
      const file = await storage.stat(name);
      return file && storage.read(name, 0, Math.min(file.size, LARGEST_FILE));
    });
  }

  /** Throws if nothing can be written here, as to a bucket that does not exist. */
  prepare(): Promise<void> {
    return this.#ask((storage) => storage.prepare());
  }

  write(name: string, bytes: Uint8Array): Promise<void> {
    return this.#ask((storage) => storage.write(name, bytes));
  }

  /** Deletes an entry. From the first step on, it is no snapshot. */
  async remove({ name, files }: Entry): Promise<void> {
    using inner = this.inner(name);
    await inner.#ask((storage) => storage.remove(MANIFEST));
    if (inner.folder !== undefined) await rm(inner.folder, { recursive: true, force: true });
    else for (const file of files) await inner.#ask((storage) => storage.remove(file));
  }

  [Symbol.dispose](): void {
    this.#storage?.close?.();
  }

  async #ask<Result>(request: (storage: Storage) => Promise<Result>): Promise<Result> {
    const { baseDir, signal } = this.#access;
    const retry: Retry = this.#access.retry ?? ((call) => Promise.resolve(call()));
    const storage = (this.#storage ??= await storageAt(usable(this.#settings), baseDir, signal));
    return retry(() => {
      signal.throwIfAborted();
      return this.folder === undefined ? unlessAborted(request(storage), signal) : request(storage);
    });
  }
}

/** A reset's location comes with the settings of `state.snapshots`, which may be another cloud's. */
function usable({ path, s3, azure }: StoreSettings): StoreSettings {
  const scheme = parseStorePath(path)?.scheme;
  if (scheme === undefined || scheme === "s3") return { path, s3 };
  if (scheme === "az" && azure) return { path, azure };
  throw new PipelineError(
    `${path} cannot be reached: give a folder, s3://bucket/folder, or az://container/folder with azure in state.snapshots.`,
  );
}

/** A store's writes take no signal, and one that hangs must not hold up a stop. */
async function unlessAborted<Result>(request: Promise<Result>, signal: AbortSignal) {
  const { promise, reject } = Promise.withResolvers<never>();
  using _listener = addAbortListener(signal, () => reject(signal.reason));
  return await Promise.race([request, promise]);
}
