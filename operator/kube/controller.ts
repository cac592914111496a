import { setImmediate } from "node:timers/promises";
import type { Logger } from "pino";
import { aborted } from "./backoff.ts";
import type { Cache } from "./cache.ts";
import { isApiError, messageOf, TerminalError, UnreachableError } from "./errors.ts";
import type { Metrics } from "./metrics.ts";
import type { Live } from "./object.ts";
import { type Outcome, Queue } from "./queue.ts";

/** Nothing, or the milliseconds after which to look again even if nothing changes. */
export type Result = { requeueAfter?: number } | undefined;

/** Called each time the controller starts. It asks for reconciles until `signal` aborts. */
export type Trigger = (enqueue: (key: string) => void, signal: AbortSignal) => void;

export interface Controller {
  /** Names it in logs and metrics. */
  name: string;
  triggers: Trigger[];
  /**
   * Brings what `key` names to where it should be, from the state it is in: it is never told what
   * changed. A failure is tried again with a backoff, unless it is a `TerminalError`.
   */
  reconcile(key: string): Promise<Result>;
  /** Called when it has stopped. Another replica may lead next, so what it remembers goes stale. */
  forget?(): void;
}

/**
 * Reconciles the keys of every object in `cache` at the start, and whenever it appears, changes or
 * disappears: both its former keys and its present ones. `matters` can pass over a change.
 */
export function on<T>(
  cache: Cache<T>,
  keysOf: (object: Live<T>) => string | Iterable<string> | undefined,
  matters: (now: Live<T>, before: Live<T>) => boolean = () => true,
): Trigger {
  return (enqueue, signal) => {
    const enqueueFor = (object: Live<T> | undefined) => {
      const keys = (object && keysOf(object)) ?? [];
      for (const key of typeof keys === "string" ? [keys] : keys) enqueue(key);
    };
    cache.list().forEach(enqueueFor);
    cache.subscribe((now, before) => {
      if (now && before?.metadata.uid === now.metadata.uid && !matters(now, before)) return;
      enqueueFor(before);
      enqueueFor(now);
    }, signal);
  };
}

interface RunOptions {
  concurrency: number;
  log: Logger;
  metrics: Metrics;
  signal: AbortSignal;
}

/** Reconciles until the signal aborts, then waits for the reconciles that run. */
export async function runController(controller: Controller, options: RunOptions): Promise<void> {
  const { name } = controller;
  const { metrics, signal } = options;
  const log = options.log.child({ controller: name });
  const reconciles = metrics.reconciles.labels(name);
  const errors = metrics.reconcileErrors.labels(name);
  const duration = metrics.reconcileDuration.labels(name);
  reconciles.inc(0);
  errors.inc(0);

  const queue = new Queue(async (key): Promise<Outcome> => {
    // A reconcile that finds nothing to do waits for no I/O. Without this pause, a long queue of
    // them keeps every timer and socket waiting, those of the Lease and the probes among them.
    await setImmediate();
    const started = performance.now();
    try {
      const after = (await controller.reconcile(key))?.requeueAfter;
      log.debug({ key, requeueAfter: after }, "reconciled");
      return after === undefined || after === Infinity ? "done" : { after };
    } catch (error) {
      if (signal.aborted) return "done";
      // Someone else wrote first. That is routine, and the next turn starts from their version.
      if (isApiError(error, 409)) {
        log.debug({ key, error: error.message }, "reconcile met a conflict");
        return "failed";
      }
      errors.inc();
      log.error({ key, error: messageOf(error), stack: stackOfBug(error) }, "reconcile failed");
      return error instanceof TerminalError ? "done" : "failed";
    } finally {
      reconciles.inc();
      duration.observe((performance.now() - started) / 1000);
    }
  });

  if (signal.aborted) return;
  metrics.queues.set(name, () => queue.depth);
  for (const trigger of controller.triggers) trigger((key) => queue.add(key), signal);
  queue.start(options.concurrency);
  await aborted(signal);
  await queue.stop();
  metrics.queues.set(name, () => 0);
  controller.forget?.();
}

function stackOfBug(error: unknown): string | undefined {
  const expected =
    isApiError(error) || error instanceof UnreachableError || error instanceof TerminalError;
  return !expected && error instanceof Error ? error.stack : undefined;
}
