import type { Watermark } from "./codec.ts";

/**
 * For how many milliseconds a sender's report that it is idle counts, once another is active. A
 * sender that has been down may have a backlog by now, which must not find its windows closed.
 */
export const IDLE_LEASE = 2000;

/** A sender's last watermark, and its clock when it sent that. */
export interface Report extends Watermark {
  readonly at: number;
}

/** What one partition of a repartition topic knows of its senders. It is stored as it is. */
export interface Senders {
  /** The last reports, by the sender's partition. */
  readonly words: Report[];
  /** The latest clock of a sender that was active, or at which a parallel input became active. */
  activeAt: number;
  /** The greatest {@link Watermark.newest}. */
  newest: number;
}

export function noReports(count: number): Senders {
  const words = Array.from({ length: count }, () => ({ time: -Infinity, at: 0 }));
  return { words, activeAt: 0, newest: -Infinity };
}

export const isActive = ({ quietSince, endedIn }: Report) =>
  quietSince === undefined && endedIn === undefined;

export function addReport(
  senders: Senders,
  from: number,
  { newest = -Infinity, ...report }: Report,
): void {
  const { words } = senders;
  senders.newest = Math.max(senders.newest, newest);
  words[from] = { ...report, time: Math.max(report.time, words[from]?.time ?? -Infinity) };
  if (isActive(report)) senders.activeAt = Math.max(senders.activeAt, report.at);
}

function isIdle({ endedIn, quietSince, at }: Report, { activeAt }: Senders, epoch: number) {
  return endedIn === epoch || (quietSince !== undefined && at >= activeAt - IDLE_LEASE);
}

export function allIdle(senders: Senders, epoch: number): boolean {
  return senders.words.every((report) => isIdle(report, senders, epoch));
}

/** The event time that the slowest sender has reached, of those that are waited for. */
export function slowestSender(senders: Senders, epoch: number, except?: number): number {
  let slowest = Infinity;
  for (const [from, report] of senders.words.entries()) {
    const counts = from !== except && (report.holds === true || !isIdle(report, senders, epoch));
    if (counts) slowest = Math.min(slowest, report.time);
  }
  return slowest;
}

/** The clock of the latest report. */
export function latestReport({ words, activeAt }: Senders): number {
  return Math.max(activeAt, ...words.map(({ at }) => at));
}

/**
 * For how long all senders have been quiet, by what each has measured itself. Quiet beyond
 * `idleTimeout` counts only while all of them renew their reports, so one that is down stops it.
 */
export function allQuietFor(senders: Senders, epoch: number, idleTimeout: number): number {
  if (!allIdle(senders, epoch)) return 0;
  const reports = senders.words.filter(({ endedIn }) => endedIn !== epoch);
  const oldest = latestReport(senders) - IDLE_LEASE;
  const most = reports.every(({ at }) => at >= oldest) ? Number.MAX_SAFE_INTEGER : idleTimeout;
  return Math.min(most, ...reports.map(({ at, quietSince = at }) => at - quietSince));
}
