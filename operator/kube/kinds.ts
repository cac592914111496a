import type * as models from "@kubernetes/client-node";
import type { Kind, Wire } from "./object.ts";

export type ConfigMap = Wire<models.V1ConfigMap>;
export type Deployment = Wire<models.V1Deployment>;
export type Event = Wire<models.CoreV1Event>;
export type Ingress = Wire<models.V1Ingress>;
export type Job = Wire<models.V1Job>;
export type Lease = Wire<models.V1Lease>;
export type PersistentVolumeClaim = Wire<models.V1PersistentVolumeClaim>;
export type Pod = Wire<models.V1Pod>;
export type PodDisruptionBudget = Wire<models.V1PodDisruptionBudget>;
export type Secret = Wire<models.V1Secret>;
export type Service = Wire<models.V1Service>;
export type StatefulSet = Wire<models.V1StatefulSet>;

function builtIn<T>(apiVersion: string, kind: string, plural = `${kind.toLowerCase()}s`): Kind<T> {
  return { apiVersion, kind, plural };
}

export const ConfigMaps = builtIn<ConfigMap>("v1", "ConfigMap");
export const Deployments = builtIn<Deployment>("apps/v1", "Deployment");
export const Events = builtIn<Event>("v1", "Event");
export const Ingresses = builtIn<Ingress>("networking.k8s.io/v1", "Ingress", "ingresses");
export const Jobs = builtIn<Job>("batch/v1", "Job");
export const Leases = builtIn<Lease>("coordination.k8s.io/v1", "Lease");
export const Namespaces: Kind = { ...builtIn("v1", "Namespace"), clusterScoped: true };
export const PersistentVolumeClaims = builtIn<PersistentVolumeClaim>("v1", "PersistentVolumeClaim");
export const PodDisruptionBudgets = builtIn<PodDisruptionBudget>(
  "policy/v1",
  "PodDisruptionBudget",
);
export const Pods = builtIn<Pod>("v1", "Pod");
export const Secrets = builtIn<Secret>("v1", "Secret");
export const Services = builtIn<Service>("v1", "Service");
export const StatefulSets = builtIn<StatefulSet>("apps/v1", "StatefulSet");
