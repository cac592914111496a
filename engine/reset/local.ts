import { join, resolve } from "node:path";
import type { StoreSettings } from "../../crds/pipeline/connectors/object-store.ts";
import { NO_LATEST, type Reset } from "../../crds/pipeline/state/reset.ts";
import { streamSources } from "../../topology/index.ts";
import { park } from "../checkpoint/local/parked.ts";
import { startTableOf } from "../checkpoint/local/start.ts";
import { Interrupted, PipelineError } from "../errors.ts";
import { checkSteps } from "../runtime/claims.ts";
import type { Run } from "../runtime/run.ts";
import { callerFor } from "../runtime/scope.ts";
import type { SnapshotOptions } from "../snapshots/options.ts";
import type { Source } from "../source.ts";
import { readCheckpoint } from "../state/checkpoint.ts";
import { openForReading } from "../state/database.ts";
import { hasStore } from "../state/inspect.ts";
import { notesIn } from "../state/notes.ts";
import { replaceStore } from "../state/replace.ts";
import { REPLACED } from "../state/replaced.ts";
import { Store } from "../state/store.ts";
import { copyKept, keptOf, refuseLoss, unprocessedOf } from "./kept.ts";
import { checkSources, startOf } from "./sources.ts";
import { doneNow, refused } from "./wording.ts";

export interface LocalReset {
  readonly folder: string;
  /** The run that is to follow, whose store is not open yet. */
  readonly run: Omit<Run, "store">;
  readonly snapshots: SnapshotOptions | undefined;
  /** The folder that a snapshot's relative path starts at. The default is `folder`. */
  readonly baseDir: string | undefined;
}

/** Replaces the store in the folder, or throws and leaves it as it is. */
export async function resetStore(setup: LocalReset, reset: Reset): Promise<void> {
  const { folder, run } = setup;
  const { id, startAt, snapshot = "" } = reset;
  const undo = hasStore(folder)
    ? ` The old state is kept in ${join(folder, REPLACED)}: a reset with a new id and "snapshot: ${REPLACED}" brings it back.`
    : "";
  try {
    const done = await (startAt === undefined
      ? goBack(setup, id, snapshot)
      : startAgain(setup, id, startAt));
    run.scope.log.info(done + undo);
  } catch (error) {
    if (run.scope.signal.aborted) throw new Interrupted();
    // The swap itself may have failed, at a point that only the store can tell.
    if (isDone(folder, id)) throw error;
    dropRequest(folder, id);
    throw refused(reset, error);
  }
}

async function startAgain({ folder, run }: LocalReset, id: string, startAt: string) {
  await replaceStore(folder, async (draft) => {
    const store = new Store(draft);
    try {
      await fill({ ...run, store }, folder, startAt);
      store.note({ resets: [id] });
    } finally {
      store.close();
    }
  });
  return doneNow(id, startAt);
}

/** Fills an empty store with what is kept of the old one, and with where each source starts. */
async function fill(run: Run, folder: string, startAt: string): Promise<void> {
  const { store, pipeline, topology } = run;
  await checkSources(run, startAt);
  if (hasStore(folder)) {
    const old = openForReading(folder);
    try {
      const kept = keptOf(run, old, startAt);
      refuseLoss(kept);
      store.rearrange((database) => copyKept(kept, old, database));
      park(store, unprocessedOf(kept, readCheckpoint(old).intent));
    } finally {
      old.close();
    }
  }
  for (const node of streamSources(topology)) {
    const start = startOf(pipeline.sources[node.name] as Source, node, startAt);
    if (start) startTableOf(store, node.name).set("", start);
  }
  store.save();
}

/** Where a snapshot is looked for. A location is reached with the settings of `state.snapshots`. */
function placeOf({ folder, snapshots }: LocalReset, snapshot: string): StoreSettings {
  if (snapshot === REPLACED) return { path: resolve(folder, REPLACED) };
  if (snapshot !== "latest") return { ...snapshots?.place, path: snapshot };
  if (snapshots) return snapshots.place;
  throw new PipelineError(NO_LATEST);
}

async function goBack(setup: LocalReset, id: string, snapshot: string) {
  const { folder, run, snapshots, baseDir = folder } = setup;
  const { describeRestored, restoreSnapshot } = await import("../snapshots/restore.ts");
  const { context, retry } = callerFor("reset", id, run.scope);
  const restored = await restoreSnapshot(placeOf(setup, snapshot), folder, {
    ...{ baseDir, owner: snapshots?.owner, signal: context.signal, log: context.log, retry },
    fingerprint: snapshot === "latest" ? snapshots?.fingerprint : undefined,
    notes: { resets: [id] },
    check: (draft) => checkFit(run, draft),
  });
  return `the reset "${id}" is done: the state is that of ${restored.from}, ${describeRestored(restored)}.`;
}

/** Throws if the pipeline would refuse the store in `draft`. */
function checkFit(run: LocalReset["run"], draft: string): void {
  const store = new Store(draft);
  try {
    checkSteps({ ...run, store });
    for (const [name, { stateShape = {} }] of Object.entries(run.pipeline.sources))
      store.claim({ role: "source", name }, stateShape);
  } finally {
    store.close();
  }
}

function isDone(folder: string, id: string): boolean {
  try {
    return notesIn(folder).resets?.includes(id) ?? false;
  } catch {
    return false;
  }
}

/** A request that was refused must not fail every later run too. */
function dropRequest(folder: string, id: string): void {
  try {
    if (notesIn(folder).requestedReset?.id !== id) return;
    const store = new Store(folder);
    store.note({ requestedReset: undefined });
    store.close();
  } catch {
    // The store is missing, damaged or in use, and the reset's own failure says enough.
  }
}
