import { setTimeout as sleep } from "node:timers/promises";
import type { SourceContext } from "../../source.ts";
import { BATCH_BYTES } from "../messages.ts";
import { type Delivery, PAGE, type Subscription } from "./subscription.ts";

/** A batch takes more pulls for this long, well within the shortest ack deadline of ten seconds. */
const GATHERING = 2000;
/** A reply of this many messages suggests a backlog, so another pull is worth waiting for. */
const PLENTY = 100;
/** How long a Service's pull stays open, and the least for a Job's. */
const [LONG_PULL, SHORT_PULL] = [60_000, 10_000];
const AFTER_EMPTY_REPLY = 100;

/** Keeps a pull open while the engine is idle, so that a read need not wait for a message. */
export class Inbox {
  /** True once a Job has seen its quiet period. */
  ended = false;
  readonly #subscription: Subscription;
  readonly #context: SourceContext;
  readonly #quietPeriod: number;
  readonly #closing = new AbortController();
  #held: Delivery[] = [];
  #pulling: Promise<void> | undefined;
  #failure: { error: unknown } | undefined;
  /** False at first and after a failure: a read must then hear from the service itself. */
  #reached = false;

  constructor(subscription: Subscription, context: SourceContext, quietPeriod: number) {
    this.#subscription = subscription;
    this.#context = context;
    this.#quietPeriod = context.job ? quietPeriod : LONG_PULL;
  }

  async take(limit: number): Promise<Delivery[]> {
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) throw failure.error;
    if (!this.#reached) {
      this.#held = await this.#subscription.pull(Math.min(limit, PAGE), 0, this.#context.signal);
      this.#reached = true;
    }
    if (this.#held.length > 0) return this.#gather(limit);
    if (!this.ended) void this.#pull(limit);
    return [];
  }

  /** Hands back the messages that it holds, and `unused`, which were taken from it. */
  async close(unused: readonly Delivery[] = []): Promise<void> {
    this.#closing.abort();
    await this.#pulling;
    await this.#subscription.close([...unused, ...this.#held.splice(0)]);
  }

  async #gather(limit: number): Promise<Delivery[]> {
    const taken: Delivery[] = [];
    const deadline = performance.now() + GATHERING;
    for (let bytes = 0; ;) {
      const more = this.#held.splice(0, limit - taken.length);
      taken.push(...more);
      for (const { value } of more) bytes += value.length;
      const left = deadline - performance.now();
      const full = taken.length >= limit || bytes >= BATCH_BYTES;
      if (full || more.length < PLENTY || left <= 0) return taken;
      const patience = sleep(left / 4, undefined, { ref: false });
      await Promise.race([this.#pull(limit - taken.length), patience]);
    }
  }

  /** Fills `#held` or `#failure` in the background. */
  #pull(most: number): Promise<void> {
    return (this.#pulling ??= this.#await(Math.min(most, PAGE))
      .then((deliveries) => {
        this.#held = deliveries;
        this.ended = this.#context.job && deliveries.length === 0;
      })
      .catch((error: unknown) => {
        this.#failure = { error };
        this.#reached = false;
      })
      .finally(() => {
        this.#pulling = undefined;
        this.#context.wake();
      }));
  }

  /** The next messages, or none after the quiet period. One empty reply does not mean none are left. */
  async #await(most: number): Promise<Delivery[]> {
    const { signal } = this.#closing;
    const end = performance.now() + this.#quietPeriod;
    do {
      const wait = Math.min(Math.max(end - performance.now(), SHORT_PULL), LONG_PULL);
      const deliveries = await this.#subscription.pull(most, Math.ceil(wait), signal);
      if (deliveries.length > 0) return deliveries;
      await sleep(AFTER_EMPTY_REPLY, undefined, { signal });
    } while (performance.now() < end);
    // A dead connection is quiet too.
    return this.#subscription.pull(most, 0, signal);
  }
}
