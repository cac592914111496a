import { milliseconds } from "../../../validation/duration.ts";
import type { WindowSettings } from "../../../crds/pipeline/steps/window-rules.ts";
import { Row } from "../../record.ts";
import type { StepBatch } from "../../step.ts";
import type { Accumulator } from "../accumulator.ts";
import { recordKey } from "../keys.ts";

export interface Result {
  start: number;
  end: number;
  [aggregate: string]: unknown;
}

/** What all types of window have in common: the form of results, and closing when idle. */
export class Emission {
  /** True if every update is a result, and a closing is none. */
  readonly current: boolean;
  /** Infinity if windows never close for lack of input. */
  readonly idleTimeout: number;
  readonly #timeSrc: "start" | "end";
  readonly #accumulator: Accumulator;

  constructor({ emit, timeSrc, idleTimeout }: WindowSettings, accumulator: Accumulator) {
    this.current = emit === "current";
    this.idleTimeout = milliseconds(idleTimeout ?? Infinity);
    this.#timeSrc = timeSrc ?? "start";
    this.#accumulator = accumulator;
  }

  result(start: number, end: number, parts: readonly unknown[]): Result {
    const result = { start, end };
    this.#accumulator.report(parts, result);
    return result;
  }

  /** The record for a result of the key that is stored as `key`. */
  row(key: string, result: Result, horizon?: number): Row {
    const row = new Row(recordKey(key), result, result[this.#timeSrc], horizon);
    row.roles = this.#accumulator.roles;
    return row;
  }

  /** Rows in a quiet batch are the results of an earlier window, which may have more to give. */
  isIdle(rows: readonly Row[], { quietFor }: StepBatch): boolean {
    return rows.length === 0 && quietFor >= this.idleTimeout;
  }
}
