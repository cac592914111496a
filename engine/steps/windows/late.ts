import type { WindowSettings } from "../../../crds/pipeline/steps/window-rules.ts";
import { formatDuration, milliseconds } from "../../../validation/duration.ts";
import { parsePeriod } from "../../../validation/period.ts";
import type { Cursor } from "../../columns/cursor.ts";
import type { Context } from "../../context.ts";
import { positionOf, type Row, type StreamRecord } from "../../record.ts";
import type { StepBatch } from "../../step.ts";

/** A callback is told how many milliseconds the record is behind the watermark. */
export type OnLate<Value = unknown> =
  "log" | "deadLetter" | "skip" | ((record: StreamRecord<Value>, lateBy: number) => void);

const MONTH = 30 * 86_400_000;
const LOG_INTERVAL = 10_000;
/** Nobody would make every result wait longer than this many windows, or than an hour. */
const MOST_GRACE = { windows: 10, time: 3_600_000 };

type Settings = Pick<WindowSettings, "size" | "gap" | "grace" | "idleTimeout" | "onIdle"> & {
  readonly onLate?: OnLate | undefined;
};

/** The late records since the last line of the log. */
interface Tally {
  count: number;
  readonly example: string;
  /** Known from the first of them, if it is no matter of order. */
  readonly cause: string | undefined;
  mostLate: number;
  /** The time of the last one, and how many were earlier or later than the one before. */
  last: number;
  falls: number;
  rises: number;
}

const iso = (time: number) => new Date(time).toISOString();

function lateness({ key, timestamp }: Row, lateBy: number): string {
  return `key ${JSON.stringify(key)} at ${iso(timestamp)} is ${formatDuration(lateBy)} behind the watermark`;
}

/** Does with late records what `onLate` says. A flood of them makes one line every few seconds. */
export class LateRecordHandler {
  readonly #settings: Settings;
  readonly #context: Context;
  /** What a late record came after. */
  readonly #closing: string;
  readonly #grace: number;
  /** Event time that jumps by more than this is no ordinary disorder. */
  readonly jump: number;
  /** The last record that made it jump, and then only its description. */
  #leader: Row | { timestamp: number; text: string } | undefined;
  #tally: Tally | undefined;
  #loggedAt = -Infinity;

  constructor(settings: Settings, context: Context, closing = "a window had closed") {
    this.#settings = settings;
    this.#closing = closing;
    this.#context = context;
    this.#grace = milliseconds(settings.grace ?? 0);
    const { unit, count = 0 } = parsePeriod(settings.size ?? settings.gap ?? 0) ?? {};
    const length = unit === "mo" ? count * MONTH : count;
    this.jump = Math.max(MOST_GRACE.windows * length, MOST_GRACE.time);
  }

  /** Is told of each row that moves the step's event time on, and from where. */
  moved(row: Row | Cursor, from: number): void {
    if (row.timestamp - from > this.jump) this.#leader = row.kept();
  }

  /** `reached` is the greatest event time that records have brought the row's windows to. */
  add(row: Row, watermark: number, reached: number, batch: StepBatch): void {
    const { onLate = "log" } = this.#settings;
    const lateBy = watermark - row.timestamp;
    batch.late(row, onLate === "deadLetter" ? `late: ${lateness(row, lateBy)}` : undefined);
    if (onLate === "log") this.#count(row, lateBy, watermark > reached - this.#grace);
    if (typeof onLate !== "function") return;
    try {
      onLate(row, lateBy);
    } catch (error) {
      batch.reject(row, error);
    }
  }

  /** Ends a batch. It logs the late records since the last line, unless that was shortly before. */
  report(force = false): void {
    const leader = this.#leader;
    if (leader && !("text" in leader)) {
      const source = leader.source === "" ? "" : `source "${leader.source}", `;
      this.#leader = { timestamp: leader.timestamp, text: source + positionOf(leader) };
    }
    const tally = this.#tally;
    if (!tally || (!force && performance.now() < this.#loggedAt + LOG_INTERVAL)) return;
    const records = tally.count === 1 ? "1 record" : `${tally.count} records`;
    this.#context.log.warn(
      `${records} came after ${this.#closing} (${tally.example}). ${tally.cause ?? this.#disorder(tally)}`,
    );
    this.#tally = undefined;
    this.#loggedAt = performance.now();
  }

  #count(row: Row, lateBy: number, closedEarly: boolean): void {
    const { timestamp } = row;
    const tally = (this.#tally ??= {
      ...{ example: lateness(row, lateBy), cause: this.#causeOf(row, closedEarly) },
      ...{ count: 0, mostLate: 0, last: timestamp, falls: 0, rises: 0 },
    });
    tally.count++;
    tally.mostLate = Math.max(tally.mostLate, lateBy);
    if (timestamp < tally.last) tally.falls++;
    if (timestamp > tally.last) tally.rises++;
    tally.last = timestamp;
  }

  #causeOf({ timestamp, watermark, source }: Row, closedEarly: boolean): string | undefined {
    const { idleTimeout, onIdle } = this.#settings;
    if (closedEarly && (idleTimeout === undefined || this.#context.job)) {
      return "It was closed by the end of an earlier Job's input. Run as a Service, or give each Job whole windows.";
    }
    if (closedEarly) {
      const cure = onIdle === "advance" ? "raise grace" : "set onIdle: advance";
      return `It was closed while the input was idle. Raise idleTimeout, or ${cure}.`;
    }
    if (!Number.isFinite(watermark) || timestamp < watermark - this.#grace) return undefined;
    const input = source === "" ? "Its input" : `Its input from the source "${source}"`;
    return `${input} is in order, but others ran ahead while it was idle or had ended. Raise idleTimeout, if it is set, to wait for it longer.`;
  }

  #disorder({ mostLate, falls, rises, last }: Tally): string {
    if (falls > 1 && rises === 0) {
      return "The input seems to be newest first. Sort it by time, oldest first.";
    }
    if (mostLate <= this.jump) {
      return `Raise grace to more than ${formatDuration(this.#grace + mostLate)} to wait for such records.`;
    }
    const leader = this.#leader;
    if (!leader || !("text" in leader) || leader.timestamp <= last) {
      return "The input is too far out of order for grace. Sort it by time, or use closing: key if each key is in order.";
    }
    return `Event time ran ahead with ${leader.text}, dated ${iso(leader.timestamp)}. If that time is wrong, set maxAhead on the source or mend the record. Otherwise sort the input by time.`;
  }
}
