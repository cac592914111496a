import { stringifyJson } from "../../engine/formats/json.ts";
import { inspectInTurns, inspectStore, type StoreSummary } from "../../engine/state/inspect.ts";
import type { Place } from "./operations.ts";
import { jsonOf, type ReachedStore } from "./reach.ts";

/** The operation of `sluice state show`. */
export async function* summarize({ folder, engine }: Place): AsyncIterable<string> {
  yield stringifyJson(engine ? await inspectInTurns(folder) : inspectStore(folder));
}

export const summaryOf = (store: ReachedStore) =>
  jsonOf(store.run("show")) as Promise<StoreSummary>;
