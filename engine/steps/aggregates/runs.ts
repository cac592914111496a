import type { StepContext } from "../../step.ts";
import { counter } from "../counter.ts";
import type { Fold, Rolling } from "./fold.ts";

/** How many values stay in a window's own entry, which every commit that touches it writes. */
const RECENT = 128;
/** Runs of this size are no longer merged, so that no entry is huge. */
const FULL = 16_384;
/** Where a part is read only once, so many runs are merged at a time, and then no more. */
const LOOSE = 64;

/** The part of a growing fold: its newest values, and the ids of runs that hold the others. */
interface Spilled {
  recent: unknown;
  runs: number[];
  /** How many of the last runs wait to be merged. The first release drops it when it adds a run. */
  loose?: number;
}

/** A fold whose parts may hold entries of another table. */
export interface StoredFold extends Fold {
  /** Like `merge`, but it takes over what the two hold elsewhere. */
  absorb(part: unknown, other: unknown): unknown;
  discard(part: unknown): void;
}

/**
 * Makes a fold fit for state. One that grows moves its values into runs that are written once, and
 * merged as they double. So a commit costs what was added, and a result looks at few parts. If a
 * part is `readOnce`, that is not worth writing each value many times.
 */
export function stored(
  fold: Fold,
  context: Pick<StepContext, "state">,
  readOnce = false,
): StoredFold {
  const size = fold.size?.bind(fold);
  if (!size) return { ...fold, absorb: (a, b) => fold.merge([a, b]), discard: () => undefined };

  const table = context.state("runs");
  const nextId = counter(context, "runs");

  function load(parts: readonly Spilled[]): unknown[] {
    const pieces = [];
    for (const { runs, recent } of parts) {
      for (const id of runs) pieces.push(table.get(String(id)));
      pieces.push(recent);
    }
    return pieces;
  }

  function discard(runs: readonly number[]): void {
    for (const id of runs) table.delete(String(id));
  }

  function withRun(runs: readonly number[], run: unknown): Spilled {
    const id = nextId();
    table.set(String(id), run);
    return { recent: fold.start(), runs: [...runs, id] };
  }

  const mergeDoubling = ({ recent: run, runs }: Spilled): Spilled => {
    while (runs.length > 0) {
      const older = table.get(String(runs.at(-1)));
      if (size(older) >= Math.min(2 * size(run), FULL)) break;
      run = fold.merge([older, run]);
      discard(runs.splice(-1));
    }
    return withRun(runs, run);
  };

  function mergeSeldom({ recent, runs, loose = 0 }: Spilled): Spilled {
    if (loose + 1 < LOOSE) return { ...withRun(runs, recent), loose: loose + 1 };
    const last = runs.splice(-loose);
    const run = fold.merge(load([{ recent, runs: last }]));
    discard(last);
    return withRun(runs, run);
  }

  const moveOut = readOnce && fold.keepsAll ? mergeSeldom : mergeDoubling;
  const spill = (part: Spilled) => (size(part.recent) < RECENT ? part : moveOut(part));

  function roll(): Rolling<Spilled> {
    const rolling = fold.roll?.() as Rolling;
    return {
      add: (part) => load([part]).forEach((piece) => rolling.add(piece)),
      remove: (part) => load([part]).forEach((piece) => rolling.remove(piece)),
      result: () => rolling.result(),
    };
  }

  return {
    ...fold,
    start: (): Spilled => ({ recent: fold.start(), runs: [] }),
    add(part: Spilled, input, stamp) {
      if (fold.has?.(load([part]), input)) return part;
      part.recent = fold.add(part.recent, input, stamp);
      return spill(part);
    },
    merge: (parts: readonly Spilled[]): Spilled => ({ recent: fold.merge(load(parts)), runs: [] }),
    result: (parts: readonly Spilled[]) => fold.result(load(parts)),
    absorb: (a: Spilled, b: Spilled) =>
      spill({ recent: fold.merge([a.recent, b.recent]), runs: [...a.runs, ...b.runs] }),
    discard: ({ runs }: Spilled) => discard(runs),
    ...(fold.roll && { roll }),
  };
}
