import { milliseconds } from "../../../validation/duration.ts";
import type { Row } from "../../record.ts";
import type { Span } from "../windows/timeline.ts";
import { type Held, heldIn, hold, type Tracks } from "./buffer.ts";
import { LEFT, RIGHT } from "./settings.ts";
import { type Arrival, TimedJoin } from "./timed.ts";

const valueIn = (span: Span) => heldIn(span)[0] as Held;
const timeOf = (span: Span) => valueIn(span).time ?? span.start;

/**
 * Gives each left record the right value that was the latest at its time. A left record is held
 * until the right side's watermark has passed it. A right one is held until it has been replaced.
 */
export class AsofJoin extends TimedJoin {
  protected readonly lag = 0;
  readonly #within = milliseconds(this.settings.within ?? Infinity);

  protected add(arrival: Arrival): void {
    const tracks = this.buffer.tracksOf(arrival.key);
    if (arrival.side === LEFT) this.#addLeft(arrival, tracks);
    else this.#addRight(arrival, tracks);
    this.#save(arrival.key, tracks);
  }

  protected release(key: string, tracks: Tracks, upTo: number, results: Row[]): number {
    const { timeline } = this.buffer;
    let span;
    while ((span = timeline.first(tracks[LEFT])) && span.start < upTo) {
      const right = timeline.upTo(tracks[RIGHT], span.start);
      const value =
        right && span.start - timeOf(right) <= this.#within ? valueIn(right).value : undefined;
      for (const held of value !== undefined || this.keeps(LEFT) ? heldIn(span) : []) {
        results.push(this.pair(key, span.start, held, value ?? null));
      }
      timeline.remove(tracks[LEFT], span);
    }
    this.#save(key, tracks);
    return (span?.start ?? Infinity) + 1;
  }

  protected forget(key: string, tracks: Tracks, time: number): void {
    const { timeline } = this.buffer;
    while (this.#expiry(tracks) <= time)
      timeline.remove(tracks[RIGHT], timeline.first(tracks[RIGHT]) as Span);
    this.#save(key, tracks);
  }

  /** While the right side is idle, a left record waits only for the grace. */
  protected deadlineOf(left: number, right: number): number {
    return right < Infinity ? right : Math.min(left, this.times.newest - this.grace) + 1;
  }

  /** After an idle time, one that is behind what was forgotten is late only if its value may be gone. */
  #addLeft(arrival: Arrival, tracks: Tracks): void {
    const { row, key } = arrival;
    const { buffer, times } = this;
    const lost =
      row.timestamp < times.forgotten && !buffer.timeline.upTo(tracks[RIGHT], row.timestamp);
    if (lost || row.timestamp < times.sides[LEFT]) {
      this.late(arrival, Math.max(times.sides[LEFT], times.forgotten));
      return;
    }
    buffer.add(tracks, LEFT, row.timestamp, hold(row.kept()));
    buffer.await(key, row.timestamp + 1);
  }

  /** A late value is still the latest for the left records from the watermark on. */
  #addRight(arrival: Arrival, tracks: Tracks): void {
    const { value, timestamp } = arrival.row;
    const { timeline } = this.buffer;
    const time = Math.max(timestamp, this.times.sides[RIGHT], this.times.released);
    if (time > timestamp) this.late(arrival, time);
    const before = timeline.upTo(tracks[RIGHT], time);
    if (before && timeOf(before) > timestamp) return;
    if (before?.start === time) timeline.remove(tracks[RIGHT], before);
    this.buffer.add(tracks, RIGHT, time, time > timestamp ? { value, time: timestamp } : { value });
  }

  /** The time from which no left record can need the first right one. */
  #expiry(tracks: Tracks): number {
    const { timeline } = this.buffer;
    const first = timeline.first(tracks[RIGHT]);
    if (!first) return Infinity;
    const replaced = timeline.after(tracks[RIGHT], first.start)?.start ?? Infinity;
    return Math.min(replaced, timeOf(first) + this.#within + 1);
  }

  #save(key: string, tracks: Tracks): void {
    this.buffer.save(key, tracks, this.#expiry(tracks));
  }
}
