/** Adds a frame's records to totals straight from its vectors, wherever all their inputs are numbers. */
import { type Path, pathsNamed } from "../../../expression/paths.ts";
import { isExpression, vectorOf } from "../../columns/evaluate.ts";
import type { Frame } from "../../columns/frame.ts";
import type { BuiltinAggregate } from "./builtins.ts";
import type { Fold, Stamp } from "./fold.ts";

/** One aggregate, and its inputs by place. */
interface Lane {
  readonly spec: BuiltinAggregate;
  readonly fold: Fold;
  /** Its place in the totals. */
  readonly index: number;
  readonly operation: number;
  inputs: Float64Array;
  /** 1 for each record that it takes, and 0 for each that its `where` leaves out. */
  taken: Float64Array | undefined;
}

interface Mean {
  count: number;
  sum: unknown;
}

/** These do just what the folds of `arithmetic.ts` do while all numbers are small. */
const OPERATIONS = ["count", "sum", "mean", "min", "max"];
const COUNT = 0;
const SUM = 1;
const MEAN = 2;
const MIN = 3;
const MAX = 4;
/** As numbers, each lane's part is its value and then, for a mean, its count. */
const SLOTS = 2;

const isSmall = (sum: number) => Math.abs(sum) <= Number.MAX_SAFE_INTEGER;

export class Lanes {
  /** How many numbers hold one window's totals; 0 if numbers cannot. */
  readonly width: number;
  readonly #lanes: readonly Lane[];
  readonly #stamp: Stamp = { timestamp: 0, nanos: 0, arrival: 0 };
  #frame: Frame | undefined;

  constructor(aggregates: readonly Pick<Lane, "spec" | "fold" | "index">[]) {
    this.#lanes = aggregates.map(({ spec, fold, index }) => {
      const operation = OPERATIONS.indexOf(spec.fn);
      return { spec, fold, index, operation, inputs: new Float64Array(), taken: undefined };
    });
    const plain = this.#lanes.every(({ operation }) => operation >= 0);
    this.width = plain ? aggregates.length * SLOTS : 0;
  }

  /** Whether an aggregate's input can be a vector. */
  static suits({ fn, value, field = value, by }: BuiltinAggregate): boolean {
    return by === undefined && (field !== undefined || fn === "count");
  }

  /** Places are those of this frame from now on. */
  turnTo(frame: Frame): void {
    if (frame !== this.#frame) this.#read(frame);
  }

  /** Whether `add` can take the record at that place. */
  has(place: number): boolean {
    for (const { inputs, taken } of this.#lanes) {
      const verdict = taken ? taken[place] : 1;
      if (verdict !== 0 && (verdict !== 1 || Number.isNaN(inputs[place]))) return false;
    }
    return true;
  }

  add(totals: unknown[], place: number): void {
    for (const { fold, index, operation, inputs, taken } of this.#lanes) {
      if (taken?.[place] === 0 || index >= totals.length) continue;
      const part = totals[index];
      totals[index] =
        operation === COUNT
          ? (part as number) + 1
          : fold.add(part, inputs[place], this.#stampAt(place));
    }
  }

  /** Copies totals into `width` numbers from `at` on. False if they are not all numbers. */
  load(totals: readonly unknown[], numbers: Float64Array, at: number): boolean {
    for (const { index, operation } of this.#lanes) {
      if (index >= totals.length) return false;
      const part = totals[index];
      const value = operation === MEAN ? (part as Mean).sum : part;
      if (typeof value !== "number") return false;
      numbers[at] = value;
      if (operation === MEAN) numbers[at + 1] = (part as Mean).count;
      at += SLOTS;
    }
    return true;
  }

  /** Copies them back. */
  store(numbers: Float64Array, at: number, totals: unknown[]): void {
    for (const { index, operation } of this.#lanes) {
      if (operation === MEAN) {
        const part = totals[index] as Mean;
        part.sum = numbers[at];
        part.count = numbers[at + 1] as number;
      } else {
        totals[index] = numbers[at];
      }
      at += SLOTS;
    }
  }

  /** As `add`, to totals that are loaded. False, with nothing changed, if it cannot. */
  addToNumbers(numbers: Float64Array, first: number, place: number): boolean {
    if (!this.#fits(numbers, first, place)) return false;
    this.#addFitting(numbers, first, place);
    return true;
  }

  /** As `addToNumbers`, to the totals of `count` windows that follow one another. */
  addToEach(numbers: Float64Array, first: number, count: number, place: number): boolean {
    const end = first + count * this.width;
    for (let at = first; at < end; at += this.width) {
      if (!this.#fits(numbers, at, place)) return false;
    }
    for (let at = first; at < end; at += this.width) this.#addFitting(numbers, at, place);
    return true;
  }

  #addFitting(numbers: Float64Array, first: number, place: number): void {
    const lanes = this.#lanes;
    for (let number = 0, at = first; number < lanes.length; number++, at += SLOTS) {
      const { operation, inputs, taken } = lanes[number] as Lane;
      if (taken?.[place] === 0) continue;
      const value = numbers[at] as number;
      const input = inputs[place] as number;
      if (operation === COUNT) numbers[at] = value + 1;
      else if (operation === SUM || operation === MEAN) numbers[at] = value + input;
      else if (operation === MIN && input < value) numbers[at] = input;
      else if (operation === MAX && input > value) numbers[at] = input;
      if (operation === MEAN) (numbers[at + 1] as number)++;
    }
  }

  #fits(numbers: Float64Array, first: number, place: number): boolean {
    const lanes = this.#lanes;
    for (let number = 0, at = first; number < lanes.length; number++, at += SLOTS) {
      const { inputs, taken } = lanes[number] as Lane;
      const verdict = taken ? taken[place] : 1;
      if (verdict === 0) continue;
      if (verdict !== 1 || !isSmall((numbers[at] as number) + (inputs[place] as number)))
        return false;
    }
    return true;
  }

  #stampAt(place: number): Stamp {
    const { times, nanos } = (this.#frame as Frame).stretch;
    this.#stamp.timestamp = times[place] as number;
    this.#stamp.nanos = nanos[place] as number;
    return this.#stamp;
  }

  #read(frame: Frame): void {
    this.#frame = frame;
    for (const lane of this.#lanes) {
      const { value, field = value, where } = lane.spec;
      lane.taken = isExpression(where) ? vectorOf(where, frame, "boolean") : undefined;
      if (isExpression(field)) lane.inputs = vectorOf(field, frame, "number");
      else if (typeof field === "string") lane.inputs = numbersIn(frame, field);
      // Any number will do for a count of records.
      else lane.inputs = frame.stretch.times;
    }
  }
}

/** The numbers of the field of that very name or, where there is none, of the one its dots lead to. */
function numbersIn(frame: Frame, name: string): Float64Array {
  const [exact, dotted] = pathsNamed(name) as [Path, Path?];
  const column = frame.column(exact);
  if (!dotted) return column.numbers;
  const numbers = frame.column(dotted).numbers.slice();
  for (const place of frame.places) if (column.at(place) !== undefined) numbers[place] = NaN;
  return numbers;
}
