/** `sluice validate --against`: what the manifests would do to the state of an earlier version. */
import {
  effectsOfEdit,
  type PipelineVersion,
  repeatedReset,
} from "../../crds/pipeline/state/edit.ts";
import type { Reset } from "../../crds/pipeline/state/reset.ts";
import { stateOf } from "../../crds/stream-deployment/state.ts";
import type { Problem } from "../../validation/problem.ts";
import type { Finding } from "../manifests/index.ts";
import type { Deployment } from "./validate.ts";

const idOf = ({ manifest }: Deployment) => `${manifest.namespace}/${manifest.name}`;

function versionOf({ spec }: Deployment): PipelineVersion | undefined {
  return spec.pipeline && { pipeline: spec.pipeline, persistent: stateOf(spec).enabled };
}

function removal({ spec, manifest }: Deployment): Finding[] {
  const { enabled, retention } = stateOf(spec);
  if (!enabled) return [];
  const fate = retention === "Delete" ? "are deleted with it" : "stay, unused";
  const message = `the StreamDeployment "${manifest.name}" of the namespace "${manifest.namespace}" is gone: its state volumes ${fate}`;
  return [{ place: manifest.locate(), message, warning: true }];
}

/** Only the engine knows which ids are used, so one that the earlier version lacks is taken as new. */
function resetting({ manifest }: Deployment, { startAt, snapshot = "" }: Reset): Finding {
  const effect =
    startAt === undefined
      ? `replaces the state with the snapshot ${snapshot}`
      : `empties the state, and reads the sources from ${startAt}`;
  const message = `${effect}, unless its id has been used before`;
  return { ...manifest.finding({ path: ["spec", "state", "reset"], message }), warning: true };
}

function edit(earlier: Deployment, deployment: Deployment): Finding[] {
  const [before, after] = [versionOf(earlier), versionOf(deployment)];
  if (!before || !after) return [];
  const { reset } = stateOf(deployment.spec);
  if (reset && reset.id !== stateOf(earlier.spec).reset?.id) return [resetting(deployment, reset)];
  const repeated = reset && repeatedReset(before, after, reset.id);
  if (repeated)
    return [deployment.manifest.finding({ path: ["spec", "state", "reset"], message: repeated })];
  const { refused, abandoned, doubtful } = effectsOfEdit(before, after);
  const finding = ({ path, message }: Problem) =>
    deployment.manifest.finding({ path: ["spec", "pipeline", ...path], message });
  return [
    ...refused.map(finding),
    ...[...abandoned, ...doubtful].map((problem) => ({ ...finding(problem), warning: true })),
  ];
}

/** An edit that stored state must refuse is an error. State that is left behind is a warning. */
export function stateFindings(earlier: readonly Deployment[], now: readonly Deployment[]) {
  const edited = new Map(now.map((deployment) => [idOf(deployment), deployment]));
  return earlier.flatMap((old) => {
    const deployment = edited.get(idOf(old));
    return deployment ? edit(old, deployment) : removal(old);
  });
}
