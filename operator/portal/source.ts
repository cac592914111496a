import type {
  StreamDeploymentSpec,
  StreamDeploymentStatus,
} from "../../crds/stream-deployment/index.ts";
import type { AcceptedRecord } from "../../filters/record.ts";
import type { Connect } from "../../report/client.ts";
import type { Sample } from "../../report/history.ts";
import type { PodReport } from "../engines/index.ts";
import type { Findings } from "../gate/findings.ts";
import type { Entry } from "../history/entry.ts";
import type { RevisionContents } from "../revisions.ts";
import type { EventRow, Named } from "./views.ts";

export interface Deployment {
  metadata: Named & { uid?: string };
  /** It has passed the CRD, which lets some mistakes through. */
  spec: StreamDeploymentSpec;
  status?: StreamDeploymentStatus;
}

/** What has happened to releases, oldest first. */
export interface ReleaseHistory {
  /** Throws `UnreadableHistory`. */
  of(namespace: string): Entry[];
  /** Undefined if the history cannot be read. */
  ofService(namespace: string, service: string): Entry[] | undefined;
}

/** All that there is to show, whoever asks: a cluster, or a local run. */
export interface Source {
  /** False while what it knows is incomplete. */
  ready(): boolean;
  /** Those that have deployments or releases. */
  namespaces(): string[];
  deployments(namespace: string): Deployment[];
  deployment(ref: Named): Deployment | undefined;
  /** By default, the revision that its pods run or are moving to. */
  revision(deployment: Deployment, id?: string): RevisionContents | undefined;
  /** The last reports of its running engines, from memory. They may have no nodes. */
  latest(deployment: Deployment): PodReport[];
  /** The reports of its running engines now, with nodes. */
  reports(deployment: Deployment): Promise<PodReport[]>;
  history(deployment: Deployment): Sample[];
  /** The taps of its running engines, by replica. They open with the rights of `token` alone. */
  taps(deployment: Deployment, token: string): ReadonlyMap<string, Connect>;
  /** Whether something can answer at its plugin's URL. */
  serves(deployment: Deployment): Promise<boolean>;
  releases(namespace: string): Findings & { record: AcceptedRecord };
  /** A local run keeps none. */
  releaseHistory?: ReleaseHistory;
  /** Newest first. */
  events(deployment: Deployment): Promise<EventRow[]>;
}

export const MOST_EVENTS = 50;
