import { mkdirSync } from "node:fs";
import { join, resolve } from "node:path";
import Database from "better-sqlite3";
import { z } from "zod";
import { readText, writeWhole } from "./files.ts";
import { SessionError } from "./options.ts";

/** @internal */
export const STATE_FORMAT = 1;

const stateSchema = z.looseObject({
  version: z.literal(STATE_FORMAT),
  /** The branch that the session was last asked for. */
  branch: z.string().optional(),
  /** The hooks for fresh storage that have run, or true once all have. */
  created: z.union([z.literal(true), z.array(z.string())]).optional(),
  /** The commit that the working tree is being brought to. */
  updatingTo: z.string().optional(),
  /** The revision of the deployment, and the digests that some files had when it was first seen. */
  deployed: z
    .object({ revision: z.string().optional(), files: z.record(z.string(), z.string()) })
    .optional(),
});

type State = z.output<typeof stateSchema>;

function readState(file: string): State {
  try {
    return stateSchema.parse(JSON.parse(readText(file) ?? `{"version": ${STATE_FORMAT}}`));
  } catch {
    throw new SessionError(
      `${file} is damaged, or from a newer Sluice: use that release, or delete the file to run the first set-up again`,
    );
  }
}

/** Node has no file locks of its own. SQLite's end with the process, however it ends. */
function lock(file: string, root: string): Database.Database {
  const database = new Database(file, { timeout: 2000 });
  try {
    return database.exec("BEGIN EXCLUSIVE");
  } catch (error) {
    if ((error as { code?: string }).code !== "SQLITE_BUSY") throw error;
    throw new SessionError(`another session is using ${root}: stop it, or choose another --home`);
  }
}

/** The folder that outlives a session's process. One process at a time can have it. */
export class Home implements Disposable {
  /** The clone. */
  readonly repository: string;
  /** The folder of the clone that the session works in. */
  readonly folder: string;
  readonly #own: string;
  readonly #lock: Database.Database;
  #state: State;

  constructor(root: string, path: string) {
    this.repository = resolve(root, "repository");
    this.folder = resolve(this.repository, path);
    this.#own = resolve(root, ".sluice-session");
    mkdirSync(this.#own, { recursive: true });
    this.#lock = lock(this.own("lock"), root);
    this.#state = readState(this.own("state.json"));
  }

  /** A path among the session's own files. */
  own(...names: string[]): string {
    return join(this.#own, ...names);
  }

  get state(): State {
    return this.#state;
  }

  remember(changes: Partial<State>): void {
    this.#state = { ...this.#state, ...changes };
    writeWhole(this.own("state.json"), JSON.stringify(this.#state));
  }

  [Symbol.dispose](): void {
    this.#lock.close();
  }
}
