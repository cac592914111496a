import {
  API_VERSION,
  KIND,
  PLURAL,
  type StreamDeploymentSpec,
  type StreamDeploymentStatus,
} from "../../crds/stream-deployment/index.ts";
import type { Kind, Live } from "../kube/index.ts";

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

/** A reason for programs and a message for people, as in a condition or an Event. */
export interface Finding {
  reason: string;
  message: string;
}
