import { MOST_CAUSE_CHARACTERS } from "../../report/format.ts";
import type { TapCounts } from "../../report/tap.ts";
import { messageOf } from "../errors.ts";
import type { StreamRecord } from "../record.ts";
import type { Passing, Taps } from "../runtime/taps.ts";
import { excerptOf } from "./excerpt.ts";

/** A tap shows this many records of a node each second, and saves up for ten. */
const RECORDS_PER_SECOND = 100;
const SAVED_SECONDS = 10;
/** All taps together take this share of the engine's time. */
const TIME_SHARE = 0.02;
/** The milliseconds that all taps together may save up. */
const SAVED_TIME = 100;

/** The milliseconds that have passed, that this thread has worked, and that it has had no work. */
export interface Clocks {
  now(): number;
  worked(): number;
  idled(): number;
}

const CLOCKS: Clocks = {
  now: () => performance.now(),
  idled: () => performance.nodeTiming.idleTime,
  worked() {
    const { user, system } = process.threadCpuUsage();
    return (user + system) / 1000;
  },
};

/** What the samplers of one tap share. */
export interface Tap {
  readonly taps: Pick<Taps, "size" | "redact">;
  readonly where: ((record: StreamRecord) => unknown) | undefined;
  readonly counts: TapCounts;
  /** How many more characters the reader can be sent before it has read some. */
  room(): number;
  send(lines: string): void;
}

/**
 * Chooses which of a node's records a tap shows. It looks at records only while it has time left,
 * may show one more, and the reader keeps up. Time that one costly record overdraws is paid back by
 * leaving later ones out.
 */
export class Sampler {
  readonly #node: string;
  readonly #tap: Tap;
  readonly #clocks: Clocks;
  #records = Infinity;
  #time = Infinity;
  #refilledAt: number;
  /** The engine's own time at the last refill. Under a CPU limit, that is less than has passed. */
  #ownTime = 0;

  constructor(node: string, tap: Tap, clocks = CLOCKS) {
    this.#node = node;
    this.#tap = tap;
    this.#clocks = clocks;
    this.#refilledAt = clocks.now();
  }

  readonly offer = (records: Passing): void => {
    const { counts } = this.#tap;
    const began = this.#refill();
    const mayLook = this.#time > 0 && this.#records >= 1;
    const seen = mayLook ? this.#sample(records, began) : 0;
    counts.passed += records.length;
    counts.leftOut += records.length - seen;
  };

  #refill(): number {
    const now = this.#clocks.now();
    const elapsed = now - this.#refilledAt;
    const sharing = Math.max(this.#tap.taps.size, 1);
    const records = this.#records + (elapsed * RECORDS_PER_SECOND) / 1000;
    this.#records = Math.min(records, RECORDS_PER_SECOND * SAVED_SECONDS);
    const ownTime = this.#clocks.worked() + this.#clocks.idled();
    const earned = ((ownTime - this.#ownTime) * TIME_SHARE) / sharing;
    this.#time = Math.min(this.#time + earned, SAVED_TIME / sharing);
    this.#ownTime = ownTime;
    return (this.#refilledAt = now);
  }

  /** Returns how many records it has looked at. */
  #sample(records: Passing, began: number): number {
    const clocks = this.#clocks;
    const worked = clocks.worked();
    const room = this.#tap.room();
    let lines = "";
    let seen = 0;
    for (let until = began + this.#time; seen < records.length; seen++) {
      if (this.#records < 1 || lines.length >= room) break;
      // Time in which this thread was not run is not the tap's.
      if (clocks.now() >= until) {
        const left = this.#time - (clocks.worked() - worked);
        if (left <= 0) break;
        until = clocks.now() + left;
      }
      lines += this.#look(records, seen);
    }
    if (lines !== "") this.#tap.send(lines);
    this.#time -= clocks.worked() - worked;
    return seen;
  }

  /** The line that shows a record. It is empty if the record does not match. */
  #look(records: Passing, index: number): string {
    const { where, counts, taps } = this.#tap;
    try {
      const record = records.at(index) as StreamRecord;
      if (where && !where(record)) return "";
      const event = { type: "record", node: this.#node, ...excerptOf(record, taps.redact) };
      const line = `${JSON.stringify(event)}\n`;
      this.#records--;
      counts.shown++;
      return line;
    } catch (error) {
      counts.failed++;
      counts.cause ??= taps.redact(messageOf(error)).slice(0, MOST_CAUSE_CHARACTERS);
      return "";
    }
  }
}
