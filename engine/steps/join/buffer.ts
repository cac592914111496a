import { NO_HEADERS, type Row } from "../../record.ts";
import type { TimedState } from "../../state/state.ts";
import type { StepContext } from "../../step.ts";
import { type Span, Timeline, type Track } from "../windows/timeline.ts";
import type { Side } from "./settings.ts";
import { Unmatched } from "./unmatched.ts";

/** A record that a join holds. Fields that have their usual value are left out. */
export interface Held extends Partial<Pick<Row, "nanos" | "headers" | "roles" | "ahead">> {
  readonly value: unknown;
  /** True while it is to leave by itself when its deadline comes. */
  waits?: true;
  /** True if it has left without a match. */
  closed?: true;
  /** For one that came late: the watermark that it was behind. */
  readonly behind?: number;
  /** Its event time, if that is not the time under which it is held. */
  readonly time?: number;
}

/** One key's records, by side. A span holds those of one millisecond, in order of arrival. */
export type Tracks = [left: Track, right: Track];

export const noTracks = (): Tracks => [{ spans: [] }, { spans: [] }];

export const heldIn = (span: Span) => span.totals as Held[];

export function hold({ value, nanos, headers, roles, ahead }: Row): Held {
  const held: { -readonly [Field in keyof Held]: Held[Field] } = { value };
  if (nanos !== 0) held.nanos = nanos;
  if (headers !== NO_HEADERS) held.headers = headers;
  if (roles) held.roles = roles;
  if (ahead) held.ahead = ahead;
  return held;
}

/** The records that a join holds, by key and time. */
export class JoinBuffer {
  readonly timeline: Timeline;
  /** Each is due when the first of its records can be forgotten. */
  readonly keys: TimedState<Tracks>;
  /** The keys with records that wait. Each has, and is due at, a time no later than their deadlines. */
  readonly deadlines: TimedState<number>;
  /** By side. They are empty between batches. */
  readonly unmatched = [new Unmatched(), new Unmatched()] as const;

  constructor(context: StepContext) {
    this.timeline = new Timeline(context);
    this.keys = context.state("keys");
    this.deadlines = context.state("deadlines");
  }

  tracksOf(key: string): Tracks {
    return this.keys.get(key) ?? noTracks();
  }

  add(tracks: Tracks, side: Side, time: number, held: Held): void {
    const span = this.timeline.upTo(tracks[side], time);
    if (span?.start === time) {
      heldIn(span).push(held);
      this.timeline.changed(tracks[side], span);
    } else {
      this.timeline.insert(tracks[side], { start: time, end: time, totals: [held] });
    }
  }

  /** Has the key looked at when the watermark reaches `deadline`, or sooner. */
  await(key: string, deadline: number): void {
    if (deadline < (this.deadlines.get(key) ?? Infinity))
      this.deadlines.set(key, deadline, deadline);
  }

  /** Stores a key's records, of which the first can be forgotten at `expiry`. */
  save(key: string, tracks: Tracks, expiry: number): void {
    if (tracks.every(({ spans }) => spans.length === 0)) this.keys.delete(key);
    else this.keys.set(key, tracks, expiry < Infinity ? expiry : undefined);
  }
}
