// Only macros and the costly functions can multiply a record's size. They run under a meter, so
// that one record cannot exhaust the pod at every replay, and other expressions pay nothing for it.
import type { Evaluate } from "./term.ts";

/** A step is an item that is visited or copied, or eight characters that are built. */
const MOST_STEPS = 10_000_000;

let running = false;
let allowed = 0;
let left = 0;

/** Gives `evaluate` an allowance of steps, which all that is metered inside it shares. */
export function metered(evaluate: Evaluate, most = MOST_STEPS): Evaluate {
  return (subject) => {
    if (running) return evaluate(subject);
    running = true;
    left = allowed = most;
    try {
      return evaluate(subject);
    } finally {
      running = false;
    }
  };
}

export const exhausted = (): boolean => running && left < 0;

/** Call it before the work. */
export function spend(steps: number): void {
  if (!running || (left -= steps) >= 0) return;
  throw new Error(
    `it takes over ${allowed} steps for one record: expand the list first, or use a module`,
  );
}

/** Writing a value as text takes several times as long as visiting it. */
export const spendOnWriting = (): void => spend(4);

export const spendOnText = (length: number): void => spend(Math.floor(length / 8));
