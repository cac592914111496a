/**
 * Polls the engines for their reports. Every replica does so, so a standby can serve the portal and
 * take over with what the leader knew. A pod is asked for its brief report every 15 s, or every
 * second while its revision is on probation. Nothing here writes to the cluster.
 */
import type { Report } from "../../report/format.ts";
import { History, type Sample } from "../../report/history.ts";
import { byName, familyOf, familyOfResource, watchedLabels } from "../children/names.ts";
import { containerOf, isReady } from "../children/pod-cause.ts";
import { type Kit, keyOf, type Live, parseKey, type Pod, Pods } from "../kube/index.ts";
import { aborted, backoff } from "../kube/backoff.ts";
import type { Ref } from "../kube/object.ts";
import { type Outcome, Queue } from "../kube/queue.ts";
import { type Resource, revisionOf, StreamDeployments } from "../stream-deployments.ts";
import { addressOf, ask } from "./ask.ts";
import { nextReading, type Reading } from "./reading.ts";

const INTERVAL = 15_000;
const QUICK_INTERVAL = 1000;
const SILENT_INTERVAL = 60_000;
/** Past this many quick questions a second, each pod is asked less often. */
const MOST_QUICK = 100;
const MOST_AT_ONCE = 128;
/** A full report may be large, so few are read at once, and of no more replicas than this. */
const MOST_FULL_AT_ONCE = 8;
const MOST_FULL = 64;

/** What one pod of a deployment says, or why it says nothing. */
export interface PodReport {
  pod: string;
  revision?: string;
  report?: Report;
  problem?: string;
}

type Listener = (resource: Resource, pod: Live<Pod>) => void;

export interface Engines {
  /** Undefined if the pod runs no engine, or that has not been asked yet. */
  readingOf: (pod: Live<Pod>) => Reading | undefined;
  /** The last brief reports of a deployment's running engines, from memory. */
  latest: (deployment: Ref) => PodReport[];
  /** Asks a deployment's running engines for their reports with nodes. */
  full: (deployment: Ref) => Promise<PodReport[]>;
  /** Brings the readings of a deployment's engines up to date, but for those that are silent. */
  refresh: (deployment: Ref) => Promise<void>;
  /** The last 15 minutes of a deployment, all replicas together. */
  history: (deployment: Ref) => Sample[];
  /** Calls `listener` after each question, answered or not, until `signal` aborts. */
  subscribe: (listener: Listener, signal: AbortSignal) => void;
  /** Polls until `signal` aborts. */
  run: (signal: AbortSignal) => Promise<void>;
}

/** Whether the pod's revision has yet to take the place of a proven one. */
export function isOnProbation({ status }: Resource, pod: Live<Pod>): boolean {
  const { revision, healthyRevision = revision } = status?.rollout ?? {};
  return revision !== healthyRevision && revisionOf(pod) === revision;
}

/** Differs for each run of a pod's container. */
const runOf = (pod: Live<Pod>) => `${pod.metadata.uid}/${containerOf(pod)?.restartCount ?? 0}`;

const named = (pod: Live<Pod>) => ({ pod: pod.metadata.name, revision: revisionOf(pod) });

/**
 * Up to a quarter less than `interval`, by chance, and then back to a tick that other pods share.
 * Questions that are asked together take a quarter of the CPU of those that each wake the process.
 */
function delayFor(interval: number): number {
  const delay = backoff(1, interval, interval);
  return delay - ((performance.now() + delay) % (interval < INTERVAL ? 250 : 1000));
}

/** The sum of the engines that answered their last question. */
function sampleOf(readings: (Reading | undefined)[], time: number): Sample {
  const sample: Sample = { time, readRate: 0, writeRate: 0, errorRate: 0 };
  for (const { report, trend } of readings.filter((one) => one !== undefined)) {
    if (!report || !trend) continue;
    sample.readRate += report.readRate;
    sample.writeRate += report.writeRate;
    sample.errorRate += trend.errorRate;
    if (report.lag !== undefined) sample.lag = (sample.lag ?? 0) + report.lag;
  }
  return sample;
}

