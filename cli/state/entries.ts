import { z } from "zod";
import { Inspection } from "../../engine/state/inspect.ts";
import { dumpStore } from "../../engine/steps/dump/index.ts";
import type { Place } from "./operations.ts";

const selection = z.object({ step: z.string().optional(), key: z.string().optional() });

/** The operation of `sluice state dump`. */
export async function* listEntries({ folder }: Place, args: unknown): AsyncIterable<string> {
  using store = new Inspection(folder);
  yield* dumpStore(store, selection.parse(args));
}
