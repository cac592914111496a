import type { OrderSettings } from "../../../crds/pipeline/steps/order.ts";
import { milliseconds } from "../../../validation/duration.ts";
import type { Awaitable } from "../../context.ts";
import type { Row } from "../../record.ts";
import type { State } from "../../state/state.ts";
import type { Processor, Progress, StepBatch, StepContext } from "../../step.ts";
import { stateKey } from "../keys.ts";
import { MIN_TIME } from "../windows/windowing.ts";
import { Agenda, type Place } from "./agenda.ts";
import { fromHeld, type HeldRow, toHeld } from "./held-row.ts";
import type { Handler, Schedule, Turn } from "./turn.ts";

interface Times {
  /** The watermark, less grace. It never goes back. */
  now: number;
  /** The greatest trusted event time among its records. */
  newest: number;
  /** How many records it has held. */
  held: number;
}

/** A turn, and the results of the call in hand. */
interface Round extends Turn {
  now: number;
  ending: boolean;
  /** That of the row which has moved event time on, if one has. */
  arrival: number | undefined;
  readonly results: Row[];
}

type Due = readonly [Schedule, Place];

/**
 * Gives a handler its records and its due entries in order of event time.
 *
 * A record that may still be overtaken is held until the watermark reaches it. One that is behind
 * the watermark takes its turn at the watermark. So the order follows from the rows alone, and
 * never from where batches are cut.
 */
export class Sequencer implements Processor {
  readonly #handler: Handler;
  readonly #grace: number;
  readonly #idleTimeout: number;
  /** False if each key's records come in one sequence, and so need wait for no other. */
  readonly #sorts: boolean;
  readonly #held: Schedule<HeldRow>;
  /** The handler's, and then the records: what is due at a time comes before a record of that time. */
  readonly #schedules: readonly Schedule[];
  readonly #giving: readonly Schedule[];
  readonly #stored: State<Times>;
  readonly #times: Times;
  /** How many entries have fallen due in the batch in hand. */
  #fired = 0;

