/**
 * Most records of a tumbling window only add to the totals of their key's newest window, and move
 * times on without closing anything. For those, all that changes is kept in one array of numbers.
 * It is written back before anything else looks at that key.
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
  /** By the number of a held key. Ids are too sparse for it, since all partitions share them. */
  #numbers = new Float64Array();
  /** By id: where a key's numbers start; 0 if it is not loaded. */
  #starts = new Int32Array();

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
    const { id, number, windows, due } = held;
    const span = windows.pages ? undefined : windows.spans.at(-1);
    const at = number * this.#width;
    if (at >= this.#numbers.length) this.#numbers = filled(new Float64Array(2 * at), this.#numbers);
    if (id >= this.#starts.length) this.#starts = filled(new Int32Array(2 * id + 1), this.#starts);
    const numbers = this.#numbers;
    if (!span || !this.#lanes.load(span.totals as unknown[], numbers, at + TOTALS)) return;
    numbers[at + FROM] = Math.max(span.start, -LAST_TIME);
    numbers[at + UNTIL] = Math.min(span.end, LAST_TIME);
    numbers[at + DUE] = due;
    numbers[at + NEWEST] = windows.newest;
    numbers[at + WATERMARK] = windows.watermark;
    this.#starts[id] = at;
    held.loaded = span;
  }

  /** Writes back what `load` took over. */
  unload(held: HeldKey): void {
    const { id, windows, loaded: span } = held;
    if (!span) return;
    const numbers = this.#numbers;
    const at = this.#starts[id] as number;
    this.#lanes.store(numbers, at + TOTALS, span.totals as unknown[]);
    windows.newest = numbers[at + NEWEST] as number;
    windows.watermark = numbers[at + WATERMARK] as number;
    this.#starts[id] = 0;
    held.loaded = undefined;
    held.changed = true;
  }
}

function filled<Numbers extends Float64Array | Int32Array>(larger: Numbers, old: Numbers): Numbers {
  larger.set(old);
  return larger;
}
