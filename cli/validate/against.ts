/** `sluice validate --against`: what the manifests would do to the state of an earlier version. */
import { effectsOfEdit, type PipelineVersion } from "../../crds/pipeline/state/edit.ts";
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

function edit(earlier: Deployment, deployment: Deployment): Finding[] {
  const [before, after] = [versionOf(earlier), versionOf(deployment)];
  if (!before || !after) return [];
  const { refused, abandoned } = effectsOfEdit(before, after);
  const finding = ({ path, message }: Problem) =>
    deployment.manifest.finding({ path: ["spec", "pipeline", ...path], message });
  return [
    ...refused.map(finding),
    ...abandoned.map((problem) => ({ ...finding(problem), warning: true })),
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
