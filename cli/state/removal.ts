import { setImmediate as yieldToEvents } from "node:timers/promises";
import { z } from "zod";
import { PRUNED_AT_ONCE } from "../../engine/runtime/pruning.ts";
import { inspectInTurns } from "../../engine/state/inspect.ts";
import { Store } from "../../engine/state/store.ts";
import type { Place } from "./operations.ts";

const request = z.object({ step: z.string().optional(), dryRun: z.boolean().optional() });

/** The state of one step that was removed, or would be. */
export interface Removed {
  name: string;
  entries: number;
  bytes: number;
}

async function removeAtRest(folder: string, steps: readonly string[]): Promise<void> {
  const store = new Store(folder);
  try {
    // A run may have come and gone since the store was looked at.
    for (const name of steps.filter((one) => !store.parts.pipeline.steps?.includes(one))) {
      while (store.parts.prune(name, PRUNED_AT_ONCE) > 0) await yieldToEvents();
      store.parts.forget(name);
    }
  } finally {
    store.close();
  }
}

/** The operation of `sluice state prune`. It never removes what a step claims. */
export async function* removeUnclaimed({ folder, engine }: Place, args: unknown) {
  const { step, dryRun } = request.parse(args);
  const { state, steps, group } = await inspectInTurns(folder);
  if (!steps)
    throw new Error("it is not known which steps the pipeline has: run it once, and prune then");
  if (step !== undefined && steps.includes(step))
    throw new Error(`the pipeline has the step "${step}", so its state is kept`);
  const unclaimed = state.filter(
    (one) => one.unclaimed && !one.stale && (step ?? one.name) === one.name,
  );
  const removed = Array.from(
    Map.groupBy(unclaimed, ({ name }) => name),
    ([name, own]): Removed => {
      const sum = (field: "entries" | "bytes") => own.reduce((total, one) => total + one[field], 0);
      return { name, entries: sum("entries"), bytes: sum("bytes") };
    },
  );
  const names = removed.map(({ name }) => name);
  if (!dryRun && names.length > 0) {
    if (engine) await engine.prune(names);
    else if (!group) await removeAtRest(folder, names);
    else
      throw new Error(
        "a group's state is in Kafka, and only its members change it: prune while it runs",
      );
  }
  yield JSON.stringify(removed);
}
