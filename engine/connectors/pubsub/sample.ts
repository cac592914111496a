import { milliseconds } from "../../../validation/duration.ts";
import type { PubsubOptions } from "../../../crds/pipeline/connectors/pubsub.ts";
import type { Source, SourceContext } from "../../source.ts";
import { messageReader } from "../messages.ts";
import { Inbox } from "./inbox.ts";
import { Subscription } from "./subscription.ts";

/** The inbox wakes the engine, so this only keeps the source from ending meanwhile. */
const LOOK_AGAIN = 1000;

/**
 * Reads one batch of a subscription for a dry run, and hands it back at once. To get further it
 * would have to keep messages from their real reader, or pull the same ones again and again until
 * the service sent them to its dead-letter topic.
 */
export function pubsubSample(options: PubsubOptions): Source {
  let run: { inbox: Inbox; context: SourceContext } | undefined;
  return {
    maxAhead: options.maxAhead,
    finite: true,
    async open(context) {
      const subscription = await Subscription.open(options, context.signal);
      const inbox = new Inbox(subscription, context, milliseconds(options.quietPeriod ?? "15s"));
      run = { inbox, context };
    },
    async read({ limit }) {
      const taken = (await run?.inbox.take(limit)) ?? [];
      if (!run || taken.length === 0) return undefined;
      const { inbox, context } = run;
      run = undefined;
      await inbox.close(taken);
      context.log.info(
        `a dry run reads only one batch of a subscription, and hands it back. Its messages: ${taken.length}`,
      );
      return messageReader(options, context.log)(taken, 1);
    },
    dueAt: () => (run && !run.inbox.ended ? Date.now() + LOOK_AGAIN : undefined),
    close: () => run?.inbox.close(),
  };
}
