/** An engine's side of `report/probation.ts`: it reads the terms, and leaves the verdict. */
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Log } from "../../engine/context.ts";
import { TopicMismatch } from "../../engine/errors.ts";
import { BudgetBroken } from "../../engine/runtime/probation/budget.ts";
import { RecordFailure } from "../../engine/runtime/scope.ts";
import { StateMismatch } from "../../engine/state/failures.ts";
import { type Terms, termsSchema, VERDICT_PREFIX } from "../../report/probation.ts";
import { reasonOf } from "../exit.ts";
import { isInvalid } from "../pod.ts";

const POLL = 250;

function readTerms(file: string): Terms | undefined {
  try {
    // Most engines have long passed, and a thrown error would cost each of their batches more.
    if (!statSync(file, { throwIfNoEntry: false })) return undefined;
    return termsSchema.parse(JSON.parse(readFileSync(file, "utf8")));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
    throw new Error(`cannot read the terms of probation in ${file}: ${reasonOf(error)}`, {
      cause: error,
    });
  }
}

/** Whether the same failure would end every further attempt. */
const isDefinite = (error: unknown): error is Error =>
  isInvalid(error) ||
  [RecordFailure, StateMismatch, TopicMismatch].some((kind) => error instanceof kind);

/** The file whose time says when the budget was broken. A pod's `/tmp` outlasts its containers. */
const markOf = ({ revision }: Terms) => join(tmpdir(), `sluice-probation-${revision}`);

export class Probation {
  readonly #file: string | undefined;
  readonly #log: Log;
  #overdue = false;

  constructor(file: string | undefined, log: Log) {
    this.#file = file;
    this.#log = log;
  }

  /** The terms as they are now. Undefined if there are none, or no rollback has come in time. */
  readonly terms = (): Terms | undefined =>
    this.#file === undefined || this.#overdue ? undefined : readTerms(this.#file);

  /** If an earlier container of this pod broke the budget, waits out the rest of `maxStall`. */
  async awaitRollback(stop: AbortSignal): Promise<void> {
    const first = this.terms();
    if (!first) return;
    this.#log.info("on probation");
    const brokenAt = statSync(markOf(first), { throwIfNoEntry: false })?.mtimeMs;
    if (brokenAt === undefined) return;
    this.#log.warn("this revision broke its error budget: waiting for a rollback");
    for (let terms = this.terms(); terms && !stop.aborted; terms = this.terms()) {
      this.#overdue = Date.now() >= brokenAt + terms.maxStall;
      if (!this.#overdue) await sleep(POLL);
    }
    if (!this.#overdue) return;
    this.#log.warn(
      "no rollback came within rollout.probation.maxStall: committing the batches, with their failed records",
    );
  }

  /** Words a failure as a verdict, if the engine is on probation and no new attempt would help. */
  judge(error: unknown): void {
    if (!isDefinite(error)) return;
    const terms = this.terms();
    if (!terms) return;
    error.message = VERDICT_PREFIX + error.message;
    if (!(error instanceof BudgetBroken)) return;
    try {
      writeFileSync(markOf(terms), "");
    } catch (cause) {
      this.#log.warn(`cannot write ${markOf(terms)}: ${reasonOf(cause)}`);
    }
  }
}
