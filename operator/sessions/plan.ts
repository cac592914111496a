import type { V1PodTemplateSpec } from "@kubernetes/client-node";
import {
  checkSessionSpec,
  type DevSessionSpec,
  type DevSessionStatus,
} from "../../crds/dev-session/index.ts";
import type { StateSettings } from "../../crds/stream-deployment/state.ts";
import { sameImage } from "../../filters/release.ts";
import type { Report } from "../../session/contract/report.ts";
import { parseDuration } from "../../validation/duration.ts";
import { formatProblem } from "../../validation/problem.ts";
import { type Change, type Changes, converge } from "../children/change.ts";
import { childLabels, childMetadata, childName, inheritedLabels } from "../children/names.ts";
import { isReady, podCause } from "../children/pod-cause.ts";
import { missingReference } from "../children/references.ts";
import { claimNames, inheriting, planVolumes } from "../children/volumes/index.ts";
import { keySecretOf, type Session } from "../dev-sessions.ts";
import { Pods, Secrets, StatefulSets, type Wire } from "../kube/index.ts";
import type { Finding } from "../stream-deployments.ts";
import { planNetwork } from "./network.ts";
import type { Observed } from "./observe.ts";
import { IMAGE_ANNOTATION, podTemplate, restartedAt, SETTINGS_ANNOTATION } from "./pod-template.ts";

export interface Plan {
  changes: Changes<"stop" | "resize" | "workload" | "network">;
  /** Whether there should be a pod. */
  running: boolean;
  idle?: DevSessionStatus["idle"];
  /** Why no new pod can start. One that runs is left alone. */
  obstacle?: Finding;
  /** How the pod differs from the one that a restart would give. */
  outdated?: Finding;
}

export const storageOf = ({ storage }: DevSessionSpec): StateSettings => ({
  ...storage,
  enabled: true,
  path: "",
  retention: "Delete",
});

/** The operator edits no spec, so it notes in the status for which spec the session went idle. */
function idleOf(session: Session, report: Report | undefined): Plan["idle"] {
  const { metadata, spec, status } = session;
  const now = { generation: metadata.generation ?? 0, restartedAt: restartedAt(session) };
  if (status?.idle) {
    const { generation, restartedAt } = status.idle;
    return generation === now.generation && restartedAt === now.restartedAt ? now : undefined;
  }
  const timeout = parseDuration(spec.idleTimeout ?? "") ?? Infinity;
  return report && report.idleSeconds * 1000 >= timeout ? now : undefined;
}

function obstacleOf(spec: DevSessionSpec, observed: Observed): Finding | undefined {
  const { deployment, release, references } = observed;
  if (spec.deployment !== undefined && !deployment) {
    const message = `there is no StreamDeployment "${spec.deployment}": create it, or remove spec.deployment`;
    return { reason: "DeploymentMissing", message };
  }
  if (release.state === "pending") return { reason: "AwaitingRelease", message: release.message };
  if (release.state !== "ungated" && release.image === undefined) {
    return { reason: "NoAcceptedRelease", message: release.message };
  }
  if (release.recalled?.some((one) => sameImage(one, release.image))) {
    return { reason: "NoAcceptedRelease", message: release.message };
  }
  return missingReference(references);
}

function outdatedOf({ pod }: Observed, wanted: Wire<V1PodTemplateSpec>): Finding | undefined {
  if (!pod) return undefined;
  const image = wanted.spec?.containers[0]?.image ?? "";
  if (pod.metadata.annotations?.[IMAGE_ANNOTATION] !== image) {
    return { reason: "ImageOutdated", message: `the image is outdated: restart to get ${image}` };
  }
  const digests = [pod, wanted].map(({ metadata }) => metadata?.annotations?.[SETTINGS_ANNOTATION]);
  if (digests[0] === digests[1]) return undefined;
  const message = "the settings, or a Secret or ConfigMap, have changed: restart to get them";
  return { reason: "SettingsChanged", message };
}

/** With `OnDelete`, a new template waits for a restart, so no change takes a terminal away. */
const statefulSet = (session: Session, template: Wire<V1PodTemplateSpec>, running: boolean) => ({
  metadata: childMetadata(session, childName(session)),
  spec: {
    replicas: running ? 1 : 0,
    serviceName: childName(session),
    selector: { matchLabels: childLabels(session) },
    podManagementPolicy: "Parallel",
    updateStrategy: { type: "OnDelete" },
    revisionHistoryLimit: 1,
    template,
  },
});

/** Replaces the pod if its owner asks for that, or if it cannot start and a new one may. */
function planRestart(session: Session, { pod }: Observed, outdated?: Finding): Change[] {
  if (!pod) return [];
  const stuck = outdated && !isReady(pod) && (podCause(pod) ?? pod.status?.phase === "Pending");
  return stuck || restartedAt(pod) !== restartedAt(session) ? converge(Pods, undefined, pod) : [];
}

/** Decides what becomes of one session. It is pure: `key` is used if the session has none yet. */
export function plan(
  session: Session,
  observed: Observed,
  report: Report | undefined,
  key: Record<string, string>,
): Plan {
  const { statefulSet: live, claims, release, options } = observed;
  const checked = checkSessionSpec(session.spec);
  const idle = checked.ok ? idleOf(session, report) : undefined;
  const running = session.spec.desiredStatus === "Running" && !idle;
  // A stop must work most of all when something else is wrong.
  const patch = { spec: { replicas: 0 } };
  const stop: Change[] =
    !running && live?.spec?.replicas ? [{ verb: "patch", kind: StatefulSets, live, patch }] : [];
  if (!checked.ok) {
    const message = checked.problems.map(formatProblem).join("; ");
    return { changes: { stop }, running, obstacle: { reason: "InvalidSpec", message } };
  }
  const { spec } = checked.value;
  const storage = inheriting(storageOf(spec), inheritedLabels(session, options));
  const { create, resize, mark } = planVolumes(session, storage, claimNames(session, 1), claims);
  const changes = { stop, resize: [...resize, ...mark], network: planNetwork(session, observed) };
  const obstacle = obstacleOf(spec, observed);
  if (obstacle) return { changes, running, idle, obstacle };

  const template = podTemplate(
    session,
    spec,
    release.image ?? options.sessionImage ?? "",
    observed,
  );
  const outdated = outdatedOf(observed, template);
  const secret = { metadata: childMetadata(session, keySecretOf(session)), data: key };
  const workload: Change[] = [
    ...create,
    ...(observed.key ? [] : [{ verb: "create", kind: Secrets, desired: secret } as const]),
    ...converge(StatefulSets, statefulSet(session, template, running), live),
    ...planRestart(session, observed, outdated),
  ];
  return { changes: { ...changes, workload }, running, idle, outdated };
}
