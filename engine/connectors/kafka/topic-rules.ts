import type { Outgoing } from "../../kafka/wire/batch-builder.ts";

const DEFAULT_MAX_BYTES = 1_048_588;

/** What a topic's settings allow. One message that breaks them would fail its whole batch. */
export interface TopicRules {
  readonly maxBytes: number;
  /** Why the broker would refuse a message, other than for its size. */
  flawOf(message: Outgoing, clock: number): string | undefined;
}

/** A setting that is not in `configs` is taken to be lenient, or for the size, Kafka's default. */
export function topicRules(configs: ReadonlyMap<string, string>): TopicRules {
  const compacted = configs.get("cleanup.policy")?.includes("compact");
  const restamped = configs.get("message.timestamp.type") === "LogAppendTime";
  // Before Kafka 3.6, one setting was for both sides. It holds where the newer one sets no bound.
  const boundOf = (side: string) =>
    [side, "difference"]
      .map((name) => Number(configs.get(`message.timestamp.${name}.max.ms`)))
      .find(Number.isSafeInteger);
  const leeway = (side: string) => (restamped ? undefined : boundOf(side)) ?? Infinity;
  const [before, after] = [leeway("before"), leeway("after")];
  const untimely = (what: string) => `its time is ${what}: set messageTime to clock`;
  return {
    maxBytes: Number(configs.get("max.message.bytes") ?? DEFAULT_MAX_BYTES),
    flawOf({ key, timestamp }, clock) {
      if (compacted && key === null) return "it has no key, and the topic is compacted";
      if (timestamp < 0) return untimely("before 1970, which Kafka cannot hold");
      if (clock - timestamp > before) return untimely("older than the topic allows");
      if (timestamp - clock > after) return untimely("further ahead than the topic allows");
      return undefined;
    },
  };
}
