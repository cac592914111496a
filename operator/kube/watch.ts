import { StringDecoder } from "node:string_decoder";
import { backoff, pause } from "./backoff.ts";
import { Client } from "./client.ts";
import { ApiError, isApiError, UnreachableError } from "./errors.ts";
import { type Kind, type Live, received } from "./object.ts";
import { acceptOf, pathOf, type Selection, selectorsOf, withQuery } from "./selection.ts";
import type { Transport } from "./transport.ts";

export interface WatchOptions<T> {
  kind: Kind<T>;
  selection: Selection;
  /** Empty for every namespace. */
  namespace: string;
  /** How long the server keeps one watch open. One that outlasts this is a dead connection. */
  seconds?: number;
  signal: AbortSignal;
}

export interface WatchHandler<T> {
  /** These objects are all there was at `version`. */
  listed(objects: Live<T>[], version: string): void;
  changed(object: Live<T>): void;
  deleted(object: Live<T>): void;
  /** The watch broke, and starts again by itself, after at least the milliseconds returned. */
  failed(error: unknown): number | undefined;
}

interface WatchEvent {
  type: "ADDED" | "MODIFIED" | "DELETED" | "BOOKMARK" | "ERROR";
  object: { code?: number; message?: string; reason?: string };
}

const LONGEST_PAUSE = 10_000;

/** Lists, then follows every change in order, through any failure, until the signal aborts. */
export async function watch<T>(
  transport: Transport,
  options: WatchOptions<T>,
  handler: WatchHandler<T>,
): Promise<void> {
  const { kind, selection, namespace, signal } = options;
  const client = new Client(transport, { fieldManager: "", signal });
  let version: string | undefined;
  let failures = 0;

  const handle = ({ type, object: json }: WatchEvent) => {
    if (type === "ERROR") throw new ApiError(json.code ?? 500, json);
    const object = received(kind, json);
    if (type === "DELETED") handler.deleted(object);
    else if (type !== "BOOKMARK") handler.changed(object);
    version = object.metadata.resourceVersion;
    failures = 0;
  };

  // A function of its own: a variable of the endless loop would keep the whole list in memory.
  const list = async () => {
    const snapshot = await client.snapshot(kind, { ...selection, namespace, attempts: 1 });
    handler.listed(snapshot.items, snapshot.version);
    return snapshot.version;
  };

  for (;;) {
    const started = performance.now();
    try {
      version ??= await list();
      await follow(transport, options, version, handle);
      failures = 0;
    } catch (error) {
      if (signal.aborted) return;
      if (isLostPlace(error)) version = undefined;
      const least = handler.failed(error) ?? 0;
      // A watch that a load balancer cuts after a quiet while has not been failing all along.
      if (performance.now() - started > LONGEST_PAUSE) failures = 0;
      const asked = isApiError(error) ? error.retryAfter : 0;
      await pause(Math.max(least, asked, backoff(++failures, 200, LONGEST_PAUSE)), signal);
    }
  }
}

/** The server has forgotten our version or, restored from a backup, has yet to reach it. */
const isLostPlace = (error: unknown) =>
  isApiError(error, 410) || (isApiError(error, 504) && /too large resource/i.test(error.message));

async function follow(
  transport: Transport,
  { kind, selection, namespace, seconds = 30, signal }: WatchOptions<unknown>,
  resourceVersion: string,
  handle: (event: WatchEvent) => void,
): Promise<void> {
  const timeoutSeconds = Math.ceil(seconds * (1 - Math.random() / 4));
  const path = withQuery(pathOf(kind, { namespace }), {
    ...selectorsOf(selection),
    watch: true,
    allowWatchBookmarks: true,
    resourceVersion,
    timeoutSeconds,
  });
  const duration = (timeoutSeconds + Math.max(seconds / 4, 2)) * 1000;
  const accept = acceptOf(selection, "");
  const started = performance.now();
  const decoder = new StringDecoder();
  let rest = "";
  let events = 0;
  await transport.stream({ method: "GET", path, accept, duration, signal }, (chunk) => {
    const lines = decoder.write(chunk).split("\n");
    lines[0] = rest + (lines[0] ?? "");
    rest = lines.pop() ?? "";
    for (const line of lines) if (line) handle(JSON.parse(line) as WatchEvent);
    events += lines.length;
  });
  // Without this, a server that hangs up at once would be called again with no pause.
  if (events === 0 && performance.now() - started < 500) {
    throw new UnreachableError("the watch ended as soon as it began");
  }
}
