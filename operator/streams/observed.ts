import type { DeploymentRelease } from "../../filters/release-for.ts";
import type { Troubles } from "../children/pod-cause.ts";
import type { Claim } from "../children/volumes/claim.ts";
import type { Reading } from "../engines/reading.ts";
import type * as kube from "../kube/index.ts";
import type { Live } from "../kube/index.ts";
import type { Options } from "../options.ts";
import type { ResolvedReference } from "../children/references.ts";
import type { KeptReference } from "./workload/copies.ts";
import type { Resource } from "../stream-deployments.ts";

export type Pod = Live<kube.Pod>;

/** The objects that belong to one resource. Someone else's object of the same name is not here. */
export interface Children extends Troubles {
  statefulSet?: Live<kube.StatefulSet>;
  deployment?: Live<kube.Deployment>;
  job?: Live<kube.Job>;
  service?: Live<kube.Service>;
  ingress?: Live<kube.Ingress>;
  budget?: Live<kube.PodDisruptionBudget>;
  /** In the order of their replicas. */
  claims: Claim[];
  revisions: Live<kube.ConfigMap>[];
  /** The metadata of its copies of ConfigMaps. */
  copies?: kube.KubeObject[];
  /** By name. */
  pods: Pod[];
}

/** A deployment that `rollout.after` names. */
export interface Dependency {
  name: string;
  found?: { resource: Resource; observed: Observed };
}

/** All that a plan depends on, beside the resource and the time. */
export interface Observed {
  children: Children;
  /** What each pod's engine has said, by the pod's name. It is absent until that has been asked. */
  readings: ReadonlyMap<string, Reading | undefined>;
  release: DeploymentRelease;
  /** What the pods of the spec read. */
  references: ResolvedReference[];
  /** What the pods of each stored revision read, by its id. */
  revisionReferences: ReadonlyMap<string, KeptReference[]>;
  /** Words for an older resource that has the same `urlPrefix`. */
  prefixHolder?: string;
  /** Words for an Ingress that another resource has made for that `urlPrefix`. */
  rivalIngress?: string;
  /** Absent in what is observed of a dependency. */
  dependencies?: Dependency[];
  /** Words for a cycle that `rollout.after` is part of. */
  cycle?: string;
  /** When this operator began to reconcile, in epoch milliseconds. */
  leadingSince?: number;
  /** The disruption budgets of the namespace that are not the operator's. */
  otherBudgets?: Live<kube.PodDisruptionBudget>[];
  options: Pick<
    Options,
    | "engineImage"
    | "engineRequests"
    | "inheritLabels"
    | "settleTime"
    | "publicDomain"
    | "publicScheme"
    | "publicPort"
    | "ingressClass"
    | "portalHost"
    | "portalServiceUrl"
  >;
}
