import { OWN_VOLUMES, RESTART_ANNOTATION } from "../../../crds/stream-deployment/names.ts";
import { parseQuantity } from "../../../crds/stream-deployment/quantity.ts";
import type { StateSettings } from "../../../crds/stream-deployment/state.ts";
import { type Deployment, type Desired, type Job, type StatefulSet } from "../../kube/index.ts";
import {
  childLabels,
  childMetadata,
  childName,
  CONTAINER,
  serviceName,
} from "../../children/names.ts";
import type { Children } from "../observed.ts";
import type { Resource } from "../../stream-deployments.ts";
import type { Revision } from "../rollout/revision.ts";
import { claimMarks, claimSpec } from "../../children/volumes/claim.ts";
import { type Defaults, keeping } from "./defaults.ts";
import { podTemplate } from "./pod-template.ts";
import { canShare, outcomeOf } from "./progress.ts";

/** What sets one Job of a revision apart from another. */
export interface JobSettings {
  annotations?: Record<string, string>;
  /** How long it may take. */
  seconds?: number;
}

/** What a workload is made from. */
export interface Blueprint {
  resource: Resource;
  revision: Revision;
  replicas: number;
  state: StateSettings;
  /** Whether the pods mount the terms of probation. */
  withTerms: boolean;
  /** The last restart. A Service's pods are replaced when it changes. */
  restartedAt?: string;
  job?: JobSettings;
  defaults: Defaults;
}

/** A pod that crashes at its first batch has been ready too, for a moment. */
const MIN_READY_SECONDS = 5;
const JOB_RETRIES = 3;
const EXIT_INVALID = 2;
const EXIT_INTERRUPTED = 143;

const metadataOf = ({ resource, revision, defaults }: Blueprint) => ({
  ...childMetadata(resource, childName(resource), revision.id),
  annotations: keeping(defaults),
});

function serviceSpec(blueprint: Blueprint) {
  const { resource, revision, replicas, defaults, withTerms, restartedAt } = blueprint;
  const template = podTemplate(resource, revision, defaults, withTerms);
  if (restartedAt !== undefined) {
    const annotations = { ...template.metadata?.annotations, [RESTART_ANNOTATION]: restartedAt };
    template.metadata = { ...template.metadata, annotations };
  }
  return {
    replicas,
    minReadySeconds: MIN_READY_SECONDS,
    revisionHistoryLimit: 2,
    selector: { matchLabels: childLabels(resource) },
    template,
  };
}

/** A claim template cannot change, so it keeps the size and the class that it began with. */
function claimTemplate({ resource, state }: Blueprint, live: Children["statefulSet"]) {
  const first = live?.spec?.volumeClaimTemplates?.[0]?.spec;
  const size = first?.resources?.requests?.storage ?? state.size;
  return {
    metadata: { name: OWN_VOLUMES.state, ...claimMarks(resource) },
    spec: claimSpec({
      size: parseQuantity(size) === parseQuantity(state.size) ? state.size : size,
      storageClassName: (first ?? state).storageClassName,
    }),
  };
}

export function statefulSet(
  blueprint: Blueprint,
  live: Children["statefulSet"],
): Desired<StatefulSet> {
  return {
    metadata: metadataOf(blueprint),
    spec: {
      ...serviceSpec(blueprint),
      serviceName: serviceName(blueprint.resource),
      podManagementPolicy: "Parallel",
      updateStrategy: { type: "RollingUpdate", rollingUpdate: { partition: 0 } },
      persistentVolumeClaimRetentionPolicy: { whenDeleted: "Retain", whenScaled: "Retain" },
      volumeClaimTemplates: [claimTemplate(blueprint, live)],
    },
  };
}

export function deployment(blueprint: Blueprint): Desired<Deployment> {
  // Spelled out, since an apply cannot remove a default when the type changes to Recreate.
  const rollingUpdate = { maxSurge: "25%", maxUnavailable: "25%" };
  const strategy = canShare(blueprint.revision)
    ? { type: "RollingUpdate", rollingUpdate }
    : { type: "Recreate" };
  return {
    metadata: metadataOf(blueprint),
    spec: { ...serviceSpec(blueprint), strategy, paused: false },
  };
}

const onExit = (code: number, action: string) => ({
  action,
  onExitCodes: { containerName: CONTAINER, operator: "In", values: [code] },
});

export function job(blueprint: Blueprint, live: Children["job"]): Desired<Job> {
  const { resource, revision, replicas } = blueprint;
  const drained = {
    action: "Ignore",
    onPodConditions: [{ type: "DisruptionTarget", status: "True" }],
  };
  const metadata = metadataOf(blueprint);
  const marks = blueprint.job?.annotations;
  const annotations = marks ? { ...metadata.annotations, ...marks } : metadata.annotations;
  const engineRules = [onExit(EXIT_INTERRUPTED, "Ignore"), onExit(EXIT_INVALID, "FailJob")];
  return {
    metadata: { ...metadata, annotations },
    spec: {
      activeDeadlineSeconds: blueprint.job?.seconds,
      suspend: live && outcomeOf(live) ? live.spec?.suspend : replicas === 0,
      parallelism: 1,
      completions: 1,
      backoffLimit: JOB_RETRIES,
      podFailurePolicy: { rules: [drained, ...(revision.pipeline ? engineRules : [])] },
      template: podTemplate(resource, revision, blueprint.defaults),
    },
  };
}
