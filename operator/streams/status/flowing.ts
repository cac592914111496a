// The `Flowing` condition. Its words hold no count or time, so it changes only when its cause does.
import type {
  Condition,
  Phase,
  StreamDeploymentSpec as Spec,
} from "../../../crds/stream-deployment/index.ts";
import { probationOf } from "../../../crds/stream-deployment/probation.ts";
import type { Report } from "../../../report/format.ts";
import { parseDuration } from "../../../validation/duration.ts";
import { conditionIn, judged, type Judged } from "../../children/conditions.ts";
import { addressOf } from "../../engines/ask.ts";
import { printable, type Reading, type Trend } from "../../engines/reading.ts";
import type { Finding, Resource } from "../../stream-deployments.ts";
import type { Observed, Pod } from "../observed.ts";
import { isStopped } from "../workload/progress.ts";

const IDLE_AFTER = 5 * 60_000;
/** An outage is a stall once it has lasted this long, or `maxStall` if that is shorter. */
const LONGEST_OUTAGE = 60_000;
const FEWEST_FAILURES = 10;
/** Records have stopped failing once those of this many milliseconds have all passed. */
const RECOVERY = 60_000;

interface Engine {
  pod: string;
  report: Report;
  trend: Trend;
}

interface Yardstick {
  maxStall: string;
  maxErrorRatio: number;
  /** `batch.minInterval` in milliseconds. For so long, input is meant to wait. */
  pause: number;
  /** The stored condition. Trouble must clearly be over before it changes. */
  before?: Condition;
}

function stall({ pod, report, trend }: Engine, { maxStall, pause, before }: Yardstick) {
  const { now, outage, busySince, inputWaits, startedAt, committedAt = startedAt } = report;
  const most = parseDuration(maxStall) ?? Infinity;
  const lasted = (since: number | undefined, time = most) =>
    since !== undefined && now - since >= time;
  // An operator that has just started has not seen since when input waits.
  const waitingSince =
    before?.reason === "Stalled" && inputWaits
      ? Math.min(Math.max(committedAt, startedAt), trend.waitingSince ?? Infinity)
      : trend.waitingSince;
  const stuck = lasted(busySince) || lasted(waitingSince, most + pause);
  if (outage && (stuck || lasted(outage.since, Math.min(most, LONGEST_OUTAGE)))) {
    const message = `the pod ${pod} is waiting out an outage: ${printable(outage.cause)}`;
    return { reason: "Stalled", message };
  }
  const message = `the pod ${pod} has had work for over ${maxStall}, and has committed none: kubectl logs ${pod} may say why`;
  return stuck ? { reason: "Stalled", message } : undefined;
}

function failure({ pod, report, trend }: Engine, { maxErrorRatio, before }: Yardstick) {
  const { lastError } = report;
  const { recent, readAt = -Infinity } = trend;
  if (!lastError || maxErrorRatio >= 1 || readAt - lastError.at > RECOVERY) return undefined;
  const words = `too many of the latest records fail in the pod ${pod}, such as at `;
  const known = before?.message.startsWith(words) ? before : undefined;
  const bar = Math.max(FEWEST_FAILURES - 1, recent.read * maxErrorRatio);
  const unsure = recent.estimated > recent.read / 4;
  // The stored words stay, since the node that failed last may be another in each report.
  if (known) return unsure || recent.errors > bar * 0.75 ? known : undefined;
  if (recent.errors <= bar) return undefined;
  const message = `${words}${printable(lastError.node)}: sluice tail --at deadLetter shows them`;
  return { reason: "RecordsFailing", message };
}

function isProcessing({ report: { now }, trend }: Engine, { pause }: Yardstick): boolean {
  const { readAt, waitingSince } = trend;
  return now - (readAt ?? -Infinity) < IDLE_AFTER + pause || now > (waitingSince ?? Infinity);
}

const unknown = (finding: Finding): Judged => ({ type: "Flowing", status: "Unknown", ...finding });

/** The condition, from the name of each pod that runs an engine and what that has said. */
export function judgeFlow(
  asked: [string, Reading | undefined][],
  spec: Spec,
  before: Condition | undefined,
): Judged {
  const pause = parseDuration(spec.pipeline?.batch?.minInterval ?? "") ?? 0;
  const yardstick = { ...probationOf(spec), pause, before };
  const engines = asked.flatMap(([pod, { report, trend } = {}]) =>
    report && trend ? [{ pod, report, trend }] : [],
  );
  const first = (trouble: typeof stall) =>
    engines.map((engine) => trouble(engine, yardstick)).find(Boolean);
  const trouble = first(stall) ?? first(failure);
  if (trouble) return judged("Flowing", false, trouble);

  // After a start of the operator or of a pod, an answer is awaited for a while.
  const awaited = asked.some(([, reading]) => !reading?.report && !reading?.silent);
  if (awaited && before) return before;
  for (const [pod, { silent, problem } = {}] of asked) {
    if (silent && problem)
      return unknown({ ...problem, message: `the pod ${pod} gives no report: ${problem.message}` });
  }
  const running = engines.filter(({ report }) => report.phase === "running");
  if (running.length === 0)
    return unknown({ reason: "NotRunning", message: "no engine has reported that it runs" });
  return running.some((engine) => isProcessing(engine, yardstick))
    ? judged("Flowing", true, { reason: "Processing", message: "records are being processed" })
    : judged("Flowing", true, { reason: "Idle", message: "there is no input to process" });
}

/** Whether data flows. Only a pipeline that is meant to run has the condition. */
export function flowingOf(
  { spec, status }: Resource,
  phase: Phase | undefined,
  { pods, readings }: { pods: Pod[]; readings: Observed["readings"] },
): Judged | undefined {
  const engines = pods.filter((pod) => addressOf(pod) && !pod.metadata.deletionTimestamp);
  const ended = isStopped(spec) || ["Completed", "Failed", "Scheduled"].includes(phase ?? "");
  if (ended || (spec.pipeline === undefined && engines.length === 0)) return undefined;
  return judgeFlow(
    engines.map(({ metadata: { name } }) => [name, readings.get(name)]),
    spec,
    conditionIn(status, "Flowing"),
  );
}
