/**
 * Most records of a tumbling window only add to the totals of their key's newest window, and move
 * times on without closing anything. For those, all that changes is kept in one array of numbers,
 * by the id of the key. It is written back before anything else looks at that key.
 */
import type { Order } from "../../../topology/index.ts";
import type { Frame } from "../../columns/frame.ts";
import type { Lanes } from "../aggregates/lanes.ts";
import type { HeldKey } from "./held-keys.ts";
import { LAST_TIME, reachOf } from "./windowing.ts";

/** How the step keeps its watermarks. */
interface Rules {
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

/** A key's numbers: the times that its window takes, when its first one closes, and how far it is. */
const FROM = 0;
const UNTIL = 1;
const DUE = 2;
const NEWEST = 3;
const WATERMARK = 4;
const TOTALS = 5;

export class SteadyWindows {
  readonly #rules: Rules;
  readonly #lanes: Lanes;
  readonly #all: Reached;
  readonly #width: number;
  /** A key that is not loaded has a window that takes no time. */
  #numbers = new Float64Array();

  constructor(rules: Rules, lanes: Lanes, all: Reached) {
    this.#all = all;
    this.#rules = rules;
    this.#lanes = lanes;
    this.#width = TOTALS + lanes.width;
  }

  /** Adds a frame's records from the one with number `first`, and gives that of the first it cannot. */
  add(frame: Frame, first: number): number {
    const { grace, order, shared, jump } = this.#rules;
    const { places, keys } = frame;
    const { times, watermarks, ahead } = frame.stretch;
    const lanes = this.#lanes;
    const numbers = this.#numbers;
    const width = this.#width;
    const all = this.#all;
    let { newest, watermark } = all;
    let next = first;
    lanes.turnTo(frame);
    for (; next < places.length; next++) {
      const place = places[next] as number;
      const at = (keys[place] as number) * width;
      const time = times[place] as number;
      if (at >= numbers.length || ahead[place] === 1 || time - newest > jump) break;
      if (time < (numbers[at + FROM] as number) || time >= (numbers[at + UNTIL] as number)) break;

      const input = watermarks[place] as number;
      const newestOfAll = time > newest ? time : newest;
      const ofAll = Math.max(watermark, reachOf(newestOfAll, input, order) - grace);
      const before = numbers[at + NEWEST] as number;
      const newestOfKey = time > before ? time : before;
      if ((numbers[at + DUE] as number) <= (shared ? ofAll : newestOfKey - grace)) break;
      if (!lanes.addToNumbers(numbers, at + TOTALS, place)) break;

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

  /** Takes over a key's newest window, if it can. */
  load(held: HeldKey): void {
    const { id, windows, due } = held;
    const span = windows.pages ? undefined : windows.spans.at(-1);
    const at = id * this.#width;
    if (at >= this.#numbers.length) this.#grow(2 * (id + 1));
    const numbers = this.#numbers;
    if (!span || !this.#lanes.load(span.totals as unknown[], numbers, at + TOTALS)) return;
    numbers[at + FROM] = Math.max(span.start, -LAST_TIME);
    numbers[at + UNTIL] = Math.min(span.end, LAST_TIME);
    numbers[at + DUE] = due;
    numbers[at + NEWEST] = windows.newest;
    numbers[at + WATERMARK] = windows.watermark;
    held.loaded = span;
  }

  /** Writes back what `load` took over. */
  unload(held: HeldKey): void {
    const { id, windows, loaded: span } = held;
    if (!span) return;
    const numbers = this.#numbers;
    const at = id * this.#width;
    this.#lanes.store(numbers, at + TOTALS, span.totals as unknown[]);
    windows.newest = numbers[at + NEWEST] as number;
    windows.watermark = numbers[at + WATERMARK] as number;
    numbers[at + UNTIL] = numbers[at + FROM] as number;
    held.loaded = undefined;
    held.changed = true;
  }

  #grow(keys: number): void {
    const larger = new Float64Array(keys * this.#width);
    larger.set(this.#numbers);
    this.#numbers = larger;
  }
}
