import { setTimeout as sleep } from "node:timers/promises";
import type { Awaitable, Log } from "../context.ts";
import { Interrupted, Outage, PipelineError, SuspectOutage } from "../errors.ts";

const FIRST_DELAY = 100;
const LONGEST_DELAY = 30_000;
const LONGEST_RETRY_AFTER = 3_600_000;
/** The pauses between so many attempts take most of a minute. */
const MOST_SUSPECT = 10;

export type Retry = <Result>(call: () => Awaitable<Result>) => Promise<Result>;

interface RetryOptions {
  signal: AbortSignal;
  log: Log;
  /** Called with each outage, and with nothing once it is over. */
  onOutage: (outage: Outage | undefined) => void;
}

/** @internal How long to wait after the given number of earlier failures. `jitter` is from 0 to 1. */
export function backoff(failures: number, outage: Outage, jitter: number): number {
  const delay = Math.min(FIRST_DELAY * 2 ** failures, LONGEST_DELAY) * (1 - jitter / 4);
  return Math.max(delay, Math.min(outage.retryAfter || 0, LONGEST_RETRY_AFTER));
}

/** Makes a function that repeats a call while it throws an {@link Outage} that may pass. */
export function retrying({ signal, log, onOutage }: RetryOptions): Retry {
  return async (call) => {
    for (let failures = 0, suspect = 0; ; failures++) {
      try {
        const result = await call();
        if (failures > 0) {
          log.info("is working again");
          onOutage(undefined);
        }
        return result;
      } catch (error) {
        if (signal.aborted && (error as Error | undefined)?.name === "AbortError") {
          throw new Interrupted();
        }
        if (!(error instanceof Outage)) throw error;
        suspect = error instanceof SuspectOutage ? suspect + 1 : 0;
        if (suspect === MOST_SUSPECT) {
          throw new PipelineError(
            `${error.message}. That happened ${suspect} times in a row, so it is not expected to pass.`,
          );
        }
        const delay = backoff(failures, error, Math.random());
        onOutage(error);
        log.warn(`${error.message}; trying again in ${(delay / 1000).toFixed(1)}s`);
        await sleep(delay, undefined, { signal }).catch(() => {
          throw new Interrupted();
        });
      }
    }
  };
}
