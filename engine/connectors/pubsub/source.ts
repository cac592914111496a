import { milliseconds } from "../../../validation/duration.ts";
import { type PubsubOptions, pubsubSchema } from "../../../crds/pipeline/connectors/pubsub.ts";
import type { Source, SourceContext } from "../../source.ts";
import { messageReader } from "../messages.ts";
import { checkSettings } from "../../settings.ts";
import { Inbox } from "./inbox.ts";
import { Seen } from "./seen.ts";
import { type Delivery, PAGE, Subscription } from "./subscription.ts";

const SHORTEST_ACK_DEADLINE = 10_000;
/** The inbox wakes the engine, so this only keeps a Job from ending meanwhile. */
const LOOK_AGAIN = 1000;

/**
 * Reads a Pub/Sub subscription. A message is acknowledged once it is stored with its batch's
 * intent, and passed over if it comes again. The offset counts batches. `Value` is not checked.
 */
export function pubsubSource<Value = Record<string, unknown>>(
  options: PubsubOptions,
): Source<Value, number> {
  checkSettings("pubsub", pubsubSchema, options);
  let run: Awaited<ReturnType<typeof begin>> | undefined;
  /** The last batch. A replay in a new run has none, and leaves its messages to come again. */
  let unacknowledged: Delivery[] = [];

  async function begin(context: SourceContext) {
    const subscription = await Subscription.open(options, context.signal);
    const inbox = new Inbox(subscription, context, milliseconds(options.quietPeriod ?? "15s"));
    const readMessages = messageReader(options, context.log);
    return { subscription, inbox, readMessages, seen: new Seen(context.state), log: context.log };
  }

  const source: Source<unknown, number> = {
    maxAhead: options.maxAhead,
    // Message ids are unique only within a topic.
    stateShape: { project: options.project, subscription: options.subscription },
    async open(context) {
      run = await begin(context);
    },
    async read({ after = 0, limit }) {
      if (!run) throw new TypeError("The source was not opened");
      unacknowledged = await run.inbox.take(limit);
      if (unacknowledged.length === 0) return undefined;
      const fresh = run.seen.admit(after + 1, unacknowledged, Date.now());
      const repeats = unacknowledged.length - fresh.length;
      if (repeats > 0) run.log.info(`passing over repeated deliveries: ${repeats}`);
      return run.readMessages(fresh, after + 1);
    },
    dueAt: () => (run?.inbox.ended ? undefined : Date.now() + LOOK_AGAIN),
    async acknowledge(batch) {
      // One request at a time, since ordered messages must be acknowledged in their order.
      while (run && unacknowledged[0]) {
        const { pulledAt } = unacknowledged[0];
        const counted = await run.subscription.acknowledge(unacknowledged.slice(0, PAGE));
        if (!counted || performance.now() - pulledAt > SHORTEST_ACK_DEADLINE) run.seen.doubt(batch);
        unacknowledged = unacknowledged.slice(PAGE);
      }
    },
    async close() {
      await run?.inbox.close();
      run = undefined;
      unacknowledged = [];
    },
  };
  return source as Source<Value, number>;
}
