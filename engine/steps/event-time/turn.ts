import type { Awaitable } from "../../context.ts";
import type { Row } from "../../record.ts";
import type { StepBatch } from "../../step.ts";
import type { Agenda } from "./agenda.ts";

/** The moment at which a record is handled, or an entry falls due. */
export interface Turn {
  readonly batch: StepBatch;
  /** The event time that all keys have reached. */
  readonly now: number;
  /** True once a Job's input has ended, and entries fire before their time. */
  readonly ending: boolean;
  /** Passes on a result, which must be a new row. */
  give(row: Row): void;
}

/** What a step has to do at later event times. */
export interface Schedule<Item = unknown> {
  readonly agenda: Agenda<Item>;
  /** True if its keys are those of records. A key's own record then also brings its entry due. */
  readonly keyed: boolean;
  /** True if firing gives results, at the due time. The end of a Job's input then fires all. */
  readonly gives?: boolean;
  /** Is called once the entry has been removed. */
  fire?(key: string, due: number, item: Item, turn: Turn): Awaitable<void>;
}

/** What a step does with records and due entries, which it gets in order of event time. */
export interface Handler {
  /** Of entries that are due together, those of an earlier schedule go first. */
  readonly schedules: readonly Schedule[];
  take(row: Row, turn: Turn): Awaitable<void>;
  /** The least timestamp among the results that it holds itself. */
  heldSince?(): number;
  /** Ends each batch. `ended` is true once a Job's last record has been taken. */
  endBatch?(ended: boolean, turn: Turn): void;
  close?(): void;
}
