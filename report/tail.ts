import { once } from "node:events";
import { PassThrough } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { type Connect, openTap } from "./client.ts";
import { type TapEvent, TapRefused, type TapRequest } from "./tap.ts";

/** The replicas that run now, by name. Undefined if none will run any more. */
export type Replicas = () => Promise<ReadonlyMap<string, Connect> | undefined>;

/** `lost` says that a replica's tap has closed, or did not open. A later `open` counts from 0. */
export type TailEvent = (TapEvent | { type: "lost"; cause: string }) & { replica: string };

/** How often the replicas are listed, and a tap that was lost is opened again. */
const INTERVAL = 2000;

const messageOf = (error: unknown) => (error instanceof Error ? error.message : String(error));

/** Whether an API server has refused the user, so that asking again cannot help. */
const isDenial = (error: unknown) => [401, 403].includes((error as { code?: number }).code ?? 0);

/**
 * The events of every replica's tap, through restarts and scaling, until none will run any more
 * or `signal` aborts. It throws if the first listing fails, if the user is refused, or if no
 * replica accepts the request. One that refuses while another accepts is only lost, since a rollout
 * runs two topologies at once.
 */
export async function* tail(
  replicas: Replicas,
  request: TapRequest,
  signal: AbortSignal,
): AsyncGenerator<TailEvent> {
  const done = new AbortController();
  const events = new PassThrough({ objectMode: true });
  const following = new Set<string>();
  const opened = new Set<string>();
  const refused = new Set<string>();
  /** Why each replica was last lost, so that a cause which lasts is told once. */
  const causes = new Map<string, string>();

  async function send(event: TailEvent): Promise<void> {
    if (!events.write(event)) await once(events, "drain", { signal: done.signal });
  }

  /** The others may still be connecting, so a replica's first refusal waits for their answers. */
  function judgeRefusal(replica: string, refusal: TapRefused): void {
    if (opened.size > 0) lose(replica, refusal.message);
    else if (following.size === 0 || refused.has(replica)) events.destroy(refusal);
    refused.add(replica);
  }

  function lose(replica: string, cause: string): void {
    if (causes.get(replica) !== cause) events.write({ type: "lost", cause, replica });
    causes.set(replica, cause);
  }

  async function follow(replica: string, connect: Connect): Promise<void> {
    let failure: unknown = "its engine has stopped";
    following.add(replica);
    try {
      for await (const event of openTap(connect, request, done.signal)) {
        opened.add(replica);
        causes.delete(replica);
        await send({ ...event, replica });
      }
    } catch (error) {
      failure = error;
    }
    following.delete(replica);
    opened.delete(replica);
    if (done.signal.aborted) return;
    if (failure instanceof TapRefused) judgeRefusal(replica, failure);
    else if (isDenial(failure)) events.destroy(failure as Error);
    else lose(replica, messageOf(failure));
  }

  async function watch(): Promise<void> {
    // A reader that is behind still gets all that the last taps have sent.
    for (let listed = await replicas(); listed ?? following.size > 0;) {
      for (const [replica, connect] of listed ?? [])
        if (!following.has(replica) && !done.signal.aborted) void follow(replica, connect);
      await sleep(INTERVAL, undefined, { signal: done.signal });
      listed = await replicas().catch((error: unknown) => {
        if (isDenial(error)) throw error;
        return listed;
      });
    }
    events.end();
  }

  const stop = () => events.destroy();
  signal.addEventListener("abort", stop);
  events.setMaxListeners(0);
  try {
    if (signal.aborted) return;
    watch().catch((error: unknown) => events.destroy(error as Error));
    yield* events as AsyncIterable<TailEvent>;
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    signal.removeEventListener("abort", stop);
    done.abort();
  }
}
