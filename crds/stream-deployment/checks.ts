import { replicaProblem } from "../pipeline/index.ts";
import type { Problem } from "../../validation/problem.ts";
import { isOwnKey, OWN_VOLUMES, PIPELINE_FOLDER } from "./names.ts";
import { pluginProblems } from "./plugin.ts";
import { podOf, podTemplateProblems } from "./pod-template/index.ts";
import { parseQuantity } from "./quantity.ts";
import { resetProblems } from "./reset.ts";
import { IN_GROUP } from "./snapshots.ts";
import type { StreamDeploymentSpec as Spec } from "./spec.ts";
import { HANDS_OFF, programOf, stateOf } from "./state.ts";

/** A ConfigMap holds 1 MiB, and the revision's other fields need room too. */
const LARGEST_PIPELINE = 900 * 1024;

/** The API server stores free-form fields far deeper than can be parsed or hashed. */
const DEEPEST = 100;

const isDeeperThan = (levels: number, value: unknown): boolean =>
  typeof value === "object" &&
  value !== null &&
  (levels === 0 || Object.values(value).some((inner) => isDeeperThan(levels - 1, inner)));

/** To be asked before anything else walks the spec. */
export function nestingProblems(spec: unknown): Problem[] {
  const message = `is nested more than ${DEEPEST} levels deep: flatten it`;
  return Object.entries(spec ?? {})
    .filter(([, value]) => isDeeperThan(DEEPEST, value))
    .map(([field]) => ({ path: ["spec", field], message }));
}

function* pipelineProblems({ pipeline, replicas }: Spec): Iterable<Problem> {
  if (!pipeline) return;
  const message = replicas > 1 ? replicaProblem(pipeline) : undefined;
  if (message !== undefined) yield { path: ["replicas"], message };
  if (Buffer.byteLength(JSON.stringify(pipeline)) > LARGEST_PIPELINE) {
    yield { path: ["pipeline"], message: "is larger than 900 KiB: move its records into files" };
  }
}

function* snapshotProblems({ pipeline, state }: Spec): Iterable<Problem> {
  if (!state?.snapshots) return;
  const path = ["state", "snapshots"];
  if (!pipeline) {
    yield { path, message: "needs a pipeline, since only its state can be copied: remove it" };
  } else if (replicaProblem(pipeline) === undefined) {
    yield { path, message: IN_GROUP };
  }
}

function* mountProblems(spec: Spec): Iterable<Problem> {
  const state = stateOf(spec);
  const names = new Set(podOf(spec).volumes?.map(({ name }) => name));
  const taken = new Set<string>();
  if (programOf(spec)) taken.add(PIPELINE_FOLDER);
  if (programOf(spec) || state.enabled) {
    names.add(OWN_VOLUMES.state);
    taken.add(state.path);
  }
  for (const [index, { name, mountPath }] of (spec.volumeMounts ?? []).entries()) {
    if (!names.has(name)) {
      const message = `there is no volume "${name}": add it to volumes`;
      yield { path: ["volumeMounts", index, "name"], message };
    }
    if (taken.has(mountPath)) {
      const message = `another volume is mounted at ${mountPath}: choose another path`;
      yield { path: ["volumeMounts", index, "mountPath"], message };
    }
    taken.add(mountPath);
  }
}

function* volumeProblems({ volumes = [] }: Spec): Iterable<Problem> {
  for (const [index, { name, ...sources }] of volumes.entries()) {
    if (Object.keys(sources).length !== 1) {
      const message = `"${name}" needs exactly one source, such as configMap, secret or emptyDir`;
      yield { path: ["volumes", index], message };
    }
  }
}

function* repeatedNames(spec: Spec): Iterable<Problem> {
  for (const field of ["env", "imagePullSecrets"] as const) {
    const seen = new Set<string>();
    for (const [index, { name }] of (spec[field] ?? []).entries()) {
      if (seen.has(name)) yield { path: [field, index], message: `repeats ${name}: remove one` };
      seen.add(name);
    }
  }
}

function* resourceProblems({ resources }: Spec): Iterable<Problem> {
  for (const [name, request] of Object.entries(resources?.requests ?? {})) {
    const limit = resources?.limits?.[name];
    if (limit !== undefined && parseQuantity(request) > parseQuantity(limit)) {
      const message = `is above the limit of ${limit}: lower it, or raise the limit`;
      yield { path: ["resources", "requests", name], message };
    }
  }
}

function* labelProblems({ podLabels, state, publicAccess }: Spec): Iterable<Problem> {
  const maps = {
    podLabels,
    "state.labels": state?.labels,
    "state.annotations": state?.annotations,
    "publicAccess.annotations": publicAccess?.annotations,
  };
  for (const [field, map = {}] of Object.entries(maps)) {
    const isOwn = (key: string) =>
      isOwnKey(key) || (field === "state.annotations" && Object.hasOwn(HANDS_OFF, key));
    for (const key of Object.keys(map).filter(isOwn)) {
      yield { path: [...field.split("."), key], message: "is set by the operator: remove it" };
    }
  }
}

/** The mistakes in a well-formed spec that the API server cannot see. */
export function specProblems(spec: Spec): Problem[] {
  const checks = [
    pipelineProblems,
    snapshotProblems,
    volumeProblems,
    mountProblems,
    repeatedNames,
    resourceProblems,
    labelProblems,
    podTemplateProblems,
    pluginProblems,
    resetProblems,
  ];
  return checks.flatMap((problemsOf) => [...problemsOf(spec)]);
}
