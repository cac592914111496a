import type { Awaitable, Context, Log } from "../context.ts";
import { Interrupted, messageOf, PipelineError, reworded } from "../errors.ts";
import { isStoreFailure } from "../state/failures.ts";
import type { Observer } from "./observer.ts";
import { type Retry, retrying } from "./retry.ts";
import { count, type EngineStatus } from "./status.ts";

/** A record failed under `onError: fail`. */
export class RecordFailure extends PipelineError {}

/** The outcome of one attempt to open a source or a sink. */
export interface Connection {
  readonly role: "source" | "sink";
  readonly name: string;
  /** Undefined if it is open now. */
  readonly error?: unknown;
}

/** What all the parts of one run share. */
export interface RunScope {
  readonly job: boolean;
  /** True if a Job leaves its steps as a Service that is stopped would: more input is to come. */
  readonly keepOpen: boolean;
  readonly log: Log;
  readonly signal: AbortSignal;
  readonly status: EngineStatus;
  /** @internal */
  readonly observer: Observer;
  /** @internal The names of the sources that have yet to answer in this run. */
  readonly unreached: Set<string>;
  readonly onConnect?: (connection: Connection) => void;
  /** Has `close` called when the run ends, in the reverse order of these calls. */
  readonly defer: (close: () => Awaitable<void>) => void;
}

/** How the engine calls one source, step or sink. */
export interface Caller {
  readonly context: Context;
  /** Such as `sink "file"`. */
  readonly label: string;
  /** The id of its node, such as `sink:file`. */
  readonly node: string;
  readonly retry: Retry;
  /** Calls into the part, and puts its label on any failure. */
  readonly call: Retry;
  /** Puts its label on a failure. */
  readonly blame: (error: unknown) => unknown;
}

export function callerFor(role: string, name: string, scope: RunScope): Caller {
  const { signal, status } = scope;
  const job = scope.job && !(scope.keepOpen && role === "step");
  const label = `${role} "${name}"`;
  const log: Log = {
    info: (message) => scope.log.info(`${label}: ${message}`),
    warn: (message) => scope.log.warn(`${label}: ${message}`),
  };
  const retry = retrying({
    signal,
    log,
    onOutage(outage) {
      status.outage = outage && `${label}: ${outage.message}`;
      scope.observer.outage(label, outage !== undefined);
      if (outage) count(status.retries, name);
    },
  });
  const blame = (error: unknown) =>
    error instanceof Interrupted || error instanceof RecordFailure || isStoreFailure(error)
      ? error
      : reworded(error, `${label}: ${messageOf(error)}`, { cause: error });
  const call: Retry = async (part) => {
    try {
      return await part();
    } catch (error) {
      throw blame(error);
    }
  };
  return {
    context: { name, log, job, signal },
    label,
    node: `${role}:${name}`,
    retry,
    call,
    blame,
  };
}

/** Opens a source or a sink, through any outage, and has it closed when the run ends. */
export async function connect(
  role: Connection["role"],
  { context: { name }, call, retry }: Caller,
  scope: RunScope,
  part: { open: () => Awaitable<void>; close: () => Awaitable<void> },
): Promise<void> {
  const attempt = async () => {
    try {
      await part.open();
    } catch (error) {
      scope.onConnect?.({ role, name, error });
      throw error;
    }
  };
  await call(() => retry(attempt));
  scope.defer(() => call(part.close));
  scope.onConnect?.({ role, name });
}

/** Throws for a Job whose time ran out before each source had answered: it has not done its work. */
export function checkReached(scope: RunScope): void {
  const { job, unreached, status } = scope;
  if (!job || unreached.size === 0) return;
  const sources = [...unreached].map((name) => `source "${name}"`).join(" and ");
  const why = status.outage ?? "allow more time, or check the addresses of its servers";
  throw new PipelineError(`the time ran out before ${sources} had been reached: ${why}`);
}
