import type { Log } from "../context.ts";
import { Interrupted, messageOf } from "../errors.ts";
import type { DeadLetter, Pipeline } from "../pipeline.ts";
import { positionOf, Row, type StreamRecord } from "../record.ts";
import type { Unreadable } from "../source.ts";
import { isStoreFailure } from "../state/failures.ts";
import { RecordFailure } from "./scope.ts";
import { count, type RecordCounts, total } from "./status.ts";
import type { Traffic } from "./traffic.ts";

/** How many failed records of a batch are logged one by one. The rest are only counted. */
const LOGGED = 5;

interface Culprit {
  readonly label: string;
  readonly node: string;
  readonly context: { readonly name: string };
}

/** Applies `onError` to the records of one batch that cannot succeed, and counts them. */
export class ErrorHandler {
  readonly deadLetters: Row<DeadLetter>[] = [];
  readonly #pipeline: Pipeline;
  readonly #clock: number;
  readonly #counts: RecordCounts;
  readonly #traffic: Traffic;
  readonly #failures: string[] = [];

  constructor(pipeline: Pipeline, clock: number, counts: RecordCounts, traffic: Traffic) {
    this.#traffic = traffic;
    this.#counts = counts;
    this.#pipeline = pipeline;
    this.#clock = clock;
  }

  /** True if any rejection ends the run. */
  get strict(): boolean {
    return (this.#pipeline.onError ?? "fail") === "fail";
  }

  /** Describes the first record that failed. */
  get first(): string {
    return this.#failures[0] ?? "no record failed";
  }

  unreadable(source: Culprit, { raw, position, cause }: Unreadable): void {
    const { name } = source.context;
    const letter = { source: name, position, failedAt: name, cause, raw };
    this.#dispose(source, new Row(null, letter, this.#clock));
  }

  reject(part: Culprit, record: StreamRecord, cause: unknown): void {
    // A step may catch these around a user's callback, but they are not the record's fault.
    if (isStoreFailure(cause) || cause instanceof Interrupted) throw cause;
    this.#dispose(part, letterFor(record, part, messageOf(cause)));
  }

  late(step: Culprit, record: StreamRecord, deadLetterCause: string | undefined): void {
    count(this.#counts.late, step.context.name);
    if (deadLetterCause === undefined) return;
    this.#deadLetter(letterFor(record, step, deadLetterCause));
  }

  /** Tells of the failed records. Call it after the commit, so that a replay says nothing twice. */
  report(log: Log): void {
    const outcome = this.#pipeline.onError === "skip" ? "skipped" : "dead-lettered";
    for (const failure of this.#failures) log.warn(`${outcome}: ${failure}`);
    const failed = total(this.#counts.skipped) + total(this.#counts.deadLettered);
    if (this.#failures.length === LOGGED && failed > LOGGED) {
      log.warn(`${failed - LOGGED} more records of this batch failed`);
    }
  }

  #dispose(part: Culprit, letter: Row<DeadLetter>): void {
    if (this.strict) {
      throw new RecordFailure(
        `${sentence(describe(part, letter.value))} Mend it, or set onError to skip or deadLetter, and run again.`,
      );
    }
    const skip = this.#pipeline.onError === "skip";
    this.#traffic.failed(part.node, skip ? letter : undefined);
    if (skip) count(this.#counts.skipped, part.context.name);
    else this.#deadLetter(letter);
    if (this.#failures.length < LOGGED) this.#failures.push(describe(part, letter.value));
  }

  #deadLetter(letter: Row<DeadLetter>): void {
    const { cause, position, failedAt } = letter.value;
    const redact = this.#pipeline.redact ?? String;
    const value = { ...letter.value, position: redact(position), cause: redact(cause) };
    this.deadLetters.push(letter.with(value));
    count(this.#counts.deadLettered, failedAt);
  }
}

function letterFor(record: StreamRecord, part: Culprit, cause: string): Row<DeadLetter> {
  const { origin, index } = record as Partial<Row>;
  const given = index === undefined ? undefined : origin?.records.at(index);
  const value = {
    source: record.source,
    position: positionOf(record),
    failedAt: part.context.name,
    cause,
    raw: (given ?? record).value,
  };
  const letter = new Row(given ? (given.key ?? null) : record.key, value, record.timestamp);
  letter.headers = record.headers;
  return letter;
}

function describe(part: Culprit, { source, position, cause }: DeadLetter): string {
  const from = source === "" || part.label === `source "${source}"` ? "" : `source "${source}", `;
  return `${part.label} failed on ${from}${position}: ${cause}`;
}

function sentence(text: string): string {
  return /[.?]$/.test(text) ? text : `${text}.`;
}
