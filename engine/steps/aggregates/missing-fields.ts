import { expressionAdvice } from "../../../crds/pipeline/steps/field-map.ts";
import type { Log } from "../../context.ts";
import type { StreamRecord } from "../../record.ts";
import { fieldReader, meantField, type Read } from "./inputs.ts";

/** After this many records, or this many milliseconds, a field that none had is worth a warning. */
const PATIENCE = { records: 10_000, time: 60_000 };

/**
 * Warns once of each field that no record has. A missing field is skipped, so a misspelt one would
 * give nulls without a word. One watch serves all the partitions of a step.
 */
export class MissingFields {
  readonly #verb: "aggregate" | "average";
  readonly #unseen: Map<string, Read>;
  #records = 0;
  #since = 0;

  constructor(verb: "aggregate" | "average", fields: readonly string[]) {
    this.#verb = verb;
    this.#unseen = new Map(fields.map((field) => [field, fieldReader(field)]));
  }

  /** False once `see` has nothing left to look for. */
  get waiting(): boolean {
    return this.#unseen.size > 0;
  }

  see(record: StreamRecord, log: Log): void {
    if (this.#unseen.size === 0) return;
    for (const [field, read] of this.#unseen) {
      if (read(record) !== undefined) this.#unseen.delete(field);
    }
    if (++this.#records === 1) this.#warnOfTypos(record, log);
    const waited = performance.now() - this.#since;
    if (this.#records >= PATIENCE.records || waited >= PATIENCE.time) this.report(log);
  }

  /** Warns of the fields that no record so far has had. */
  report(log: Log): void {
    if (this.#records === 0) return;
    const read = this.#records === 1 ? "1 was" : `${this.#records} were`;
    for (const field of this.#unseen.keys()) {
      const computed = /^value[.[]|[*/+<>=(]| - /.test(field);
      const cure = computed ? expressionAdvice(field, this.#verb) : "check its name";
      log.warn(`no record has had the field "${field}" to ${this.#verb} (${read} read): ${cure}`);
    }
    this.#unseen.clear();
  }

  #warnOfTypos(record: StreamRecord, log: Log): void {
    this.#since = performance.now();
    for (const field of this.#unseen.keys()) {
      const meant = meantField(field, record);
      if (meant === undefined) continue;
      this.#unseen.delete(field);
      log.warn(
        `the first record has no field "${field}" to ${this.#verb}: did you mean "${meant}"?`,
      );
    }
  }
}
