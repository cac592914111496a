// Records a few minutes apart, and windows that count them.
import { setTimeout as sleep } from "node:timers/promises";
import { onTestFinished, vi } from "vitest";
import { memoryKafka } from "../../support/memory-kafka/index.ts";

const START = Date.UTC(2025, 5, 2, 7);

export const minute = (count: number) => START + count * 60_000;

/** A record for `memorySource` or a topic. */
export const at = (minutes: number, key = "a") => {
  const time = minute(minutes);
  return { key, timestamp: time, value: { k: key, time } };
};

/** The text of a JSON lines file, which {@link FIELDS} reads. */
export const fileOf = (...records: { value: object }[]) =>
  records.map(({ value }) => `${JSON.stringify(value)}\n`).join("");

export const FIELDS = { key: "k", timestamp: "time" };

export const counting = (settings = {}) =>
  ({ type: "tumbling", size: "1m", aggregates: { n: { fn: "count" } }, ...settings }) as const;

/** Such as `a@3=2`, for two records of the key `a` in minute 3. They are sorted. */
export const counts = (results) =>
  results
    .map((result) => ({ ...result, ...result.value }))
    .map(({ key, start, n }) => `${key}@${(start - START) / 60_000}=${n}`)
    .sort();

export const IDLE = { idleTimeout: "200ms" };

/** For a test of what must not happen once {@link IDLE} has run out, which no condition shows. */
export const outlastIdleTimeout = () => sleep(1200);

/** Returns a function that steps the wall clock, and leaves the monotonic one alone. */
export function wallClock() {
  const { now } = Date;
  let shift = 0;
  const spy = vi.spyOn(Date, "now").mockImplementation(() => now() + shift);
  onTestFinished(() => spy.mockRestore());
  return (milliseconds: number) => void (shift += milliseconds);
}

/** The settings of a Kafka source for each checkpointer. */
export const MODES = [
  ["without a group", {}],
  ["in a group", { group: "g" }],
] as const;

/** An in-memory Kafka with these topics, each with its number of partitions. */
export async function topics(partitions: Record<string, number>, options = {}) {
  const kafka = memoryKafka(options);
  onTestFinished(() => kafka[Symbol.dispose]());
  for (const [name, count] of Object.entries(partitions)) kafka.addTopic(name, count);
  const { brokers } = await kafka.connect();
  const source = (topic: string, settings = {}) => ({
    name: topic,
    kafka: { brokers, topic, timestamp: "time", ...settings },
  });
  return { kafka, brokers, source };
}
