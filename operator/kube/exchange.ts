import type { Dispatcher } from "undici";
import { ApiError, messageOf, UnreachableError } from "./errors.ts";

export interface ExchangeOptions {
  /** The milliseconds until the answer must be complete or, given a `duration`, must have begun. */
  timeout: number;
  /** The milliseconds for which a streamed answer may go on. */
  duration?: number;
  signal?: AbortSignal;
  /** Takes a successful answer as it arrives. It may throw to end the exchange. */
  read: (chunk: Buffer) => void;
  /** Told the status, or undefined if none came. */
  answered: (code: number | undefined) => void;
  timedOut: () => void;
}

const LONGEST_RETRY_AFTER = 60_000;

const succeeded = (code = 0) => code >= 200 && code < 300;

/** One request and its answer. The promise settles by the deadline, even while it is connecting. */
export function exchange(
  dispatcher: Dispatcher,
  request: Dispatcher.DispatchOptions,
  { timeout, duration, signal, read, answered, timedOut }: ExchangeOptions,
): Promise<void> {
  const { promise, resolve, reject } = Promise.withResolvers<undefined>();
  let connection: Dispatcher.DispatchController | undefined;
  let failure: Error | undefined;
  let code: number | undefined;
  let retryAfter: unknown;
  const refusal: Buffer[] = [];

  const fail = (error: unknown) => {
    if (failure) return;
    failure = error as Error;
    reject(failure);
    connection?.abort(failure);
  };
  const unreachable = (cause: string) =>
    fail(new UnreachableError(`no answer from ${String(request.origin)}: ${cause}`));
  const allow = (milliseconds: number) =>
    setTimeout(() => {
      unreachable(`timed out after ${milliseconds / 1000} s`);
      timedOut();
    }, milliseconds);
  let timer = allow(timeout);
  const onAbort = () => fail(signal?.reason);
  signal?.addEventListener("abort", onAbort);

  dispatcher.dispatch(request, {
    onRequestStart(controller) {
      connection = controller;
      if (failure) controller.abort(failure);
    },
    onResponseStart(_, status, headers) {
      code = status;
      retryAfter = headers["retry-after"];
      answered(code);
      if (duration === undefined) return;
      clearTimeout(timer);
      timer = allow(duration);
    },
    onResponseData(_, chunk) {
      try {
        if (succeeded(code)) read(chunk);
        else refusal.push(chunk);
      } catch (error) {
        fail(error);
      }
    },
    onResponseEnd() {
      if (succeeded(code)) resolve(undefined);
      else reject(apiError(code ?? 0, Buffer.concat(refusal).toString(), retryAfter));
    },
    // A refusal from each of a host's addresses has no message, only a code.
    onResponseError: (_, error: NodeJS.ErrnoException) =>
      unreachable(messageOf(error) || String(error.code)),
  });

  return promise.finally(() => {
    clearTimeout(timer);
    signal?.removeEventListener("abort", onAbort);
    if (code === undefined && !signal?.aborted) answered(undefined);
  });
}

export function apiError(code: number, body: string, retryAfter: unknown): ApiError {
  const wait = Math.min(Number(retryAfter) * 1000 || 0, LONGEST_RETRY_AFTER);
  try {
    return new ApiError(code, { ...(JSON.parse(body) as object) }, wait);
  } catch {
    return new ApiError(code, {}, wait);
  }
}
