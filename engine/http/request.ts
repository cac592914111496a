import { STATUS_CODES } from "node:http";
import { Agent, type Dispatcher } from "undici";
import { formatDuration } from "../../validation/duration.ts";
import { messageOf, Outage, PipelineError, SuspectOutage } from "../errors.ts";
import { connectionOutage } from "./connection-faults.ts";
import { Deadline } from "./deadline.ts";
import { isPassing, retryAfter } from "./status.ts";

export interface HttpRequest {
  readonly url: URL;
  /** The default is GET. */
  readonly method?: Dispatcher.HttpMethod;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string | Uint8Array;
  /** How many milliseconds the whole exchange may take, or each MiB of a longer one. */
  readonly timeout: number;
  /** Leave it out for a write, which a graceful stop should finish. */
  readonly signal?: AbortSignal;
}

/** An answer that is no outage. Read its body once, in either way, to free the connection. */
export interface HttpAnswer {
  readonly status: number;
  readonly ok: boolean;
  readonly headers: Dispatcher.ResponseData["headers"];
  /** The body as it arrives. It throws an {@link Outage} if that is cut off. */
  chunks(): AsyncIterable<Buffer>;
  /** The body's first 64 KiB, or as many bytes as are asked for. */
  text(most?: number): Promise<string>;
}

const agent = new Agent({ headersTimeout: 0, bodyTimeout: 0 });

/**
 * Makes one request, and follows no redirect. A server that is unreachable, slow, busy or failing
 * is an {@link Outage}; any other status is for the caller to judge. Messages name only the URL's
 * origin, since the rest may hold a secret.
 */
export async function httpRequest(request: HttpRequest): Promise<HttpAnswer> {
  const { url, method = "GET", timeout, signal: stop, ...rest } = request;
  const deadline = new Deadline(timeout, rest.body?.length ?? 0);
  const controller = new AbortController();
  const abort = () => controller.abort();
  /** Waits for the server, for as long as the deadline and the run allow. */
  async function awaited<Result>(part: () => Promise<Result>, begun = false): Promise<Result> {
    if (stop?.aborted) abort();
    stop?.addEventListener("abort", abort);
    try {
      return await deadline.within(part, abort);
    } catch (error) {
      throw failureOf(error, request, deadline, begun);
    } finally {
      stop?.removeEventListener("abort", abort);
    }
  }
  const place = { origin: url.origin, path: url.pathname + url.search };
  const { signal } = controller;
  const response = await awaited(() => agent.request({ ...place, ...rest, method, signal }));

  async function* chunks(): AsyncIterable<Buffer> {
    const body = (response.body as AsyncIterable<Buffer, undefined>)[Symbol.asyncIterator]();
    try {
      for (let next; !(next = await awaited(() => body.next(), true)).done;) {
        deadline.received(next.value.length);
        yield next.value;
      }
    } finally {
      await body.return?.();
    }
  }
  const text = (most = 65_536) => firstBytes(chunks(), most).then(String);
  const { statusCode: status, headers } = response;
  if (!isPassing(status)) return { status, ok: status < 300, headers, chunks, text };
  throw new Outage(`${url.origin} answered ${describeAnswer(status, await text())}`, {
    retryAfter: retryAfter(headers["retry-after"]),
  });
}

/** A status and the start of its body, on one line: `404 Not Found: no such bucket`. */
export function describeAnswer(status: number, body: string): string {
  const line = body.replace(/[\s\p{Cc}]+/gu, " ").trim();
  const reason = line.length > 500 ? `${line.slice(0, 497)}...` : line;
  return `${status} ${STATUS_CODES[status] ?? ""}`.trim() + (reason && `: ${reason}`);
}

async function firstBytes(chunks: AsyncIterable<Buffer>, most: number): Promise<Buffer> {
  const parts: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    parts.push(chunk);
    if ((size += chunk.length) >= most) break;
  }
  return Buffer.concat(parts, Math.min(size, most));
}

/** `begun` says that the head of the answer had come. */
function failureOf(
  error: unknown,
  { url, timeout, signal }: HttpRequest,
  deadline: Deadline,
  begun: boolean,
): unknown {
  if (signal?.aborted) return new DOMException("The run was asked to stop", "AbortError");
  const { code = "" } = error as { code?: string };
  const cause = messageOf(error).trim() || code;
  if (code === "UND_ERR_INVALID_ARG") {
    return new PipelineError(
      `a request to ${url.origin} cannot be made: ${cause}. Look for a line break or an unusual character in the settings.`,
    );
  }
  if (deadline.passed) {
    const fault = deadline.silent ? "was silent for" : "did not finish its answer in";
    return new Outage(`${url.origin} ${fault} ${formatDuration(timeout)}`, { cause: error });
  }
  // A server that fails in the middle of an answer has no other way to say so.
  if (begun) {
    return new SuspectOutage(`the answer of ${url.origin} broke off: ${cause}`, { cause: error });
  }
  const message = `the connection to ${url.origin} failed: ${cause}`;
  return connectionOutage(message, error, { cause: error });
}
