// What the operator depends on in its pods, which a template may not set, replace or delete.
import { posix } from "node:path";
import type { Path, Problem } from "../../../validation/problem.ts";
import { KINDS } from "../../kinds.ts";
import { managerPortOf } from "../exposure.ts";
import { METRICS_PORT, OWN_VOLUMES, PIPELINE_FOLDER, TERMS } from "../names.ts";
import type { StreamDeploymentSpec as Spec } from "../spec.ts";
import { programOf, stateOf } from "../state.ts";
import { CONTAINER } from "./images.ts";
import { discards, type Fields, MERGE_KEYS, PROBE_HANDLERS } from "./merge.ts";

/** The way to a part of a pod. In a list, a step is the key of an item. */
type Steps = (string | number)[];

const MAIN = ["spec", "containers", CONTAINER];

/** Whether a mount takes the place of the operator's `folder`, or of a file that Sluice reads there. */
function hides(mountPath: string, folder: string): boolean {
  const [mount, own] = [posix.join("/", mountPath, "/"), posix.join(folder, "/")];
  const isSettings = folder === PIPELINE_FOLDER || folder === TERMS.folder;
  return isSettings ? mount.startsWith(own) : mount === own;
}

/** The field of `patch` that changes what `steps` lead to, if one does. */
function changeOf(patch: unknown, [step, ...rest]: Steps, path: Path = []): Path | undefined {
  if (patch === undefined) return undefined;
  if (step === undefined || discards(patch)) return path;
  if (!Array.isArray(patch)) return changeOf((patch as Fields)[step], rest, [...path, step]);
  const key = MERGE_KEYS.get(String(path.at(-1))) ?? "";
  const index = patch.findIndex((item: Fields) =>
    key === "mountPath" ? hides(String(item[key]), String(step)) : item[key] === step,
  );
  return changeOf(patch[index], rest, [...path, index]);
}

function* reservedIn(spec: Spec): Iterable<[Steps, what: string, cure: string]> {
  const leave = "leave that as it is";
  yield [[...MAIN, "image"], `the image of ${CONTAINER}`, "set spec.image or spec.service"];
  yield [["metadata", "labels", KINDS.StreamDeployment.label], "the operator's labels", leave];
  for (const holder of [["spec"], MAIN]) {
    yield [[...holder, "restartPolicy"], "the restart policy", "set spec.deploymentType"];
  }
  const state = stateOf(spec);
  if (programOf(spec) || state.enabled) {
    yield [["spec", "volumes", OWN_VOLUMES.state], "the state volume", "set spec.state"];
    yield [[...MAIN, "volumeMounts", state.path], "the state's mount", "set spec.state.path"];
  }
  if (!programOf(spec)) return;
  for (const field of ["command", "args"]) {
    yield [[...MAIN, field], "how Sluice is started", `set spec.${field}`];
  }
  yield [[...MAIN, "terminationMessagePath"], "where Sluice says why it ended", leave];
  const port = spec.pipeline ? METRICS_PORT : managerPortOf(spec);
  yield [[...MAIN, "ports", port], `Sluice's port ${port}`, leave];
  for (const [volume, folder] of [
    [OWN_VOLUMES.pipeline, PIPELINE_FOLDER],
    [TERMS.volume, TERMS.folder],
  ] as const) {
    yield [["spec", "volumes", volume], `the operator's volume ${volume}`, leave];
    yield [[...MAIN, "volumeMounts", folder], `the operator's mount at ${folder}`, leave];
  }
  for (const handler of spec.pipeline ? PROBE_HANDLERS : []) {
    const what = "the probe by which a rollout is judged";
    yield [[...MAIN, "readinessProbe", handler], what, "change only its timing"];
  }
}

/** The fields of a well-shaped template that would undo what the operator depends on. */
export function reservedProblems(spec: Spec, template: Fields): Problem[] {
  const problems = new Map<string, Problem>();
  for (const [steps, what, cure] of reservedIn(spec)) {
    const path = changeOf(template, steps);
    if (path) problems.getOrInsert(path.join(), { path, message: `would change ${what}: ${cure}` });
  }
  return [...problems.values()];
}
