/**
 * Most records of tumbling and hopping windows only add to the windows of their key's newest pane,
 * and move times on without closing anything. For those, all that changes is kept in one array of
 * numbers. It is written back before anything else looks at that key.
 */
import type { Order } from "../../../topology/index.ts";
import type { Frame } from "../../columns/frame.ts";
import type { Lanes } from "../aggregates/lanes.ts";
import type { HeldKey } from "./held-keys.ts";
import type { Span } from "./timeline.ts";
import { LAST_TIME, type Panes, reachOf } from "./windowing.ts";

/** Each key that is held takes numbers for so many windows. */
export const MOST_OVERLAP = 64;

/** How the step keeps its windows and watermarks. */
interface Rules {
  readonly panes: Panes;
  readonly grace: number;
  readonly order: Order;
  /** True if all keys have one watermark. */
  readonly shared: boolean;
  /** A record that moves event time on by more than this must be noted. */
  readonly jump: number;
}

/** How far all keys have got together. */
interface Reached {
  newest: number;
  watermark: number;
}

/** A key's numbers: the times of its pane, when its first window closes, and how far it is. */
const FROM = 0;
const UNTIL = 1;
const DUE = 2;
const NEWEST = 3;
const WATERMARK = 4;
/** How many windows hold the pane. They are its last spans, and their totals follow in order. */
const WINDOWS = 5;
const TOTALS = 6;

export class SteadyWindows {
  readonly #rules: Rules;
  readonly #lanes: Lanes;
  readonly #all: Reached;
  readonly #width: number;
  /** By the number of a held key. Ids are too sparse for it, since all partitions share them. */
  #numbers = new Float64Array();
  /** By id: where a key's numbers start; 0 if it is not loaded. */
  #starts = new Int32Array();

  constructor(rules: Rules, lanes: Lanes, all: Reached) {
    this.#all = all;
    this.#rules = rules;
    this.#lanes = lanes;
    this.#width = TOTALS + rules.panes.overlap * lanes.width;
  }

  /** Adds a frame's records from the one with number `first`, and gives that of the first it cannot. */
  add(frame: Frame, first: number): number {
    const { grace, order, shared, jump } = this.#rules;
    const { places, keys } = frame;
    const { times, watermarks, ahead } = frame.stretch;
    const lanes = this.#lanes;
    const numbers = this.#numbers;
    const starts = this.#starts;
    const all = this.#all;
    let { newest, watermark } = all;
    let next = first;
    lanes.turnTo(frame);
    for (; next < places.length; next++) {
      const place = places[next] as number;
      const id = keys[place] as number;
      const at = id < starts.length ? (starts[id] as number) : 0;
      const time = times[place] as number;
      if (at === 0 || ahead[place] === 1 || time - newest > jump) break;
      if (time < (numbers[at + FROM] as number) || time >= (numbers[at + UNTIL] as number)) break;

      const input = watermarks[place] as number;
      const newestOfAll = Math.max(time, newest);
      const ofAll = Math.max(watermark, reachOf(newestOfAll, input, order) - grace);
      const before = numbers[at + NEWEST] as number;
      const newestOfKey = Math.max(time, before);
      if ((numbers[at + DUE] as number) <= (shared ? ofAll : newestOfKey - grace)) break;
      const count = numbers[at + WINDOWS] as number;
      const added =
        count === 1
          ? lanes.addToNumbers(numbers, at + TOTALS, place)
          : lanes.addToEach(numbers, at + TOTALS, count, place);
      if (!added) break;

      newest = newestOfAll;
      watermark = ofAll;
      numbers[at + NEWEST] = newestOfKey;
      const ofKey = shared ? ofAll : Math.min(newestOfKey, input) - grace;
      if (ofKey > (numbers[at + WATERMARK] as number)) numbers[at + WATERMARK] = ofKey;
    }
    all.newest = newest;
    all.watermark = watermark;
    return next;
  }

  /** Takes over a key's newest pane, if it can. `before` was its newest time before its last record. */
  load({ id, number, windows, due }: HeldKey, before: number): void {
    const { panes } = this.#rules;
    const { spans } = windows;
    if (windows.pages) return;
    const pane = panes.at(Math.max(windows.newest, (spans.at(-1) as Span).start));
    const count = pane.windows.length;
    // For a key that has one record in a pane, loading many windows would only be a cost.
    if (count > panes.overlap || count > spans.length || (count > 1 && before < pane.from)) return;
    const at = number * this.#width;
    if (at >= this.#numbers.length) this.#numbers = filled(new Float64Array(2 * at), this.#numbers);
    if (id >= this.#starts.length) this.#starts = filled(new Int32Array(2 * id + 1), this.#starts);
    const numbers = this.#numbers;
    const lanes = this.#lanes;
    for (let index = 0; index < count; index++) {
      const { start, totals } = spans[spans.length - count + index] as Span;
      if (start !== pane.windows[index]?.start) return;
      if (!lanes.load(totals as unknown[], numbers, at + TOTALS + index * lanes.width)) return;
    }
    numbers[at + FROM] = Math.max(pane.from, -LAST_TIME);
    numbers[at + UNTIL] = Math.min(pane.until, LAST_TIME);
    numbers[at + WINDOWS] = count;
    numbers[at + DUE] = due;
    numbers[at + NEWEST] = windows.newest;
    numbers[at + WATERMARK] = windows.watermark;
    this.#starts[id] = at;
  }

  /** Writes back what `load` took over. */
  unload(held: HeldKey): void {
    const { id, number, windows } = held;
    const at = number * this.#width;
    if (this.#starts[id] !== at) return;
    const numbers = this.#numbers;
    const lanes = this.#lanes;
    const count = numbers[at + WINDOWS] as number;
    for (let index = 0; index < count; index++) {
      const { totals } = windows.spans.at(index - count) as Span;
      lanes.store(numbers, at + TOTALS + index * lanes.width, totals as unknown[]);
    }
    windows.newest = numbers[at + NEWEST] as number;
    windows.watermark = numbers[at + WATERMARK] as number;
    this.#starts[id] = 0;
    held.changed = true;
  }
}

function filled<Numbers extends Float64Array | Int32Array>(larger: Numbers, old: Numbers): Numbers {
  larger.set(old);
  return larger;
}
