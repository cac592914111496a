/** What a reset of a Kafka group means for one member's own store. */
import { NO_SNAPSHOT_IN_A_GROUP, type Reset } from "../../crds/pipeline/state/reset.ts";
import { park } from "../checkpoint/local/parked.ts";
import { Reopen } from "../runtime/probation/budget.ts";
import type { Run } from "../runtime/run.ts";
import { dropUnkept, keptOf, refuseLoss, unprocessedOf } from "./kept.ts";
import { refused } from "./wording.ts";

/** Where a reset has the group start. It throws if this member must refuse that reset. */
export function startFor(run: Run, reset: Reset): string {
  const { store } = run;
  try {
    if (reset.startAt === undefined) throw new Error(NO_SNAPSHOT_IN_A_GROUP);
    refuseLoss(store.rearrange((database) => keptOf(run, database)));
    return reset.startAt;
  } catch (error) {
    forgetRequest(run, reset);
    throw refused(reset, error);
  }
}

export function forgetRequest({ store }: Run, { id }: Reset): void {
  if (store.notes.requestedReset?.id === id) store.note({ requestedReset: undefined });
}

/**
 * If the group has been reset since the store last ran, the store forgets the settings that its state
 * was made under and all but its tables. The run then starts again.
 */
export function followEpoch(run: Run, epoch: string | undefined): void {
  const { store } = run;
  if (epoch === undefined || epoch <= (store.notes.groupEpoch ?? "")) return;
  store.rearrange((database) => {
    const kept = keptOf(run, database);
    dropUnkept(kept, database);
    for (const table of park(store, unprocessedOf(kept, store.checkpoint.intent))) table.flush();
    store.note({ groupEpoch: epoch });
  });
  throw new Reopen();
}
