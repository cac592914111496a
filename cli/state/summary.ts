import { stringifyJson } from "../../engine/formats/json.ts";
import { inspectStore } from "../../engine/state/inspect.ts";
import type { Place } from "./operations.ts";

/** The operation of `sluice state show`. It gives a `StoreSummary` as JSON. */
export async function* summarize({ folder }: Place): AsyncIterable<string> {
  yield stringifyJson(await Promise.resolve(inspectStore(folder)));
}
