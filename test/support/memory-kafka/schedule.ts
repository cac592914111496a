import { seeded } from "../random.ts";

type Fault = "drop request" | "drop answer" | "stall" | "move leader" | "rebalance";

const FAULTS: Fault[] = ["drop request", "drop answer", "stall", "move leader", "rebalance"];

/** How the brokers behave, within what Kafka may do. Times are in milliseconds. */
export interface Schedule {
  /** The most bytes that each partition gets in one fetch. */
  share(): number;
  /** For how long a fetch without data is held. */
  wait(maxWait: number): number;
  /** For how long an answer is held. */
  delay(): number;
  markerDelay(): number;
  /** What goes wrong at a request, if anything. */
  fault(): Fault | undefined;
}

export const CALM: Schedule = {
  share: () => Infinity,
  wait: (maxWait) => maxWait,
  delay: () => 0,
  markerDelay: () => 0,
  fault: () => undefined,
};

/**
 * The seed fixes the sequence of choices. Which request meets which choice also depends on the
 * machine's timing. The faults are few in number, so that every run comes to an end.
 */
export function seededSchedule(seed: number | string): Schedule {
  const random = seeded(`schedule ${seed}`);
  const shares = random.pick([[Infinity], [1, 1, 1, 4000], [300, 1000, 3000, Infinity]]);
  const slowness = random.pick([0, 0.05, 0.2]);
  const faults = new Map(
    Array.from({ length: random.int(0, 5) }, () => [random.int(1, 250), random.pick(FAULTS)]),
  );
  let requests = 0;
  const delay = () => (random.chance(slowness) ? random.int(1, 15) : 0);
  return {
    share: () => random.pick(shares),
    wait: (maxWait) => Math.min(maxWait, random.pick([20, 50, maxWait])),
    delay,
    markerDelay: delay,
    fault: () => faults.get(++requests),
  };
}
