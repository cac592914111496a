/**
 * An operation is the part of a `sluice state` command that runs where the store is: in the command
 * itself for a folder, and otherwise in an engine's process or in a pod that mounts its volume.
 * Its arguments may come from anyone who reaches that process. So it checks them, takes no path from
 * them, and lets the event loop turn while it works.
 */
import type { Engine } from "../../engine/engine.ts";
import type { Operate } from "../../engine/monitor/state-server.ts";

/** A store, and the engine of this process if that runs on it. */
export interface Place {
  readonly folder: string;
  readonly engine?: Engine;
}

export type Operation = (place: Place, args: unknown) => AsyncIterable<string | Uint8Array>;

/** Each loads when it is first used. */
const OPERATIONS = {
  backup: async () => (await import("./store-bytes.ts")).storeBytes,
  show: async () => (await import("./summary.ts")).summarize,
  dump: async () => (await import("./entries.ts")).listEntries,
  prune: async () => (await import("./removal.ts")).removeUnclaimed,
} satisfies Record<string, () => Promise<Operation>>;

export type OperationName = keyof typeof OPERATIONS;

/** Runs operations by name on one store. */
export function operateOn(place: Place): Operate {
  return async function* (name, args) {
    if (!Object.hasOwn(OPERATIONS, name))
      throw new Error("its image is too old for this command: run a newer release there");
    const operation = await OPERATIONS[name as OperationName]();
    yield* operation(place, args);
  };
}

export const operateOnEngine = (engine: Engine) => operateOn({ folder: engine.stateDir, engine });
