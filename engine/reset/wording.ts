import type { Reset } from "../../crds/pipeline/state/reset.ts";
import { messageOf, PipelineError } from "../errors.ts";

export const doneBefore = (id: string) =>
  `the reset "${id}" has been done before: carrying on. A new id would reset again`;

export const doneNow = (id: string, startAt: string) =>
  `the reset "${id}" is done: the state is empty, and the sources start at ${startAt}.`;

/** Words a failure that came before the reset had changed anything. */
export function refused({ id }: Reset, error: unknown): PipelineError {
  const why = messageOf(error).replace(/\.?$/, ".");
  return new PipelineError(`The reset "${id}" is refused, and nothing has changed: ${why}`, {
    cause: error,
  });
}
