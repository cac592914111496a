/** Adds a frame's records to totals straight from its vectors, wherever all their inputs are numbers. */
import { pathsNamed, type Path } from "../../../expression/paths.ts";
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

/** These are what the folds of `arithmetic.ts` do with small numbers. All else goes to the fold. */
const COUNT = 0;
const SUM = 1;
const MEAN = 2;
const MIN = 3;
const MAX = 4;
const OPERATIONS = ["count", "sum", "mean", "min", "max"];

const isSmall = (sum: number) => Math.abs(sum) <= Number.MAX_SAFE_INTEGER;

export class Lanes {
  readonly #lanes: readonly Lane[];
  readonly #stamp: Stamp = { timestamp: 0, nanos: 0, arrival: 0 };
  #frame: Frame | undefined;

  constructor(aggregates: readonly Pick<Lane, "spec" | "fold" | "index">[]) {
    this.#lanes = aggregates.map(({ spec, fold, index }) => {
      const operation = OPERATIONS.indexOf(spec.fn);
      return { spec, fold, index, operation, inputs: new Float64Array(), taken: undefined };
    });
  }

  /** Whether an aggregate's input can be a vector. */
  static suits({ fn, value, field = value, by }: BuiltinAggregate): boolean {
    return by === undefined && (field !== undefined || fn === "count");
  }

  /** Whether `add` can take the record at that place. */
  has(frame: Frame, place: number): boolean {
    if (frame !== this.#frame) this.#turnTo(frame);
    for (const { inputs, taken } of this.#lanes) {
      const verdict = taken ? taken[place] : 1;
      if (verdict !== 0 && (verdict !== 1 || Number.isNaN(inputs[place]))) return false;
    }
    return true;
  }

  add(totals: unknown[], place: number): void {
    for (const { fold, index, operation, inputs, taken } of this.#lanes) {
      if (taken?.[place] === 0) continue;
      const input = inputs[place] as number;
      const part = totals[index];
      if (operation === COUNT) {
        totals[index] = (part as number) + 1;
      } else if (operation === MEAN && addToMean(part as Mean, input)) {
        continue;
      } else if (typeof part !== "number") {
        totals[index] = fold.add(part, input, this.#stampAt(place));
      } else if (operation === SUM && isSmall(part + input)) {
        totals[index] = part + input;
      } else if (operation === MIN ? input < part : operation !== MAX || input > part) {
        totals[index] = fold.add(part, input, this.#stampAt(place));
      }
    }
  }

  #stampAt(place: number): Stamp {
    const { block, first, times } = (this.#frame as Frame).stretch;
    this.#stamp.timestamp = times[place] as number;
    this.#stamp.nanos = block.nanos[first + place] as number;
    return this.#stamp;
  }

  #turnTo(frame: Frame): void {
    this.#frame = frame;
    for (const lane of this.#lanes) {
      const { value, field = value, where } = lane.spec;
      lane.taken = isExpression(where) ? vectorOf(where, frame, "boolean") : undefined;
      if (isExpression(field)) lane.inputs = vectorOf(field, frame, "number");
      else
        lane.inputs = field === undefined ? frame.stretch.times : numbersIn(frame, field as string);
    }
  }
}

interface Mean {
  count: number;
  sum: number | bigint;
}

function addToMean(part: Mean, input: number): boolean {
  const { sum } = part;
  if (typeof sum !== "number" || !isSmall(sum + input)) return false;
  part.count++;
  part.sum = sum + input;
  return true;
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
