import type { Home } from "./home.ts";
import type { Log } from "./log.ts";
import type { Options } from "./options.ts";
import type { Secrets } from "./secrets.ts";

/** What each part of a session is built from. */
export interface Context {
  options: Options;
  home: Home;
  secrets: Secrets;
  log: Log;
  /** The environment of every command, with Git's credentials and the folder's `.venv`. */
  env: NodeJS.ProcessEnv;
  /** Aborts when the session is to stop. */
  signal: AbortSignal;
}
