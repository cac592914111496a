import { seeded } from "../../support/random.ts";
import { PIPELINES } from "./pipelines.ts";

/** Files and Kafka without a group keep their state in SQLite. A group keeps it in Kafka. */
export type Mode = "files" | "kafka" | "group";

/** All that decides one run. The seed also decides its input, its schedule and its disturbances. */
export type Scenario = ReturnType<typeof drawScenario>;

export function drawScenario(seed: number | string, mode: Mode, pipeline: string) {
  const random = seeded(`scenario ${seed}`);
  const { byArrival = false } = PIPELINES[pipeline];
  const job = random.chance(0.4);
  // Only a backlog is merged by time: a live source that is caught up is not waited for.
  const count = byArrival && !job ? 1 : random.pick([1, 1, 2, 3]);
  const kindOf = (index: number) =>
    mode === "files" && (index === 0 || random.chance(0.6)) ? "file" : "kafka";
  return {
    seed,
    mode,
    pipeline,
    job,
    sources: Array.from({ length: count }, (_, index) => kindOf(index)),
    brokers: random.int(1, 3),
    partitions: random.pick([1, 2, 3, 5]),
    /** If given, each topic has only so many partitions until half of the input has been written. */
    partitionsAtFirst: undefined as number | undefined,
    /** True if a key's records are in any partition, and the source takes the key from a field. */
    scattered: !byArrival && random.chance(0.3),
    /** By how many milliseconds a record may be out of order. It is also the grace. */
    disorder: byArrival ? 0 : random.pick([0, 0, 300]),
    closings: [random.pick(["key", "partition"]), random.pick(["key", "partition"])],
    maxRecords: random.pick([9, 25, 60, 50_000]),
    replicas: mode === "group" ? random.pick([1, 2, 2, 3]) : 1,
  };
}
