import type { State } from "../../state/state.ts";
import type { FormatName } from "../../formats/index.ts";
import type { StoredFile } from "../../formats/stored-file.ts";
import type { Storage } from "./storage/storage.ts";

/** How far one file has been read. */
export interface Bookmark {
  readonly format: FormatName;
  readonly cursor: unknown;
  /** The {@link versionOf} the file when it was read to its end. */
  readonly finished?: string;
}

const PREFIX = "file:";
/** The most deleted files that one batch forgets. */
const SWEEP = 1000;

export const versionOf = ({ size, modified, tag }: StoredFile) => `${size}@${tag || modified}`;

/** One entry of state for each file, so that a commit writes only those that moved. */
export class Bookmarks {
  readonly #state: State;
  /** The files in which there is nothing to read for now, and their versions. */
  readonly #resting = new Map<string, string | undefined>();
  #gone: string[] = [];

  constructor(state: State) {
    this.#state = state;
    for (const [key, bookmark] of state.entries(PREFIX)) {
      this.#resting.set(key.slice(PREFIX.length), (bookmark as Bookmark).finished);
    }
  }

  get(name: string): Bookmark | undefined {
    return this.#state.get(PREFIX + name) as Bookmark | undefined;
  }

  set(name: string, bookmark: Bookmark): void {
    this.#state.set(PREFIX + name, bookmark);
    this.#resting.set(name, bookmark.finished);
  }

  /** Leaves a file alone until it changes. This is not stored, since an idle Service writes nothing. */
  rest(file: StoredFile): void {
    this.#resting.set(file.name, versionOf(file));
  }

  mayHaveMore(file: StoredFile): boolean {
    return this.#resting.get(file.name) !== versionOf(file);
  }

  /** Notes which of the known files are no longer among `all`. */
  compare(all: ReadonlySet<string>): void {
    this.#gone = [...this.#resting.keys().filter((name) => !all.has(name))];
  }

  /** Forgets files that are still gone. Call it only for a batch that is made anyway. */
  async sweep(storage: Storage): Promise<void> {
    for (const name of this.#gone.splice(-SWEEP)) {
      if (await storage.stat(name)) continue;
      this.#state.delete(PREFIX + name);
      this.#resting.delete(name);
    }
  }
}
