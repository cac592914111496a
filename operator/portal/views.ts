// What the server sends and the pages draw. The browser's code reads this file, so it imports nothing.

export interface Named {
  namespace: string;
  name: string;
}

/** A link in the sidebar or the header. */
export interface MenuItem extends Named {
  label: string;
  icon: string;
  badge?: string;
  /** Whether it leads to the embedded view, and not to the overview. */
  embedded: boolean;
}

export interface NamespaceSummary {
  name: string;
  /** How many deployments are in each phase. */
  phases: [phase: string, count: number][];
  /** How many releases are rejected or held. Absent if the user may not see releases. */
  keptBack?: number;
}

/** What is around every page. It has only what the user may see. */
export interface Navigation {
  /** Absent in a local run, where nobody signs in. */
  user?: string;
  /** Whether the operator serves dev sessions. */
  devSessions?: boolean;
  namespaces: NamespaceSummary[];
  /** Every embedded view. */
  plugins: MenuItem[];
  sidebarItems: MenuItem[];
  globalItems: MenuItem[];
}

export interface DeploymentRow {
  name: string;
  type: string;
  phase: string;
  /** How many pods there should be. */
  replicas: number;
  readyReplicas: number;
  service?: string;
  /** The image that is running. */
  image?: string;
  /** Why the release on offer may not run. */
  keptBack?: string;
  /** Why it is not ready, unless `keptBack` says so. */
  problem?: string;
}

export interface EventRow {
  type: string;
  reason: string;
  message: string;
  time: string;
  count: number;
}

/** A source, a step, a sink, or a sink's `when`. */
export interface DiagramNode {
  /** Its id in the topology, which is also how a running engine knows it. */
  id: string;
  role: "source" | "step" | "condition" | "sink" | "deadLetter";
  kind: string;
  /** Its name if one was written, or else that of the stream that it is in. */
  name?: string;
  details: string[];
}

export interface DiagramEdge {
  from: string;
  to: string;
  /** Absent for the main input. `with` is a join's right side. */
  input?: "with" | "table";
}

/** Each node comes after those that it reads. */
export interface Diagram {
  nodes: DiagramNode[];
  edges: DiagramEdge[];
}

export interface Overview extends DeploymentRow {
  conditions: {
    type: string;
    status: string;
    reason: string;
    message: string;
    lastTransitionTime: string;
  }[];
  volumes: {
    name: string;
    phase: string;
    requested?: string;
    capacity?: string;
    storageClassName?: string;
  }[];
  /** Newest first. Absent if the user may not list Events. */
  events?: EventRow[];
  diagram?: Diagram;
}

export interface PluginView {
  label: string;
  hideHeader: boolean;
  default: boolean;
  /** Absent until the deployment has its public host. */
  url?: string;
  /** Why there may be nothing to show. */
  problem?: string;
}

/** Each part is there if it exists and the user may see it. */
export interface DeploymentPage {
  overview?: Overview;
  plugin?: PluginView;
}

export interface ReleaseRow {
  name: string;
  /** An entry of the release chart, or the `spec.image` of the deployment of that name. */
  origin: "chart" | "image";
  verdict: "accepted" | "rejected" | "held" | "withdrawn";
  offered?: string;
  accepted?: string;
  since?: string;
  reason?: string;
  /** The first rule that the offer breaks, as it is written. */
  rule?: Record<string, string | string[]>;
  history: { name: string; at: string }[];
}

export interface ReleasesPage {
  releases: ReleaseRow[];
  errors: string[];
  warnings: string[];
}

export interface SessionRow extends Named {
  owner: string;
  /** Whether the user is the owner. */
  own: boolean;
  phase: string;
  /** Why it is in that phase, unless that is plain. */
  cause?: string;
  branch: string;
  deployment?: string;
  /** What else is wrong, such as a push that fails or an outdated image. */
  notices: string[];
}

/** One of a session's `env`. The form edits values and keys of Secrets, and keeps other kinds as they are. */
export interface Variable {
  name: string;
  value?: string;
  valueFrom?: { secretKeyRef?: { name: string; key: string } };
}

/** The fields of a DevSession's spec that the pages read. There are more, which an edit keeps. */
export interface SessionSpec {
  repository: { url: string; branch: string; path?: string; secretName?: string };
  deployment?: string;
  autoCommit?: { enabled: boolean; delay?: string };
  storage?: { size?: string };
  idleTimeout?: string;
  image?: string;
  env?: Variable[];
  envFrom?: { secretRef?: { name: string } }[];
  resources?: { limits?: Record<string, string | number | undefined> };
}

export interface SessionPage extends SessionRow {
  spec: SessionSpec;
  generation: number;
  /** The one of the notices that says how the pod differs from what is asked for now. */
  outdated?: string;
  /** The editor's origin. Only the owner gets it. */
  url?: string;
}
