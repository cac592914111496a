/** Tells of output that may come twice, because the store is new, restored or reset. */
import type { Run } from "./run.ts";

/** What becomes of a result that a sink has had before, by the sink's kind. */
const SEEN_TWICE = new Map([
  ["file", "come again in new files, beside the old ones"],
  ["kafka", "come again as new messages"],
  ["http", "are sent again, with new Idempotency-Keys"],
  ["influxdb", "are written over the points that have the same series and time"],
  ["redis", "set the same keys again, or are added to a stream again"],
  ["console", "are printed again"],
]);

function sinksOf({ pipeline: { sinks, deadLetter } }: Pick<Run, "pipeline">) {
  return Object.entries({ ...sinks, ...(deadLetter && { deadLetter }) });
}

/** Says what each sink will see twice. */
export function tellOfSinks(run: Pick<Run, "pipeline" | "scope">): void {
  for (const [name, { connector }] of sinksOf(run)) {
    const effect = SEEN_TWICE.get(connector?.kind ?? "") ?? "come again, under new batch ids";
    run.scope.log.info(`sink "${name}": the results of records that are read again ${effect}`);
  }
}

function tellOfEpoch(run: Run): void {
  const { pipeline, store, scope } = run;
  scope.log.info(`batch ids now start with ${store.checkpoint.storeId}, which is a new epoch`);
  tellOfSinks(run);
  for (const [name, { replayable }] of Object.entries(pipeline.sources)) {
    if (replayable) continue;
    scope.log.warn(
      `source "${name}": it may not give again what it has given before. The state then lacks those records.`,
    );
  }
  store.note({ newEpoch: undefined });
}

/** Call it once the sinks of a run without a group are open. */
export async function tellOfRepeats(run: Run): Promise<void> {
  const { store, scope } = run;
  if (store.notes.newEpoch) {
    tellOfEpoch(run);
    return;
  }
  const { batch, intent, storeId } = store.checkpoint;
  if (batch > 0 || intent) return;
  for (const [name, sink] of sinksOf(run)) {
    const older = await sink.outputOfOthers?.(storeId);
    if (older === undefined) continue;
    scope.log.warn(
      `sink "${name}": the state is new, and there is older output, such as ${older}. It stays, so records that are read again will be there twice. Move it away, or restore the state that wrote it.`,
    );
  }
}
