import { posix } from "node:path";
import { milliseconds } from "../../../validation/duration.ts";
import type { FileSourceOptions } from "../../../crds/pipeline/connectors/file.ts";
import type { Context } from "../../context.ts";
import { PipelineError } from "../../errors.ts";
import { looksLikeData } from "../../formats/index.ts";
import type { StoredFile } from "../../formats/stored-file.ts";
import type { Storage } from "./storage/storage.ts";

/** Each time this many files are listed, the next listing waits longer. */
const PAGE = 1000;

/** Finds the files that a source is to read, in order, at a cost that stays low while idle. */
export class Catalog {
  readonly #storage: Storage;
  readonly #options: FileSourceOptions;
  readonly #context: Context;
  /** Files that the storage has reported since the last look. */
  readonly #changed = new Set<string>();
  readonly #said = new Set<string>();
  #listAt = 0;
  #watching = false;

  constructor(storage: Storage, options: FileSourceOptions, context: Context) {
    this.#storage = storage;
    this.#options = options;
    this.#context = context;
  }

  /**
   * The files that may be new or changed. `all` has every name if the whole tree was listed. A Job
   * lists once: what comes while it runs is left for the next run.
   */
  async look(): Promise<{ files: StoredFile[]; all?: Set<string> }> {
    const names = [...this.#changed];
    this.#changed.clear();
    if (performance.now() >= this.#listAt) return this.#list();
    const files = [];
    for (const name of names) files.push(await this.#storage.stat(name));
    return { files: this.#chosen(files.filter((file) => file !== undefined)) };
  }

  sort(files: StoredFile[]): StoredFile[] {
    const byArrival = this.#options.order === "arrival";
    // Padded numbers put part-2 before part-10.
    const keyed = files.map((file) => ({
      file,
      time: byArrival ? file.modified : 0,
      name: `${file.name.replace(/\d+/g, (digits) => digits.padStart(24, "0"))}\0${file.name}`,
    }));
    keyed.sort((a, b) => a.time - b.time || (a.name < b.name ? -1 : 1));
    return keyed.map(({ file }) => file);
  }

  async #list(): Promise<{ files: StoredFile[]; all?: Set<string> }> {
    const { job } = this.#context;
    const root = this.#storage.describe("");
    // A call for a new listing that comes during this one must outlast it.
    this.#listAt = Infinity;
    const found = await this.#storage.list();
    if (!found) {
      const cure = /[*?]/.test(root)
        ? "give a folder as path, and the rest as pattern"
        : "correct the path";
      const { absolute } = this.#storage;
      const place = absolute === undefined ? "" : ` (it was looked for at ${absolute})`;
      if (job) throw new PipelineError(`${root} does not exist: ${cure}${place}.`);
      this.#sayOnce("missing", `${root} does not exist yet: waiting for it${place}`);
      this.#listAt = performance.now() + this.#pauseAfter(0);
      return { files: [] };
    }
    const pause = this.#pauseAfter(found.length);
    if (!job) this.#listAt = Math.min(this.#listAt, performance.now() + pause);
    if (!job && pause > 0) this.#watch();
    const files = this.#chosen(found);
    if (job && files.length === 0) this.#context.log.warn(`${root} has no files to read`);
    // An empty folder may be a volume that is not mounted yet, and says nothing of what is gone.
    return { files, all: found.length > 0 ? new Set(found.map(({ name }) => name)) : undefined };
  }

  /** A billed storage is asked for one page in each `pollInterval`, on average. */
  #pauseAfter(files: number): number {
    if (!this.#storage.billed) return Math.floor(files / PAGE) * 1000;
    return Math.ceil((files || 1) / PAGE) * milliseconds(this.#options.pollInterval ?? "10s");
  }

  /** A large tree is listed seldom, so changes between listings must be reported. */
  #watch(): void {
    if (this.#watching || !this.#storage.watch) return;
    this.#watching = true;
    this.#storage.watch((name) => {
      if (name === undefined) this.#listAt = 0;
      else this.#changed.add(name);
    });
    // Watches begin with a listing.
    this.#listAt = 0;
  }

  #chosen(files: StoredFile[]): StoredFile[] {
    const { pattern, format } = this.#options;
    return files.filter(({ name }) => {
      if (name === "") return true;
      if (pattern !== undefined) {
        return posix.matchesGlob(pattern.includes("/") ? name : posix.basename(name), pattern);
      }
      if (looksLikeData(name, format)) return true;
      const path = this.#storage.describe(name);
      this.#sayOnce(
        "others",
        `passing over files such as ${path}: to read them, set format and pattern`,
      );
      return false;
    });
  }

  #sayOnce(topic: string, message: string): void {
    if (!this.#said.has(topic)) this.#context.log.info(message);
    this.#said.add(topic);
  }
}
