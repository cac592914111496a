import type { WindowSettings } from "../../../crds/pipeline/steps/window-rules.ts";
import { Row } from "../../record.ts";
import type { Accumulator, Roller } from "../accumulator.ts";
import { recordKey } from "../keys.ts";

export interface Result {
  start: number;
  end: number;
  [aggregate: string]: unknown;
}

/** The form of results, which is the same for all types of window. */
export class Emission {
  /** True if every update is a result, and a closing is none. */
  readonly current: boolean;
  /** The bound that becomes the timestamp of a result. */
  readonly timeSrc: "start" | "end";
  readonly #accumulator: Accumulator;

  constructor({ emit, timeSrc }: WindowSettings, accumulator: Accumulator) {
    this.current = emit === "current";
    this.timeSrc = timeSrc ?? "start";
    this.#accumulator = accumulator;
  }

  result(start: number, end: number, parts: readonly unknown[], roller?: Roller): Result {
    const result = { start, end };
    this.#accumulator.report(parts, result, roller);
    return result;
  }

  /** A result that has waited in state, perhaps since before an edit of the aggregates. */
  conformed(result: Result): Result {
    const { conform } = this.#accumulator;
    return conform ? { start: result.start, end: result.end, ...conform(result) } : result;
  }

  /** The record for a result of the key that is stored as `key`. */
  row(key: string, result: Result, watermark?: number): Row {
    const row = new Row(recordKey(key), result, result[this.timeSrc], watermark);
    row.roles = this.#accumulator.roles;
    return row;
  }
}