/** Call it before the caches start. */
export function watchEngines({ caches, log }: Pick<Kit, "caches" | "log">): Engines {
  const resources = caches.of(StreamDeployments);
  const pods = caches.of(Pods, { labels: watchedLabels("StreamDeployment") });
  const headsOf = resources.index((resource) => [familyOfResource(resource)]);
  const enginesOf = pods.index((pod) => (addressOf(pod) ? [familyOf(pod)] : []));

  /** By the key of the pod. */
  const readings = new Map<string, { run: string; reading: Reading }>();
  const quick = new Set<string>();
  /** By the uid of the resource. */
  const histories = new Map<string, History>();
  const listeners = new Set<Listener>();

  function readingOf(pod: Live<Pod>): Reading | undefined {
    const known = readings.get(keyOf(pod.metadata));
    return known?.run === runOf(pod) && addressOf(pod) ? known.reading : undefined;
  }

  function podsOf(deployment: Ref): Live<Pod>[] {
    const resource = resources.get(deployment);
    return (resource ? enginesOf(familyOfResource(resource)) : []).sort(byName);
  }

  function remember(resource: Resource, now: number): void {
    const { uid } = resource.metadata;
    const history = histories.get(uid) ?? new History(INTERVAL);
    histories.set(uid, history);
    history.add(sampleOf(enginesOf(familyOfResource(resource)).map(readingOf), now));
  }

  function intervalOf(key: string, hurried: boolean, { silent, report }: Reading): number {
    if (silent) return hurried ? INTERVAL : SILENT_INTERVAL;
    // An engine that has just started is about to read its first records.
    const age = report ? report.now - report.startedAt : Infinity;
    if (!hurried && age >= INTERVAL) return INTERVAL;
    quick.add(key);
    const least = QUICK_INTERVAL * Math.max(1, quick.size / MOST_QUICK);
    return Math.min(hurried ? least : Math.max(least, age / 2), INTERVAL);
  }

  async function poll(key: string): Promise<Outcome> {
    const pod = pods.get(parseKey(key));
    const address = pod && addressOf(pod);
    const answer =
      address && headsOf(familyOf(pod)).length > 0 && (await ask(address, { nodes: false }));
    const [resource] = pod ? headsOf(familyOf(pod)) : [];
    quick.delete(key);
    if (!answer || !resource) {
      readings.delete(key);
      return "done";
    }
    const now = Date.now();
    const reading = nextReading(readingOf(pod), answer, now);
    readings.set(key, { run: runOf(pod), reading });
    if (answer.report) remember(resource, now);
    for (const listener of listeners) listener(resource, pod);
    const interval = intervalOf(key, isOnProbation(resource, pod), reading);
    return { after: delayFor(interval) };
  }

  const queue = new Queue((key) =>
    poll(key).catch((error: unknown) => {
      log.error({ key, stack: (error as Error).stack }, "an engine's report could not be handled");
      return { after: INTERVAL };
    }),
  );

  pods.subscribe((now, before) => {
    // An engine that has just started may not listen yet. One that has become ready does.
    const [is, was] = [now, before].map(
      (pod) => pod && addressOf(pod) && `${runOf(pod)}/${String(isReady(pod))}`,
    );
    const pod = now ?? before;
    if (pod && is !== was) queue.add(keyOf(pod.metadata));
  });
  resources.subscribe((now, before) => {
    const replaced = now?.metadata.uid !== before?.metadata.uid;
    if (before && replaced) histories.delete(before.metadata.uid);
    const moved = now?.status?.rollout?.revision !== before?.status?.rollout?.revision;
    if (!now || !(replaced || moved)) return;
    for (const pod of enginesOf(familyOfResource(now))) queue.add(keyOf(pod.metadata));
  });

  return {
    readingOf,
    latest: (deployment) =>
      podsOf(deployment).map((pod) => {
        const { report, problem } = readingOf(pod) ?? {};
        return { ...named(pod), report, problem: problem?.message };
      }),
    async full(deployment) {
      const asked = podsOf(deployment);
      const message = `only the first ${MOST_FULL} replicas are asked`;
      const reports: PodReport[] = asked.map((pod) => ({ ...named(pod), problem: message }));
      const next = asked.slice(0, MOST_FULL).entries();
      const worker = async () => {
        for (const [index, pod] of next) {
          const address = addressOf(pod);
          const { report, problem } = address ? await ask(address, { nodes: true }) : {};
          reports[index] = { ...named(pod), report, problem: problem?.message };
        }
      };
      await Promise.all(Array.from({ length: MOST_FULL_AT_ONCE }, worker));
      return reports;
    },
    async refresh(deployment) {
      const asked = podsOf(deployment).filter((pod) => !readingOf(pod)?.silent);
      await Promise.all(asked.slice(0, MOST_FULL).map(({ metadata }) => poll(keyOf(metadata))));
    },
    history: (deployment) =>
      histories.get(resources.get(deployment)?.metadata.uid ?? "")?.samples(Date.now()) ?? [],
    subscribe(listener, signal) {
      listeners.add(listener);
      signal.addEventListener("abort", () => listeners.delete(listener));
    },
    async run(signal) {
      queue.start(MOST_AT_ONCE);
      await aborted(signal);
      await queue.stop();
    },
  };
}
