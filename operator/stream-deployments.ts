import {
  API_VERSION,
  KIND,
  PLURAL,
  type StreamDeploymentSpec,
  type StreamDeploymentStatus,
} from "../crds/stream-deployment/index.ts";
import type { Kind, KubeObject, Live } from "./kube/index.ts";

export interface Stored {
  /** It has passed the CRD, but not yet `checkSpec`. Its `pipeline` is as the user wrote it. */
  spec: StreamDeploymentSpec;
  status?: StreamDeploymentStatus;
}

/** A StreamDeployment as the API server has it. */
export type Resource = Live<Stored>;

export const StreamDeployments: Kind<Stored> = {
  apiVersion: API_VERSION,
  kind: KIND,
  plural: PLURAL,
  install: "kubectl apply --server-side -f crds/streamdeployments.yaml",
};

/** Names the revision that a ConfigMap or a pod belongs to. */
export const REVISION_LABEL = "sluice.dev/revision";

export const revisionOf = (object: KubeObject | undefined) =>
  object?.metadata.labels?.[REVISION_LABEL];

/** A reason for programs and a message for people, as in a condition or an Event. */
export interface Finding {
  reason: string;
  message: string;
}
