import type { StepContext } from "../step.ts";

/** Gives 1, 2, 3 and so on, and carries on after a restart. Counters of one name count together. */
export function counter(context: Pick<StepContext, "state">, name: string): () => number {
  const table = context.state<number>("counters");
  return () => {
    const next = (table.get(name) ?? 0) + 1;
    table.set(name, next);
    return next;
  };
}
