import { formatDuration } from "../../../validation/duration.ts";
import type { Log } from "../../context.ts";
import type { Row, StreamRecord } from "../../record.ts";
import type { OpenBatch } from "../../step.ts";

/** A callback is told how many milliseconds the record is behind the watermark. */
export type OnLate<Value = unknown> =
  "log" | "deadLetter" | "skip" | ((record: StreamRecord<Value>, lateBy: number) => void);

const LOG_INTERVAL = 10_000;

function lateness({ key, timestamp }: Row, lateBy: number): string {
  const when = new Date(timestamp).toISOString();
  return `key ${JSON.stringify(key)} at ${when} is ${formatDuration(lateBy)} behind the watermark`;
}

/** Does with late records what `onLate` says. A flood of them makes one line every few seconds. */
export class Latecomers {
  readonly #onLate: OnLate;
  readonly #log: Log;
  #untold = 0;
  #example = "";
  #toldAt = -Infinity;

  constructor(onLate: OnLate, log: Log) {
    this.#onLate = onLate;
    this.#log = log;
  }

  add(row: Row, lateBy: number, batch: OpenBatch): void {
    const onLate = this.#onLate;
    batch.late(row, onLate === "deadLetter" ? `late: ${lateness(row, lateBy)}` : undefined);
    if (typeof onLate === "function") onLate(row, lateBy);
    if (onLate === "log" && this.#untold++ === 0) this.#example = lateness(row, lateBy);
  }

  /** Logs the late records since the last line, unless that was shortly before `clock`. */
  tell(clock = Infinity): void {
    if (this.#untold === 0 || clock < this.#toldAt + LOG_INTERVAL) return;
    const records = this.#untold === 1 ? "1 record" : `${this.#untold} records`;
    this.#log.warn(
      `${records} came after a window had closed (${this.#example}). Raise grace to wait longer.`,
    );
    this.#untold = 0;
    this.#toldAt = clock;
  }
}
