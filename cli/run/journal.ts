import { once } from "node:events";
import { connect } from "node:net";
import type { Condition, Phase } from "../../crds/stream-deployment/index.ts";
import { pluginOf, portsOf } from "../../crds/stream-deployment/exposure.ts";
import { embeddedViewOf } from "../../crds/stream-deployment/plugin.ts";
import type { Engine } from "../../engine/engine.ts";
import type { EngineStatus } from "../../engine/runtime/status.ts";
import { EMPTY_RECORD, type Judgement } from "../../filters/index.ts";
import { releaseFor } from "../../filters/release-for.ts";
import { findingsOf } from "../../operator/gate/findings.ts";
import { type Deployment, MOST_EVENTS, type Source } from "../../operator/portal/source.ts";
import type { EventRow, Named } from "../../operator/portal/views.ts";
import type { Colour } from "../print/colour.ts";
import { WatchedEngine } from "./watched-engine.ts";

const PHASES: Record<EngineStatus["phase"], Phase> = {
  created: "Progressing",
  starting: "Progressing",
  running: "Running",
  stopped: "Stopped",
  finished: "Completed",
  failed: "Failed",
};

/** What `Ready` says in these phases. In the others, the last line that was printed says why. */
const AT_WORK: Partial<Record<Phase, string>> = {
  Progressing: "is starting",
  Running: "runs on this machine",
};

interface Entry extends Deployment {
  /** Newest first. */
  events: EventRow[];
  engine?: { status: Pick<EngineStatus, "phase" | "outage"> };
  running?: { spec: Deployment["spec"]; watched: WatchedEngine };
}

function phaseOf({ spec, engine, events: [last] }: Entry): Phase {
  if (engine) return engine.status.outage === undefined ? PHASES[engine.status.phase] : "Degraded";
  if (spec.desiredStatus === "Stopped" || spec.replicas === 0) return "Stopped";
  return last?.reason === "Failed" ? "Failed" : "Pending";
}

/** An image does not run here, so its author starts it by hand, on the port of its pods. */
function pluginUrlOf({ spec }: Entry): string | undefined {
  const [first] = portsOf(spec);
  const port = first?.targetPort ?? first?.port ?? 80;
  return embeddedViewOf(pluginOf(spec)).enabled ? `http://localhost:${port}` : undefined;
}

async function listens(url: string): Promise<boolean> {
  const socket = connect(Number(new URL(url).port || 80), "localhost");
  try {
    await once(socket, "connect", { signal: AbortSignal.timeout(1000) });
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}

/** What has happened in a run, in the terms of a cluster, for the portal to show. */
export class Journal implements Source {
  readonly #started = new Date().toISOString();
  readonly #judgements = new Map<string, Judgement>();
  /** By what messages call them. */
  readonly #entries = new Map<string, Entry>();

  judged(namespace: string, judgement: Judgement): void {
    this.#judgements.set(namespace, judgement);
  }

  add(label: string, deployment: Deployment): void {
    this.#entries.set(label, { ...deployment, events: [] });
  }

  started(label: string, engine: Entry["engine"]): void {
    const entry = this.#entries.get(label);
    if (entry) entry.engine = engine;
  }

  /** Like `started`, for a pipeline, whose reports and records the portal shows. */
  watch(label: string, engine: Engine, spec: Deployment["spec"]): void {
    const entry = this.#entries.get(label);
    if (!entry) return;
    entry.engine = engine;
    entry.running = { spec, watched: new WatchedEngine(engine, spec) };
  }

  /** Each line that is printed about a deployment is one of its events. */
  said(label: string, message: string, colour?: Colour): void {
    const events = this.#entries.get(label)?.events ?? [];
    const type = colour ? "Warning" : "Normal";
    const reason = colour === "red" ? "Failed" : colour ? "Warning" : "Progress";
    events.unshift({ type, reason, message, time: new Date().toISOString(), count: 1 });
    events.splice(MOST_EVENTS);
  }

  ready = () => true;

  namespaces = () => [...this.#judgements.keys()];

  deployments = (namespace: string) =>
    [...this.#entries.values()]
      .filter(({ metadata }) => metadata.namespace === namespace)
      .map((entry) => ({ ...entry, status: this.#status(entry) }));

  deployment = ({ namespace, name }: Named) =>
    this.deployments(namespace).find(({ metadata }) => metadata.name === name);

  /** While a `spec.image` is rejected, an earlier spec runs. */
  revision(deployment: Deployment) {
    const { running } = this.#entryOf(deployment) ?? {};
    return running && { pipeline: running.spec.pipeline };
  }

  latest = (deployment: Deployment) => this.#watchedOf(deployment)?.reports() ?? [];

  reports = (deployment: Deployment) => Promise.resolve(this.latest(deployment));

  history = (deployment: Deployment) => this.#watchedOf(deployment)?.history() ?? [];

  taps = (deployment: Deployment) => this.#watchedOf(deployment)?.taps() ?? new Map();

  serves = async ({ status }: Deployment) =>
    status?.pluginUrl !== undefined && listens(status.pluginUrl);

  releases(namespace: string) {
    const judgement = this.#judgements.get(namespace);
    if (!judgement) return { record: EMPTY_RECORD, errors: [], warnings: [] };
    return { record: judgement.record, ...findingsOf(judgement) };
  }

  events = ({ metadata }: Deployment) => Promise.resolve(this.deployment(metadata)?.events ?? []);

  #entryOf({ metadata: { namespace, name } }: Deployment): Entry | undefined {
    return this.#entries
      .values()
      .find(({ metadata }) => metadata.namespace === namespace && metadata.name === name);
  }

  #watchedOf(deployment: Deployment): WatchedEngine | undefined {
    return this.#entryOf(deployment)?.running?.watched;
  }

  #status(entry: Entry): Deployment["status"] {
    const { engine, events } = entry;
    const phase = phaseOf(entry);
    const release = releaseFor(entry, this.releases(entry.metadata.namespace).record);
    const ready: Condition = {
      type: "Ready",
      status: ["Running", "Completed", "Stopped"].includes(phase) ? "True" : "False",
      reason: phase,
      message: engine?.status.outage ?? AT_WORK[phase] ?? events[0]?.message ?? "has not started",
      lastTransitionTime: events[0]?.time ?? this.#started,
    };
    const accepted: Condition = {
      type: "ReleaseAccepted",
      status: ["accepted", "ungated"].includes(release.state) ? "True" : "False",
      reason: release.state.replace(/^./, (first) => first.toUpperCase()),
      message: release.message,
      lastTransitionTime: release.since ?? this.#started,
    };
    return {
      observedGeneration: 1,
      phase,
      readyReplicas: Number(phase === "Running"),
      image: engine && (release.image ?? "the installed engine"),
      pluginUrl: pluginUrlOf(entry),
      conditions: [ready, entry.running?.watched.flowing ?? [], accepted].flat(),
    };
  }
}
