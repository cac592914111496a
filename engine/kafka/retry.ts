import { setTimeout as sleep } from "node:timers/promises";
import { RetriableError } from "./failures.ts";

const PATIENCE = 5000;

/** What a healthy cluster answers for a moment, while it makes a topic or ends a transaction. */
const MOMENTARY = new Set([
  "CONCURRENT_TRANSACTIONS",
  "COORDINATOR_LOAD_IN_PROGRESS",
  "COORDINATOR_NOT_AVAILABLE",
  "FENCED_LEADER_EPOCH",
  "LEADER_NOT_AVAILABLE",
  "NOT_CONTROLLER",
  "NOT_COORDINATOR",
  // Also what a write gets while the coordinator of its transaction moves.
  "NOT_ENOUGH_REPLICAS",
  "NOT_LEADER_OR_FOLLOWER",
  "OFFSET_NOT_AVAILABLE",
  "UNKNOWN_LEADER_EPOCH",
  "UNKNOWN_TOPIC_OR_PARTITION",
  "UNSTABLE_OFFSET_COMMIT",
]);

/** Repeats a request that is safe to repeat, quietly and for a few seconds, while Kafka settles. */
export async function retryBriefly<Result>(attempt: () => Promise<Result>): Promise<Result> {
  const deadline = performance.now() + PATIENCE;
  for (let delay = 2; ; delay = Math.min(delay * 1.5, 200)) {
    try {
      return await attempt();
    } catch (error) {
      const momentary = error instanceof RetriableError && MOMENTARY.has(error.code);
      if (!momentary || performance.now() > deadline) throw error;
      await sleep(delay);
    }
  }
}
