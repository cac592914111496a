import {
  closeSync,
  type FSWatcher,
  openSync,
  read,
  readdirSync,
  readSync,
  statSync,
  watch,
} from "node:fs";
import { mkdir, open, opendir, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname, isAbsolute, join, posix, resolve } from "node:path";
import { setImmediate as yieldToEvents } from "node:timers/promises";
import { promisify } from "node:util";
import { messageOf, PipelineError } from "../../../errors.ts";
import type { StoredFile } from "../../../formats/stored-file.ts";
import { Spares } from "./spares.ts";
import { isHidden, type Storage } from "./storage.ts";

/** Watches are a resource of the whole node. Folders past these are covered by listings alone. */
const MOST_WATCHES = 2000;

/** A read of this many bytes is made beside the main thread. A shorter one is several times faster on it. */
const LONG_READ = 2 ** 20;

const DENIED = "permission is denied. Give the user that runs Sluice access to it";
const NO_FOLDER = "a file stands where a folder should be. Choose another path";
const CURES: Record<string, string> = {
  ENOSPC: "the disk is full. Make room or enlarge the volume, and run again: nothing is lost",
  EDQUOT: "the disk quota is used up. Make room or raise it, and run again: nothing is lost",
  EROFS: "the file system is read-only. Choose a path on a writable volume",
  EACCES: DENIED,
  EPERM: DENIED,
  EEXIST: NO_FOLDER,
  ENOTDIR: NO_FOLDER,
};

const codeOf = (error: unknown) => (error as NodeJS.ErrnoException).code ?? "";
const isMissing = (error: unknown) =>
  ["ENOENT", "ENOTDIR", "ELOOP", "ESTALE"].includes(codeOf(error));

/** Files on this machine. */
export class LocalStorage implements Storage {
  readonly absolute: string | undefined;
  readonly #path: string;
  readonly #root: string;
  readonly #watchers = new Map<string, FSWatcher>();
  readonly #spares = new Spares();
  #onChange: ((name: string | undefined) => void) | undefined;

  constructor(path: string, baseDir: string) {
    this.#path = path;
    this.#root = resolve(baseDir, path);
    this.absolute = isAbsolute(path) ? undefined : this.#root;
  }

  describe(name: string): string {
    return name === "" ? this.#path : join(this.#path, name);
  }

  async list(): Promise<StoredFile[] | undefined> {
    this.#unwatch();
    const files: StoredFile[] = [];
    const visited = new Set<string>();
    const names = [""];
    for (const [index, name] of names.entries()) {
      if (index % 1000 === 999) await yieldToEvents();
      const stats = this.#stats(name);
      if (!stats && name === "") return undefined;
      if (stats?.isFile()) files.push({ name, size: stats.size, modified: stats.mtimeMs });
      // A link may lead back to a folder above it.
      if (!stats?.isDirectory() || visited.has(`${stats.dev} ${stats.ino}`)) continue;
      visited.add(`${stats.dev} ${stats.ino}`);
      this.#watchFolder(name);
      for (const entry of this.#reading(name, (path) => readdirSync(path)) ?? []) {
        if (!isHidden(entry)) names.push(posix.join(name, entry));
      }
    }
    return files;
  }

  async sample(most: number): Promise<string[]> {
    const names: string[] = [];
    for await (const { name } of await opendir(this.#root)) if (names.push(name) >= most) break;
    return names;
  }

  stat(name: string): Promise<StoredFile | undefined> {
    const stats = this.#stats(name);
    const file = stats?.isFile() ? { name, size: stats.size, modified: stats.mtimeMs } : undefined;
    return Promise.resolve(file);
  }

  async read(name: string, start: number, length: number): Promise<Buffer> {
    const file = this.#reading(name, (path) => openSync(path, "r"));
    if (file === undefined) return Buffer.alloc(0);
    try {
      const buffer = this.#spares.take(length);
      const size =
        length < LONG_READ
          ? readSync(file, buffer, 0, length, start)
          : (await promisify(read)(file, buffer, 0, length, start)).bytesRead;
      return buffer.subarray(0, size);
    } catch (error) {
      if (isMissing(error)) return Buffer.alloc(0);
      throw this.#failure("read", name, error);
    } finally {
      closeSync(file);
    }
  }

  recycle(memory: ArrayBufferLike): void {
    this.#spares.giveBack(memory);
  }

  async prepare(): Promise<void> {
    try {
      const first = await mkdir(this.#root, { recursive: true });
      // A new folder outlasts a power cut only once its parent is synced.
      for (let made = this.#root; first && made.length >= first.length; made = dirname(made)) {
        await syncFolder(dirname(made));
      }
    } catch (error) {
      throw this.#failure("create", "", error);
    }
  }

  async write(name: string, bytes: Uint8Array): Promise<void> {
    await this.prepare();
    const draft = this.#draftOf(name);
    try {
      const file = await open(draft, "w");
      await writeFile(file, bytes)
        .then(() => file.sync())
        .finally(() => file.close());
      await rename(draft, join(this.#root, name));
      await syncFolder(this.#root);
    } catch (error) {
      await rm(draft, { force: true }).catch(() => undefined);
      throw this.#failure("write", name, error);
    }
  }

  async remove(name: string): Promise<void> {
    try {
      await rm(this.#draftOf(name), { force: true });
      await rm(join(this.#root, name));
      await syncFolder(this.#root);
    } catch (error) {
      if (codeOf(error) !== "ENOENT") throw this.#failure("remove", name, error);
    }
  }

  watch(onChange: (name: string | undefined) => void): void {
    this.#onChange = onChange;
  }

  close(): void {
    this.#onChange = undefined;
    this.#unwatch();
  }

  #watchFolder(folder: string): void {
    if (!this.#onChange || this.#watchers.size >= MOST_WATCHES) return;
    const report = (_event: string, entry: string | null) => {
      if (entry === null || isHidden(entry)) return;
      const name = posix.join(folder, entry);
      this.#onChange?.(isFolder(join(this.#root, name)) ? undefined : name);
    };
    try {
      const watcher = watch(join(this.#root, folder), { persistent: false }, report);
      watcher.on("error", () => this.#onChange?.(undefined));
      this.#watchers.set(folder, watcher);
    } catch {
      // The next listing finds what a watch would have.
    }
  }

  #unwatch(): void {
    for (const watcher of this.#watchers.values()) watcher.close();
    this.#watchers.clear();
  }

  /** A replay has the same name, so it writes over the draft that a crash left. */
  #draftOf(name: string): string {
    return join(this.#root, `.${basename(name).replaceAll(".", "-")}.tmp`);
  }

  #stats(name: string) {
    return this.#reading(name, (path) => statSync(path, { throwIfNoEntry: false }));
  }

  /** Gives undefined if the file is not there. */
  #reading<Result>(name: string, read: (path: string) => Result): Result | undefined {
    try {
      return read(join(this.#root, name));
    } catch (error) {
      if (isMissing(error)) return undefined;
      throw this.#failure("read", name, error);
    }
  }

  #failure(verb: string, name: string, error: unknown): PipelineError {
    const cause = CURES[codeOf(error)] ?? messageOf(error);
    return new PipelineError(`cannot ${verb} ${this.describe(name)}: ${cause}.`, { cause: error });
  }
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, "r");
  try {
    await folder.sync();
  } catch (error) {
    // Some network file systems cannot sync a folder, and have no need to.
    if (!["EINVAL", "ENOTSUP"].includes(codeOf(error))) throw error;
  } finally {
    await folder.close();
  }
}
