/** Judges a revision that is to take the place of a proven one, by its pods and their reports. */
import type { StreamDeploymentSpec as Spec } from "../../../crds/stream-deployment/index.ts";
import { probationOf } from "../../../crds/stream-deployment/probation.ts";
import type { RolloutStatus } from "../../../crds/stream-deployment/status.ts";
import type { Report } from "../../../report/format.ts";
import {
  addTallies,
  errorRatioOf,
  LEAST_FAILURES,
  NO_TALLY,
  VERDICT_PREFIX,
} from "../../../report/probation.ts";
import { milliseconds } from "../../../validation/duration.ts";
import { conditionOf, containerOf, isReady } from "../../children/pod-cause.ts";
import { addressOf } from "../../engines/ask.ts";
import { printable, type Reading } from "../../engines/reading.ts";
import type { Finding } from "../../stream-deployments.ts";
import type { Observed, Pod } from "../observed.ts";
import { podsOf, unchangedSince } from "../workload/progress.ts";

/** How a revision stands that has not passed yet. */
export interface Probation {
  /** When its pods will have been ready for long enough, in epoch milliseconds. May be infinite. */
  end: number;
  /** Whether one of them has crashed, after which being ready is no longer taken on trust. */
  restarted: boolean;
  /** Set if one of them has worked on one batch for all of `duration`. */
  stall?: Finding;
  /** Why it has failed, if there is no point in waiting for the progress deadline. */
  verdict?: string;
}

const readySince = (pod: Pod) => (isReady(pod) ? unchangedSince(pod) : undefined) ?? Infinity;

function verdictOf(pod: Pod): string | undefined {
  const { state, lastState } = containerOf(pod) ?? {};
  return [state?.terminated?.message, lastState?.terminated?.message]
    .find((message) => message?.startsWith(VERDICT_PREFIX))
    ?.slice(VERDICT_PREFIX.length);
}

/** What a runtime says of a container that ended while the runtime itself was not there. */
const UNSEEN_EXITS = ["Unknown", "ContainerStatusUnknown"];

/** A node that restarts ends its containers too. Their pods then get new sandboxes. */
function hasCrashed(pod: Pod): boolean {
  const { restartCount = 0, lastState } = containerOf(pod) ?? {};
  const { reason = "", finishedAt = "" } = lastState?.terminated ?? {};
  const sandboxAt = conditionOf(pod, "PodReadyToStartContainers")?.lastTransitionTime ?? "";
  const byNode = UNSEEN_EXITS.includes(reason) || Date.parse(sandboxAt) > Date.parse(finishedAt);
  return restartCount > 0 && !byNode;
}

/** Whether the pod is being evicted, or its node has stopped reporting. */
export function isDisrupted(pod: Pod): boolean {
  if (conditionOf(pod, "DisruptionTarget")?.status === "True") {
    return pod.metadata.deletionTimestamp !== undefined;
  }
  // The control plane marks the pod of a lost node as unready, and leaves the rest as it was.
  const { status, reason } = conditionOf(pod, "Ready") ?? {};
  const containersReady = conditionOf(pod, "ContainersReady")?.status === "True";
  return containersReady && status === "False" && reason !== "ReadinessGatesNotReady";
}

const batchAge = ({ now, busySince = now }: Report) => now - busySince;

/**
 * Whether the pod's engine has finished the batch that it had in hand at `end`, and has committed
 * records if any wait. Its first commits alone say little: a window gives the sinks nothing at first.
 */
function hasShownEnough(pod: Pod, reading: Reading | undefined, end: number): boolean {
  if (!addressOf(pod) || reading?.silent) return true;
  if (!reading?.report) return false;
  const { report, at } = reading;
  const { recent, inputWaits, holding } = report;
  if (!recent) return true;
  return at - batchAge(report) >= end && !holding && (recent.records > 0 || !inputWaits);
}

/** For how many milliseconds a ready engine has worked on the batch in hand. */
function stalledTime(pod: Pod, { report, at = 0 }: Partial<Reading> = {}): number {
  if (!report?.recent || report.holding) return 0;
  // An engine is also busy while it restores its state, before it is ready.
  return Math.min(batchAge(report), at - readySince(pod));
}

function stallOf(pod: Pod, reading: Reading | undefined, time: string): string {
  const { name } = pod.metadata;
  const why = reading?.report?.outage?.cause ?? `kubectl logs ${name} may say why`;
  return `the pod ${name} has not committed a batch in ${time}: ${printable(why)}`;
}

/** Undefined once the current revision has passed, and for a first one, which displaces nothing. */
export function probationIn(
  { revision, healthyRevision = revision }: RolloutStatus,
  spec: Spec,
  { children, readings }: Observed,
  now: number,
): Probation | undefined {
  if (healthyRevision === revision) return undefined;
  const { duration, maxStall } = probationOf(spec);
  const pods = podsOf(revision, children);
  const readingOf = (pod: Pod) => readings.get(pod.metadata.name);
  const stalledFor = (time: string) => {
    const pod = pods.find((one) => stalledTime(one, readingOf(one)) >= milliseconds(time));
    return pod && stallOf(pod, readingOf(pod), time);
  };
  const end =
    pods.length > 0 ? Math.max(...pods.map(readySince)) + milliseconds(duration) : Infinity;
  const verdict = pods.map(verdictOf).find(Boolean) ?? stalledFor(maxStall);
  const served = now >= end;
  if (!verdict && served && pods.every((pod) => hasShownEnough(pod, readingOf(pod), end))) {
    return undefined;
  }
  const message = stalledFor(duration);
  return {
    end,
    restarted: !served && pods.some(hasCrashed),
    stall: message === undefined ? undefined : { reason: "BatchStalled", message },
    verdict,
  };
}

/**
 * The share of a revision's latest records that have failed, if its engines have reported any
 * records. Each new replica is judged by itself, so an old one with worse partitions counts alone.
 */
export function errorRatioIn(revision: string | undefined, { children, readings }: Observed) {
  const tallies = podsOf(revision, children).flatMap(
    ({ metadata }) => readings.get(metadata.name)?.report?.recent ?? [],
  );
  const all = tallies.reduce(addTallies, NO_TALLY);
  if (all.records === 0) return undefined;
  const telling = [all, ...tallies.filter(({ failed }) => failed >= LEAST_FAILURES)];
  return Math.round(Math.max(...telling.map(errorRatioOf)) * 1000) / 1000;
}
