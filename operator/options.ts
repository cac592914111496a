import type { Level } from "pino";
import type { EntryType, NotificationFormat } from "./history/types.ts";

/** The flags of `sluice operator`. */
export interface Options {
  /** With none, every namespace. */
  namespaces: string[];
  metricsPort: number;
  /** The image of deployments that name none. */
  engineImage?: string;
  /** What engine pods request of each resource for which they have no request and no limit. */
  engineRequests?: Record<string, string>;
  /** The keys of the labels that children take from their resource. */
  inheritLabels?: string[];
  /** The image of dev sessions that name none. Without it, there are no sessions. */
  sessionImage?: string;
  /** Ingresses are at `<urlPrefix>.<publicDomain>`. */
  publicDomain?: string;
  /** How browsers reach those hosts. Without a port, it is that of the scheme. */
  publicScheme: "https" | "http";
  publicPort?: number;
  /** The class of those Ingresses. By default, the cluster's. */
  ingressClass?: string;
  /** Without it, there is no portal. */
  portalPort?: number;
  /** The portal's public name, which no `urlPrefix` can claim. */
  portalHost?: string;
  /** Where pods reach the portal. A configuration manager asks it about tokens. */
  portalServiceUrl?: string;
  /** Hold every release in a namespace that has no filter. */
  requireFilter: boolean;
  /** The milliseconds that the gate waits before it accepts a change. */
  settleTime: number;
  /** How entries of the history are sent to the webhook. Without it, none is. */
  notify?: NotificationFormat;
  /** Which of them. By default, all. */
  notifyTypes?: EntryType[];
  leaderElect: boolean;
  /** Where the Lease and the cluster filters are. By default, the namespace that the operator runs in. */
  leaderElectionNamespace?: string;
  /** How many keys each controller reconciles at once. */
  concurrency: number;
  logLevel: Level;
}
