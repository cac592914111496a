import { streamSources, topologyOf } from "../../topology/index.ts";
import type { Problem } from "../../validation/problem.ts";
import { outlineOf, replicaProblem } from "../pipeline/index.ts";
import { NO_LATEST, NO_SNAPSHOT_IN_A_GROUP, startProblem } from "../pipeline/state/reset.ts";
import type { StreamDeploymentSpec as Spec } from "./spec.ts";

/** What makes `state.reset` impossible, found before any pod is stopped for it. */
export function* resetProblems({ state, pipeline }: Spec): Iterable<Problem> {
  if (!state?.reset) return;
  const { startAt, snapshot } = state.reset;
  const path = ["state", "reset"];
  if (!pipeline) {
    yield { path, message: "only a pipeline can be reset: remove it" };
    return;
  }
  const inGroup = replicaProblem(pipeline) === undefined;
  if (!inGroup && !state.enabled) {
    const message =
      "would happen at every start, since no volume remembers its id: set state.enabled to true";
    yield { path, message };
  }
  if (inGroup && snapshot !== undefined) {
    yield { path: [...path, "snapshot"], message: NO_SNAPSHOT_IN_A_GROUP };
  } else if (snapshot === "latest" && !state.snapshots) {
    yield { path: [...path, "snapshot"], message: NO_LATEST };
  }
  if (startAt === undefined) return;
  for (const source of streamSources(topologyOf(outlineOf(pipeline)))) {
    const message = startProblem(source, startAt);
    if (message !== undefined) yield { path: [...path, "startAt"], message };
  }
}
