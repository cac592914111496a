import { closeSync, openSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { STORE_FILE } from "./database.ts";

const files = new Map<string, SharedFile>();

/**
 * The one descriptor with which a process reads a store's bytes past SQLite. Closing any descriptor
 * of a file drops all the locks that the process has on it, SQLite's too. So this one stays open
 * for as long as the store or a freeze does.
 */
export class SharedFile {
  readonly #path: string;
  #users = 0;
  #descriptor: number | undefined;

  private constructor(path: string) {
    this.#path = path;
  }

  /** Call `release` once for each call of this. */
  static use(folder: string): SharedFile {
    const path = join(realpathSync(folder), STORE_FILE);
    const file = files.getOrInsertComputed(path, () => new SharedFile(path));
    file.#users++;
    return file;
  }

  get descriptor(): number {
    return (this.#descriptor ??= openSync(this.#path, "r"));
  }

  release(): void {
    if (--this.#users > 0) return;
    files.delete(this.#path);
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
  }
}
