import { milliseconds } from "../../../validation/duration.ts";
import type { Row } from "../../record.ts";
import type { StepContext } from "../../step.ts";
import { type Held, heldIn, hold, noTracks, type Tracks } from "./buffer.ts";
import { type Join, LEFT, RIGHT, type Side } from "./settings.ts";
import { type Arrival, TimedJoin } from "./timed.ts";

const SIDES = [LEFT, RIGHT] as const;

/**
 * Pairs records whose times are close. A pair leaves when its second record arrives. A record's
 * deadline is the first time at which no partner can be: it is then released and forgotten.
 */
export class IntervalJoin extends TimedJoin {
  protected readonly lag: number;
  /** By side: how much later than a record its partners may be. */
  readonly #reach: readonly [number, number];

  constructor(settings: Join, context: StepContext) {
    super(settings, context);
    this.#reach = [milliseconds(settings.after ?? 0), milliseconds(settings.before ?? 0)];
    // A late left record can be `after` earlier than a partner that is itself held for `before`.
    this.lag = this.#reach[LEFT] + this.#reach[RIGHT];
  }

  /** A late record still meets the partners that are open, but is never said to have none. */
  protected add(arrival: Arrival): void {
    const { row, key, side } = arrival;
    const { buffer, times } = this;
    const watermark = Math.max(times.sides[side], times.forgotten);
    const late = row.timestamp < watermark;
    const stored = buffer.keys.get(key);
    const other = buffer.unmatched[side === LEFT ? RIGHT : LEFT];
    if (!stored && !late && !this.keeps(side) && !other.has(key)) {
      buffer.unmatched[side].add(key, row);
      return;
    }
    const tracks = stored ?? this.#firstTracks(key);
    const held: Held = late ? { ...hold(row.kept()), behind: watermark } : hold(row.kept());
    const { matched, missed } = this.#match(arrival, held, tracks);
    if (missed > -Infinity || held.behind !== undefined)
      this.late(arrival, Math.max(missed, watermark));
    else if (!matched && this.keeps(side)) {
      held.waits = true;
      buffer.await(key, this.#deadline(side, row.timestamp));
    }
    buffer.add(tracks, side, row.timestamp, held);
    this.#save(key, tracks);
  }

  protected release(key: string, tracks: Tracks, upTo: number, results: Row[]): number {
    const from = this.buffer.deadlines.get(key) ?? upTo;
    let next = Infinity;
    for (const side of SIDES.filter((one) => this.keeps(one))) {
      for (const span of this.buffer.timeline.spans(tracks[side], from - this.#deadline(side, 0))) {
        const waiting = heldIn(span).filter(({ waits }) => waits);
        if (waiting.length === 0) continue;
        if (this.#deadline(side, span.start) > upTo) {
          next = Math.min(next, this.#deadline(side, span.start));
          break;
        }
        for (const held of waiting) {
          delete held.waits;
          held.closed = true;
          results.push(this.unmatched(key, side, span.start, held));
        }
        this.buffer.timeline.changed(tracks[side], span);
      }
    }
    this.#save(key, tracks);
    return next;
  }

  protected forget(key: string, tracks: Tracks, time: number): void {
    const { timeline } = this.buffer;
    for (const side of SIDES) {
      for (
        let span;
        (span = timeline.first(tracks[side])) && this.#deadline(side, span.start) <= time;
      ) {
        timeline.remove(tracks[side], span);
      }
    }
    this.#save(key, tracks);
  }

  protected override settle(expired: number): void {
    const { buffer } = this;
    for (const side of SIDES) {
      buffer.unmatched[side].drain(expired - this.#reach[side], (key, row) => {
        const tracks = buffer.tracksOf(key);
        buffer.add(tracks, side, row.timestamp, hold(row));
        this.#save(key, tracks);
        buffer.keys.shed();
      });
    }
  }

  protected deadlineOf(left: number, right: number): number {
    return Math.min(left, right);
  }

  /** The first entry of a key, with the records that it has had in this batch. */
  #firstTracks(key: string): Tracks {
    const { buffer } = this;
    const tracks = noTracks();
    for (const side of SIDES) {
      for (const row of buffer.unmatched[side].take(key)) {
        buffer.add(tracks, side, row.timestamp, hold(row));
      }
    }
    return tracks;
  }

  /** Gives the record's pairs. `missed` is the deadline of a partner that has left without it. */
  #match({ row, key, side, results }: Arrival, held: Held, tracks: Tracks) {
    const other = side === LEFT ? RIGHT : LEFT;
    const time = row.timestamp;
    const found = { matched: false, missed: -Infinity };
    for (const span of this.buffer.timeline.spans(tracks[other], time - this.#reach[other])) {
      if (span.start > time + this.#reach[side]) break;
      const deadline = this.#deadline(other, span.start);
      // Whether such a partner is still held depends on batches, so it never counts.
      if (deadline <= (held.behind ?? -Infinity)) continue;
      for (const partner of heldIn(span)) {
        if (partner.closed) found.missed = deadline;
        if (partner.closed || this.#deadline(side, time) <= (partner.behind ?? -Infinity)) continue;
        found.matched = true;
        results.push(
          side === LEFT
            ? this.pair(key, time, held, partner.value)
            : this.pair(key, span.start, partner, held.value),
        );
        if (!partner.waits) continue;
        delete partner.waits;
        this.buffer.timeline.changed(tracks[other], span);
      }
    }
    return found;
  }

  #deadline(side: Side, time: number): number {
    return time + this.#reach[side] + 1;
  }

  #save(key: string, tracks: Tracks): void {
    const expiryOf = (side: Side) =>
      this.#deadline(side, this.buffer.timeline.first(tracks[side])?.start ?? Infinity);
    this.buffer.save(key, tracks, Math.min(expiryOf(LEFT), expiryOf(RIGHT)));
  }
}
