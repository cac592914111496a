// What the server sends and the pages draw. The browser's code reads this file, so it imports nothing.

export interface Named {
  namespace: string;
  name: string;
}

/** `bad` needs a person now, `warn` needs one soon, and `busy` will pass by itself. */
export type Tone = "good" | "busy" | "warn" | "bad" | "quiet";

/** How a deployment stands: its phase, or its trouble if the phase would hide that. */
export interface Standing {
  word: string;
  tone: Tone;
}

export interface Remark {
  tone: Tone;
  text: string;
}

/** An image, and what a deployment does or did with it. */
export interface ImageUse {
  name: string;
  use: "Running" | "Starting" | "Not running" | "Last ran" | "Failed with";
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
  /** How many deployments stand in each way. The worst come first. */
  standings: (Standing & { count: number })[];
  /** How many releases are rejected or held. Absent if the user may not see releases. */
  keptBack?: number;
  /** Whether the user may see its history. */
  history?: boolean;
}

/** What is around every page. It has only what the user may see. */
export interface Navigation {
  /** Absent in a local run, where nobody signs in. */
  user?: string;
  /** Whether the operator serves dev sessions. */
  devSessions?: boolean;
  /** Whether services are shown across namespaces. A local run has no such page. */
  services?: boolean;
  namespaces: NamespaceSummary[];
  /** Every embedded view. */
  plugins: MenuItem[];
  sidebarItems: MenuItem[];
  globalItems: MenuItem[];
}

export interface DeploymentRow {
  name: string;
  type: string;
  standing: Standing;
  /** Present while its revision is on probation: what that means. */
  probation?: string;
  /** Absent unless it is a pipeline whose engines say so. */
  flowing?: Standing;
  /** Records for each second. */
  rates?: { read: number; written: number };
  /** Absent if it has ended or is stopped, and no pod is left. */
  pods?: { ready: number; wanted: number };
  service?: string;
  image?: ImageUse;
  /** Why the release on offer may not run. */
  keptBack?: string;
  /** What is wrong or awaited, unless `keptBack` says so. */
  remarks: Remark[];
}

export interface EventRow {
  type: string;
  reason: string;
  message: string;
  time: string;
  count: number;
}

/** What has passed a node of a running pipeline, in all replicas. */
export interface Traffic {
  /** The records that it passes on or writes in a second. */
  rate: number;
  errors: number;
  late: number;
  lag?: number;
}

/** A source, a step, a sink, a sink's `when`, or a repartition. */
export interface DiagramNode {
  /** Its id in the topology, which is also how a running engine knows it. */
  id: string;
  /** As in the topology. A later engine may have others. */
  role: string;
  kind: string;
  /** Its name if one was written, or else that of the stream that it is in. */
  name?: string;
  details: string[];
  traffic?: Traffic;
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

interface RunRow {
  number: number;
  result: string;
  tone: Tone;
  startedAt: string;
  endedAt?: string;
  image?: string;
  message?: string;
}

export interface Overview extends DeploymentRow {
  schedule?: { cron: string; timeZone: string; nextRun?: string; runs: RunRow[] };
  conditions: {
    type: string;
    status: string;
    reason: string;
    message: string;
    lastTransitionTime: string;
    tone: Tone;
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
  /** The pipeline as it is written, for while no engine reports. */
  diagram?: Diagram;
}

/** What the engines of a deployment say. */
export interface FlowPage {
  /** The pipeline that runs. Absent if no engine reports. */
  diagram?: Diagram;
  /** Which replicas are not counted, and what the engines wait for. */
  remarks: Remark[];
  /** The server's time, in epoch milliseconds. The history ends here. */
  now: number;
  /** Oldest first. */
  history: Sample[];
  /** Absent if no engine reports. */
  current?: Partial<Omit<Sample, "time">>;
}

/** Rates are records for each second. */
export interface Sample {
  time: number;
  readRate: number;
  writeRate: number;
  errorRate: number;
  lag?: number;
}

export interface TailRecord {
  type: "record";
  key: string | null;
  timestamp: number;
  headers?: Record<string, string | null>;
  /** As JSON text. */
  value: string;
  cut?: true;
}

/** One line of the answer to a request to tail. `end` is the last. */
export type TailLine =
  | ({ replica: string } & (
      | TailRecord
      | { type: "open" }
      | { type: "counts"; passed: number; leftOut: number; failed: number; cause?: string }
      | { type: "lost"; cause: string }
    ))
  | ({ type: "end" } & Remark);

export interface PluginView {
  label: string;
  hideHeader: boolean;
  default: boolean;
  /** Absent until the deployment has its public host. */
  url?: string;
  /** Why there may be nothing to show. */
  problem?: string;
  /** Why nothing answers at `url`, as far as the portal knows. */
  down?: string;
}

/** Each part is there if it exists and the user may see it. */
export interface DeploymentPage {
  overview?: Overview;
  plugin?: PluginView;
}

export interface ReleaseRow {
  name: string;
  /** An entry of the release chart, the `spec.image` of the deployment of that name, or an image in a `podTemplate`. */
  origin: "chart" | "image" | "podTemplate";
  verdict: "accepted" | "rejected" | "held" | "pending" | "withdrawn";
  offered?: string;
  accepted?: string;
  since?: string;
  /** Each rule that the offer breaks, as it is written. What holds it instead has no rule. */
  failures: { rule?: Record<string, string | string[]>; reason: string; level?: "cluster" }[];
  /** How many more rules it breaks than the record lists. */
  unlisted: number;
  history: { name: string; at: string }[];
  /** Those that follow it. Absent if the user may not list deployments. */
  deployments?: Pick<DeploymentRow, "name" | "standing" | "image">[];
}

export interface ReleasesPage {
  releases: ReleaseRow[];
  errors: string[];
  warnings: string[];
}

export interface HistoryRow {
  sequence: number;
  time: string;
  standing: Standing;
  service?: string;
  deployment?: string;
  release?: string;
  detail: string;
}

export interface HistoryPage {
  /** The services and deployments that the namespace's history is about. */
  subjects: string[];
  /** Newest first. */
  rows: HistoryRow[];
  /** How many more entries there are than rows. */
  older: number;
}

/** A service in one namespace. */
export interface Stop {
  namespace: string;
  accepted?: string;
  since?: string;
  keptBack?: { release: string; standing: Standing };
}

export interface ServiceRow {
  name: string;
  stops: Stop[];
}

/** How far a release has come in one namespace. */
export interface Stage {
  standing: Standing;
  time: string;
  detail: string;
}

export interface ServicePage {
  /** Newest first. */
  releases: string[];
  /** Each stage is that of the release in the same place. What the user may not see is absent. */
  stops: (Stop & Pick<ReleaseRow, "deployments"> & { stages?: (Stage | null)[] })[];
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
