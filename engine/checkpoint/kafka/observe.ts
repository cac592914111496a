import type { Replica } from "./replica.ts";
import type { Session } from "./session.ts";
import { positionsOf } from "./transaction.ts";

/** Brings the engine's status up to date. A step's watermark is that of its slowest partition. */
export function observe({ scope }: Replica, { tasks }: Session): void {
  const { status } = scope;
  const cursors = tasks.flatMap((task) => task.cursors);
  status.lag = cursors.map(({ topic, partition, lag }) => ({ topic, partition, records: lag }));

  const timed = [...positionsOf(tasks)].filter(([, { eventTime }]) => Number.isFinite(eventTime));
  status.eventTimes = Object.fromEntries(timed.map(([name, { eventTime }]) => [name, eventTime]));

  const watermarks = new Map<string, number>();
  for (const { chain } of tasks.flatMap(({ stations }) => stations)) {
    for (const [step, mark] of Object.entries(chain.watermarks())) {
      watermarks.set(step, Math.min(mark, watermarks.get(step) ?? mark));
    }
  }
  status.watermarks = Object.fromEntries(watermarks);

  const bounded = cursors.filter(({ stop }) => stop < Infinity);
  const all = bounded.reduce((sum, { stop }) => sum + stop, 0);
  const read = bounded.reduce((sum, { position, stop }) => sum + Math.min(position, stop), 0);
  status.progress = all > 0 ? read / all : undefined;
}
