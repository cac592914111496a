/**
 * A reset replaces a pipeline's state, once for each id.
 *
 * Without a group, a new store is made beside the old one, with the reset's id in it, and takes its
 * place in one rename. So the id is used if and only if the state was replaced. A group keeps both
 * in Kafka: see `checkpoint/kafka/reset/`.
 */
import type { Reset } from "../../crds/pipeline/state/reset.ts";
import { hasStore } from "../state/inspect.ts";
import { notesIn } from "../state/notes.ts";
import type { LocalReset } from "./local.ts";
import { doneBefore } from "./wording.ts";

/**
 * The resets that are asked of a folder: its manifest's, and one from `sluice state reset`. Only the
 * store's notes are read, so a reset also cures a store that is damaged elsewhere.
 */
export function resetsOf(folder: string, given: Reset | undefined) {
  const { resets = [], requestedReset } = hasStore(folder) ? notesIn(folder) : {};
  return { asked: [given, requestedReset].filter((one) => one !== undefined), used: resets };
}

/** Carries out those of a folder's resets that it has not been through. */
export async function resetFolder(
  setup: LocalReset,
  { asked, used }: ReturnType<typeof resetsOf>,
): Promise<void> {
  for (const reset of asked) {
    if (used.includes(reset.id)) setup.run.scope.log.info(doneBefore(reset.id));
    else await (await import("./local.ts")).resetStore(setup, reset);
  }
}
