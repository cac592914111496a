import { formatDuration } from "../../validation/duration.ts";
import { messageOf, Outage, PipelineError } from "../errors.ts";
import { connectionOutage } from "../http/connection-faults.ts";
import { isPassing, retryAfter } from "../http/status.ts";

/** What an SDK's error means. */
export interface Diagnosis {
  /** `passing` may go away by itself; the others need the user. */
  readonly kind: "passing" | "denied" | "missing" | "refused";
  readonly cause: string;
  readonly cure?: string | undefined;
  /** In milliseconds. */
  readonly retryAfter?: number | undefined;
}

/** A service's final answer to a call. */
export class Refusal extends PipelineError {
  readonly kind: Diagnosis["kind"];

  constructor(message: string, kind: Diagnosis["kind"]) {
    super(message);
    this.kind = kind;
  }
}

export interface CloudCall {
  /** Such as `read s3://bucket/a.csv`. */
  readonly action: string;
  readonly diagnose: (error: unknown) => Diagnosis;
  /** How many milliseconds it may take, the SDK's own retries and search for credentials included. */
  readonly timeout?: number | undefined;
  /** Leave it out for a write, which a graceful stop should finish. */
  readonly signal?: AbortSignal | undefined;
}

export const CALL_TIMEOUT = 60_000;

/**
 * Makes one call through an SDK, and throws its failure as an {@link Outage} or a {@link Refusal}.
 * Neither carries the SDK's error, whose request may hold a secret.
 */
export async function cloudCall<Result>(
  { action, diagnose, timeout = CALL_TIMEOUT, signal }: CloudCall,
  call: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  const { promise: givenUp, reject } = Promise.withResolvers<never>();
  const giveUp = () => {
    reject(new Error());
    controller.abort();
  };
  const timer = setTimeout(giveUp, timeout);
  signal?.addEventListener("abort", giveUp);
  try {
    signal?.throwIfAborted();
    return await Promise.race([givenUp, call(controller.signal)]);
  } catch (error) {
    if (signal?.aborted) throw new DOMException("The run was asked to stop", "AbortError");
    if (controller.signal.aborted) {
      throw new Outage(`cannot ${action}: there was no answer in ${formatDuration(timeout)}`);
    }
    const { kind, cause, cure, retryAfter } = diagnose(error);
    if (kind === "passing") {
      throw connectionOutage(`cannot ${action}: ${cause}`, error, { retryAfter });
    }
    throw new Refusal(`cannot ${action}: ${cause}.${cure ? ` ${cure}.` : ""}`, kind);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", giveUp);
  }
}

/** The first line of an error's message, after the service's `code` for it. */
export function summaryOf(error: unknown, code?: string): string {
  const [line = ""] = messageOf(error).trim().split("\n");
  const parts = new Set([code, line.slice(0, 500).replace(/[\s.]+$/, "")]);
  return [...parts].filter(Boolean).join(": ");
}

/** The diagnosis of an HTTP answer, if it {@link isPassing}. `wait` is its `Retry-After`. */
export function passingAnswer(
  status: number,
  cause: string,
  wait: string | undefined,
): Diagnosis | undefined {
  return isPassing(status) ? { kind: "passing", cause, retryAfter: retryAfter(wait) } : undefined;
}
