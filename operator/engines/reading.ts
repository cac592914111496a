import type { Report } from "../../report/format.ts";
import type { Answer, Problem } from "./ask.ts";

/** How long a report stands while its engine is silent. A large batch keeps one from answering. */
const REPORT_LIFE = 60_000;
/** The time in which `recent` forgets half of what it has counted. */
const HALF_LIFE = 20_000;
/** `recent` forgets no further than to this many records, however slow the stream is. */
const FEWEST_RECORDS = 40;

/** What successive reports of one process show. Its times are on that engine's clock. */
export interface Trend {
  /** When a batch with records was last committed. */
  readAt?: number;
  /** Since when input has waited with no batch committed. */
  waitingSince?: number;
  /** Failed records for each second, since the report before. */
  errorRate: number;
  /**
   * The latest records, and how many of them failed. If the engine had read many before its first
   * report, these start as an average of its whole life: `estimated` says how many still are that.
   */
  recent: { read: number; errors: number; estimated: number };
}

/** What is known of the engine that a pod runs now. */
export interface Reading {
  /** Its last report, without nodes. It is dropped after a minute of silence. */
  report?: Report;
  trend?: Trend;
  /** When the report came or, before any, when the first question failed, in epoch milliseconds. */
  at: number;
  /** Why the last question had no answer. */
  problem?: Problem;
  /** Whether the engine has given no report for a minute, or answers with something else. */
  silent?: boolean;
}

/** A pod may answer anything, and a status that quotes it reaches terminals. */
export const printable = (text: string) => text.toWellFormed().replace(/[\p{Cc}\p{Cf}]+/gu, " ");

function firstTrend({ read, errors, committedAt, inputWaits, now }: Report): Trend {
  const share = Math.min(1, FEWEST_RECORDS / read);
  return {
    readAt: read > 0 ? committedAt : undefined,
    waitingSince: inputWaits ? now : undefined,
    errorRate: 0,
    recent: { read: read * share, errors: errors * share, estimated: share < 1 ? read * share : 0 },
  };
}

function nextTrend(trend: Trend, before: Report, report: Report): Trend {
  const read = Math.max(report.read - before.read, 0);
  const errors = Math.max(report.errors - before.errors, 0);
  const elapsed = Math.max(report.now - before.now, 1);
  const { recent } = trend;
  const kept = Math.min(
    1,
    Math.max(0.5 ** (elapsed / HALF_LIFE), (FEWEST_RECORDS - read) / Math.max(recent.read, 1)),
  );
  const stillWaiting = report.batch === before.batch ? trend.waitingSince : undefined;
  return {
    readAt: read > 0 ? (report.committedAt ?? report.now) : trend.readAt,
    waitingSince: report.inputWaits ? (stillWaiting ?? report.now) : undefined,
    errorRate: (errors * 1000) / elapsed,
    recent:
      read + errors > 0
        ? {
            read: recent.read * kept + read,
            errors: recent.errors * kept + errors,
            estimated: recent.estimated * kept,
          }
        : recent,
  };
}

/** The reading after one more answer, at `now` in epoch milliseconds. */
export function nextReading(before: Reading | undefined, answer: Answer, now: number): Reading {
  const { report, problem } = answer;
  if (!report) {
    const at = before?.at ?? now;
    const silent = now - at >= REPORT_LIFE || (problem.reason === "NoReport" && !before?.report);
    return silent ? { at, problem, silent } : { ...before, at, problem };
  }
  const trend =
    before?.trend && before.report?.startedAt === report.startedAt
      ? nextTrend(before.trend, before.report, report)
      : firstTrend(report);
  return { report, trend, at: now };
}
