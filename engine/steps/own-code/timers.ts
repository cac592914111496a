import { bisect } from "../../bisect.ts";
import type { Key } from "../../record.ts";

/** The event-time timers of one key. They are committed with the batch. */
export interface Timers {
  /** Has `onTimer` called once event time reaches `time`, in epoch milliseconds. */
  set(time: number): void;
  delete(time: number): void;
  /** Deletes all of the key's timers. */
  clear(): void;
}

/** A timer whose time has come. Its results have its key and its timestamp. */
export interface Timer {
  readonly key: Key;
  readonly timestamp: number;
}

const MOST_TIMERS = 10_000;
/** The furthest from 1970 that a Date can be. */
const LAST_TIME = 8.64e15;

const ignore = () => undefined;

/** For a call that is repeated only to rebuild the state. */
export const IGNORED_TIMERS: Timers = { set: ignore, delete: ignore, clear: ignore };

function refuse(): never {
  throw new Error("it uses timers: give its step an onTimer");
}

export const NO_TIMERS: Timers = { set: refuse, delete: refuse, clear: refuse };

/** What one call does to a key's timers. It has no effect until its `times` are stored. */
export class TimerDraft implements Timers {
  /** In order. The list is replaced, and never changed. */
  times: readonly number[];
  readonly #after: number;
  /** True at the end of a Job, which a timer that sets the next would keep from ending. */
  readonly #ending: boolean;

  /** A timer that is firing may set only later ones, or it could fire for ever. */
  constructor(times: readonly number[], after: number, ending: boolean) {
    this.times = times;
    this.#after = after;
    this.#ending = ending;
  }

  readonly set = (time: number): void => {
    if (!Number.isInteger(time) || Math.abs(time) > LAST_TIME) {
      const given = typeof time === "number" ? time : `a ${typeof time}`;
      throw new Error(`a timer's time is ${given}, and must be whole milliseconds since 1970`);
    }
    if (time <= this.#after) throw new Error("onTimer can only set timers that are after its own");
    const place = bisect(this.times, (other) => other < time);
    if (this.#ending || this.times[place] === time) return;
    if (this.times.length >= MOST_TIMERS) {
      throw new Error(
        `its key has ${MOST_TIMERS} timers already: delete some, or round their times`,
      );
    }
    this.times = this.times.toSpliced(place, 0, time);
  };

  readonly delete = (time: number): void => {
    this.times = this.times.filter((other) => other !== time);
  };

  readonly clear = (): void => {
    this.times = [];
  };
}
