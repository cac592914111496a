/**
 * `spec.podTemplate` is a patch of the pods that the operator makes. The CRD leaves it open, so the
 * API server prunes no misspelt field, and the CRD stays small enough for `kubectl apply`. It is
 * checked here instead, against the fields that Kubernetes has.
 */
import type { Problem } from "../../../validation/problem.ts";
import { IMAGE_ADVICE, parseImage } from "../../image.ts";
import { isOwnKey, OWN_VOLUMES } from "../names.ts";
import type { PodSettings } from "../pod.ts";
import type { StreamDeploymentSpec as Spec } from "../spec.ts";
import { programOf, stateOf } from "../state.ts";
import { CONTAINER, imagesIn } from "./images.ts";
import { type Fields, isDeletion, merge, replacesList } from "./merge.ts";
import { reservedProblems } from "./reserved.ts";
import { shapeProblems } from "./shape.ts";

/** It is stored beside the pipeline, in the ConfigMap of a revision. */
const LARGEST_TEMPLATE = 64 * 1024;

type Container = Pick<PodSettings, "env" | "envFrom" | "volumeMounts">;

/** As much of a pod as says what its containers read. */
interface Pod extends Pick<PodSettings, "volumes"> {
  containers?: (Container & { name: string })[];
  initContainers?: Container[];
}

/** The variables and volumes of a pod, with its template's. A template of a wrong shape adds none. */
export function podOf({ env, envFrom, volumes, volumeMounts, podTemplate }: PodSettings): Pod {
  const spec = { containers: [{ name: CONTAINER, env, envFrom, volumeMounts }], volumes };
  if (!podTemplate || shapeProblems(podTemplate).length > 0) return spec;
  return merge(spec, podTemplate.spec) ?? {};
}

/** The variables and volumes of the main container, for what runs it without a pod. */
export function mainSettingsOf(settings: PodSettings): Container & Pick<Pod, "volumes"> {
  const { containers, volumes } = podOf(settings);
  const { env, envFrom, volumeMounts } = containers?.find(({ name }) => name === CONTAINER) ?? {};
  return { env, envFrom, volumes, volumeMounts };
}

/** The items that a list of a well-shaped template adds or changes, with their indexes. */
function itemsOf(holder: unknown, list: string): [number, Fields & { name: string }][] {
  const items = (holder as Fields | null | undefined)?.[list];
  const all = Array.isArray(items) ? [...(items as (Fields & { name: string })[]).entries()] : [];
  return all.filter(([, item]) => !isDeletion(item) && !replacesList(item));
}

function* metadataProblems({ metadata }: Fields): Iterable<Problem> {
  for (const field of ["labels", "annotations"]) {
    const map = (metadata as Record<string, Fields | null> | null | undefined)?.[field];
    for (const key of Object.keys(map ?? {}).filter(isOwnKey)) {
      yield { path: ["metadata", field, key], message: "is set by the operator: remove it" };
    }
  }
}

/** Why a container cannot be beside the main one. `others` are the names that are taken. */
function containerProblem(spec: Spec, list: string, { name, image }: Fields, others: unknown[]) {
  if (others.includes(name)) return "has the name of another container: rename it";
  if (typeof image !== "string") {
    return `has no image: give it one or, for the deployment's own container, name it ${CONTAINER}`;
  }
  return list === "containers" && spec.deploymentType === "Job"
    ? "would keep the Job from ending: move it to initContainers, with restartPolicy: Always"
    : undefined;
}

function* containerProblems(spec: Spec, template: Fields): Iterable<Problem> {
  const volumes = new Set(podOf(spec).volumes?.map(({ name }) => name));
  if (programOf(spec) || stateOf(spec).enabled) volumes.add(OWN_VOLUMES.state);
  if (programOf(spec)) volumes.add(OWN_VOLUMES.pipeline).add(OWN_VOLUMES.tmp);
  const names = [CONTAINER];
  for (const list of ["containers", "initContainers"]) {
    for (const [index, container] of itemsOf(template.spec, list)) {
      const path = ["spec", list, index];
      const isMain = list === "containers" && container.name === CONTAINER;
      const message = isMain ? undefined : containerProblem(spec, list, container, names);
      if (message) yield { path, message };
      names.push(container.name);
      for (const [at, { name }] of itemsOf(container, "volumeMounts")) {
        if (typeof name !== "string" || volumes.has(name)) continue;
        const message = `there is no volume "${name}": add it to volumes`;
        yield { path: [...path, "volumeMounts", at, "name"], message };
      }
    }
  }
}

function problemsIn(spec: Spec, template: Fields): Problem[] {
  if (Buffer.byteLength(JSON.stringify(template)) > LARGEST_TEMPLATE) {
    return [{ path: [], message: "is larger than 64 KiB: move its text into a ConfigMap" }];
  }
  const misshapen = shapeProblems(template);
  if (misshapen.length > 0) return misshapen;
  const reserved = reservedProblems(spec, template);
  if (reserved.length > 0) return reserved;
  const unreadable = imagesIn(template).filter(({ image }) => !parseImage(image));
  return [
    ...metadataProblems(template),
    ...containerProblems(spec, template),
    ...unreadable.map(({ path }) => ({
      path: [...path, "image"],
      message: `is not an image reference: ${IMAGE_ADVICE}`,
    })),
  ];
}

export function podTemplateProblems(spec: Spec): Problem[] {
  const problems = spec.podTemplate ? problemsIn(spec, spec.podTemplate) : [];
  return problems.map((problem) => ({ ...problem, path: ["podTemplate", ...problem.path] }));
}
