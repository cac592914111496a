export type Awaitable<T> = T | Promise<T>;

/** Where the engine tells of what it does. A pino logger fits, and so does `console`. */
export interface Log {
  info(message: string): void;
  warn(message: string): void;
}

/** What a source, step or sink gets when it is opened. */
export interface Context {
  /** Its name in the pipeline. */
  readonly name: string;
  /** Its messages, which the engine prefixes with that name. Never log a secret. */
  readonly log: Log;
  /** True if the run ends with its input (a Job), false if it waits for more (a Service). */
  readonly job: boolean;
  /** Aborted when the run is asked to stop. Give up long waits, but finish what can be finished. */
  readonly signal: AbortSignal;
}

/** What a pipeline's YAML needs from its surroundings to become sources, steps and sinks. */
export interface Environment {
  /** The folder that relative paths start at. */
  readonly baseDir: string;
  /** @internal Modules are loaded anew for each value of this, so that they share no variables. */
  readonly instance?: number;
  /** @internal The namespace and name of its deployment, with a dot between them. */
  readonly deployment?: string | undefined;
  /** Where the console sink writes. */
  readonly stdout: NodeJS.WritableStream & { isTTY?: boolean; columns?: number; rows?: number };
}
