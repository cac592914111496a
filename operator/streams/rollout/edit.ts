import { pipelineSchema } from "../../../crds/pipeline/index.ts";
import { effectsOfEdit, repeatedReset } from "../../../crds/pipeline/state/edit.ts";
import type { Finding } from "../../stream-deployments.ts";
import type { Observed } from "../observed.ts";
import { podsOf } from "../workload/progress.ts";
import type { Revision } from "./revision.ts";

function versionOf({ pipeline, template }: Revision, { children }: Observed) {
  if (pipeline === undefined || template.configManager) return undefined;
  const { data } = pipelineSchema.safeParse(JSON.parse(pipeline));
  const persistent = template.state?.persistent === true && children.claims.length > 0;
  return data && { pipeline: data, persistent };
}

/** Whether all engines of the revision say that they have never committed a batch. */
function isUnused({ id }: Revision, { children, readings }: Observed): boolean {
  const pods = podsOf(id, children);
  return (
    pods.length > 0 &&
    pods.every(({ metadata }) => readings.get(metadata.name)?.report?.batch === 0)
  );
}

/** Why the engine would refuse to run `wanted` on the state that `healthy` has stored. */
export function refusedEdit(
  healthy: Revision,
  wanted: Revision,
  observed: Observed,
): Finding | undefined {
  if (healthy.pipeline === wanted.pipeline || isUnused(healthy, observed)) return undefined;
  const [before, after] = [versionOf(healthy, observed), versionOf(wanted, observed)];
  if (!before || !after) return undefined;
  const { reset } = wanted.template;
  const repeated = reset && repeatedReset(before, after, reset.id);
  if (repeated) return { reason: "IncompatibleState", message: repeated };
  // A Job that has completed has closed its windows, so its steps may have no state left.
  const closed = healthy.template.job && !healthy.template.scheduled;
  const refused = effectsOfEdit(before, after).refused.filter(
    ({ path }) => !closed || path[0] === "sources",
  );
  if (refused.length === 0) return undefined;
  return { reason: "IncompatibleState", message: refused.map(({ message }) => message).join(" ") };
}