  constructor(handler: Handler, settings: OrderSettings, context: StepContext) {
    this.#handler = handler;
    this.#grace = milliseconds(settings.grace ?? 0);
    this.#idleTimeout = milliseconds(settings.idleTimeout ?? Infinity);
    this.#sorts = context.upstream.mixesKeys || this.#grace > 0;
    this.#held = {
      agenda: new Agenda(context.state("held")),
      keyed: false,
      gives: true,
      fire: (_key, _due, held, turn) => this.#take(fromHeld(held), turn as Round),
    };
    this.#schedules = [...handler.schedules, this.#held];
    this.#giving = this.#schedules.filter(({ gives }) => gives);
    this.#stored = context.state("sequence");
    this.#times = this.#stored.get("") ?? { now: MIN_TIME, newest: MIN_TIME, held: 0 };
  }

  async process(rows: readonly Row[], batch: StepBatch): Promise<Row[]> {
    const times = this.#times;
    const round = this.#round(batch);
    for (const row of rows) {
      if (!row.ahead && row.timestamp > times.newest) times.newest = row.timestamp;
      this.#follow(row.watermark);
      round.arrival = row.arrival;
      const behind = this.#first(times.now) !== undefined && !(await this.#catchUp(round));
      const early = (this.#sorts || row.key === null) && !row.ahead && row.timestamp > times.now;
      if (early || behind) {
        const id = String(++times.held).padStart(16, "0");
        this.#held.agenda.set(id, early ? row.timestamp : times.now, toHeld(row));
        continue;
      }
      round.now = times.now;
      const work = this.#take(row, round);
      if (work) await work;
    }
    return round.results;
  }

  async advance(progress: Progress, batch: StepBatch): Promise<Row[]> {
    const times = this.#times;
    const round = this.#round(batch);
    times.newest = Math.max(times.newest, progress.newest ?? MIN_TIME);
    this.#follow(progress.watermark);
    if (progress.ended || this.#isIdle(progress)) this.#follow(Infinity);
    const ended = (await this.#catchUp(round)) && progress.ended && (await this.#finish(round));
    round.now = times.now;
    this.#handler.endBatch?.(ended, round);
    for (const { agenda } of this.#schedules) agenda.endBatch();
    this.#stored.set("", times);
    this.#fired = 0;
    return round.results;
  }

  backlogged(): boolean {
    return this.#schedules.some(({ agenda }) => agenda.nextDue() <= this.#times.now);
  }

  holds(): boolean {
    return this.watermark(Infinity) < Infinity;
  }

  dueIn(progress: Progress): number {
    const waits = this.#idleTimeout < Infinity && this.#held.agenda.nextDue() < Infinity;
    return waits ? this.#idleTimeout - progress.quietFor : Infinity;
  }

  watermark(input: number): number {
    return Math.min(
      input - this.#grace,
      this.#handler.heldSince?.() ?? Infinity,
      ...this.#giving.map(({ agenda }) => agenda.nextDue()),
    );
  }

  close(): void {
    this.#handler.close?.();
  }

  #isIdle({ quietFor }: Progress): boolean {
    return this.#idleTimeout < Infinity && quietFor >= this.#idleTimeout;
  }

  /** With no input to wait for, event time stands at the newest record. */
  #follow(watermark: number): void {
    const times = this.#times;
    times.now = Math.max(times.now, watermark < Infinity ? watermark - this.#grace : times.newest);
  }

  #round(batch: StepBatch): Round {
    const handler = this.#handler;
    const round: Round = {
      batch,
      now: MIN_TIME,
      ending: false,
      arrival: undefined,
      results: [],
      give(row) {
        row.watermark = Math.min(round.now, handler.heldSince?.() ?? Infinity);
        row.arrival = round.arrival ?? row.arrival;
        round.results.push(row);
      },
    };
    return round;
  }

  #first(time: number, schedules = this.#schedules): Due | undefined {
    let first: Due | undefined;
    for (const schedule of schedules) {
      const place = schedule.agenda.first(time);
      if (place && (!first || place.due < first[1].due)) first = [schedule, place];
    }
    return first;
  }

  /** The first of one key's entries, if that is due by `time`. */
  #firstOf(key: string, time: number): Due | undefined {
    let first: Due | undefined;
    for (const schedule of this.#handler.schedules) {
      const due = (schedule.keyed ? schedule.agenda.get(key)?.[0] : undefined) ?? Infinity;
      if (due <= time && (!first || due < first[1].due)) first = [schedule, { due, key }];
    }
    return first;
  }

  /** Fires all that is due. The answer is false if the batch is full before that is done. */
  async #catchUp(round: Round): Promise<boolean> {
    for (let first; (first = this.#first(this.#times.now));) {
      if (this.#fired >= round.batch.limit) return false;
      round.now = first[1].due;
      const work = this.#fire(first, round);
      if (work) await work;
    }
    return true;
  }

  /** Fires the entries that give results, however far off they are. */
  async #finish(round: Round): Promise<boolean> {
    round.ending = true;
    for (let first; (first = this.#first(Number.MAX_VALUE, this.#giving));) {
      if (this.#fired >= round.batch.limit) return false;
      const { key, due } = first[1];
      round.now = due;
      await this.#fire(this.#firstOf(key, due) ?? first, round);
    }
    return true;
  }

  #fire([schedule, { key, due }]: Due, round: Round): Awaitable<void> {
    const item = schedule.agenda.get(key)?.[1];
    schedule.agenda.delete(key);
    this.#fired++;
    return schedule.fire?.(key, due, item, round);
  }

  /** A key that is ahead of the others is brought up to the time of its record first. */
  #take(row: Row, round: Round): Awaitable<void> {
    const leads = !row.ahead && row.timestamp > round.now;
    const due = leads && this.#firstOf(stateKey(row.key), row.timestamp);
    return due ? this.#takeAfter(due, row, round) : this.#handler.take(row, round);
  }

  async #takeAfter(first: Due, row: Row, round: Round): Promise<void> {
    for (let due: Due | undefined = first; due; due = this.#firstOf(first[1].key, row.timestamp)) {
      await this.#fire(due, round);
    }
    await this.#handler.take(row, round);
  }
}
