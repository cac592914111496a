import type { StepContext } from "../../step.ts";
import { counter } from "../counter.ts";
import type { Fold } from "./fold.ts";

/** How many values stay in a window's own entry, which every commit that touches it writes. */
const RECENT = 128;
/** Runs of this size are no longer merged, so that no entry is huge. */
const FULL = 16_384;

/** The part of a growing fold: its newest values, and the ids of runs that hold the others. */
interface Spilled {
  recent: unknown;
  runs: number[];
}

/** A fold whose parts may hold entries of another table. */
export interface StoredFold extends Fold {
  /** Like `merge`, but it takes over what the two hold elsewhere. */
  absorb(part: unknown, other: unknown): unknown;
  discard(part: unknown): void;
}

/**
 * Makes a fold fit for state. One that grows moves its values into runs that are written once, and
 * merged as they double. So a commit costs what was added, and a result looks at few parts.
 */
export function stored(fold: Fold, context: StepContext): StoredFold {
  const size = fold.size?.bind(fold);
  if (!size) return { ...fold, absorb: (a, b) => fold.merge([a, b]), discard: () => undefined };

  const table = context.state("runs");
  const nextId = counter(context, "runs");
  const load = (parts: readonly Spilled[]) =>
    parts.flatMap(({ runs, recent }) => [...runs.map((id) => table.get(String(id))), recent]);

  function spill(part: Spilled): Spilled {
    let run = part.recent;
    if (size === undefined || size(run) < RECENT) return part;
    while (part.runs.length > 0) {
      const id = String(part.runs.at(-1));
      const older = table.get(id);
      if (size(older) >= Math.min(2 * size(run), FULL)) break;
      run = fold.merge([older, run]);
      table.delete(id);
      part.runs.pop();
    }
    const id = nextId();
    table.set(String(id), run);
    return { recent: fold.start(), runs: [...part.runs, id] };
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
    discard({ runs }: Spilled) {
      for (const id of runs) table.delete(String(id));
    },
  };
}
