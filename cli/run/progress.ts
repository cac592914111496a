import { formatDuration } from "../../validation/duration.ts";
import { total, type EngineStatus } from "../../engine/runtime/status.ts";
import { counted } from "../print/text.ts";

/** Rate and time left are those of the last few seconds. */
const MEMORY = 5000;

interface Sample {
  time: number;
  read: number;
  /** How much of the run is done, from 0 to 1, if that is known. */
  share: number | undefined;
}

interface Limits {
  job: boolean;
  count?: number;
  /** When `--timeout` ends the run, on the clock of the samples. */
  deadline?: number;
}

function timeLeft(first: Sample, last: Sample, { count = Infinity, deadline = Infinity }: Limits) {
  const elapsed = last.time - first.time;
  const until = (end: number, from = Number.NaN, to = Number.NaN) =>
    to > from ? (elapsed * (end - to)) / (to - from) : Infinity;
  return Math.min(
    until(1, first.share, last.share),
    until(count, first.read, last.read),
    deadline - last.time,
  );
}

/** Makes a function that words a run's progress, each time that it is given the run's status. */
export function progressMeter(limits: Limits): (status: EngineStatus, time: number) => string {
  let samples: Sample[] = [];
  return ({ records, progress, outage, phase }, time) => {
    const last = { time, read: total(records.read), share: limits.job ? progress : undefined };
    // A resumed run's share is unknown until it has opened its sources.
    const comparable = (one: Sample) => (one.share === undefined) === (last.share === undefined);
    samples = [...samples.filter((one) => time - one.time <= MEMORY && comparable(one)), last];
    const [first = last] = samples;
    if (outage !== undefined) return `waiting: ${outage}`;
    if (phase !== "running") return phase;

    const parts = [counted(last.read, "record")];
    if (time > first.time) {
      const rate = ((last.read - first.read) * 1000) / (time - first.time);
      parts.push(`${rate.toLocaleString("en-US", { maximumSignificantDigits: 3 })}/s`);
    }
    if (last.share !== undefined) parts.push(`${Math.floor(last.share * 100)}%`);
    const left = timeLeft(first, last, limits);
    if (left < Infinity)
      parts.push(`${formatDuration(Math.ceil(Math.max(0, left) / 1000) * 1000)} left`);
    return parts.join(", ");
  };
}

/** How a run ended, and what became of its records. `startOver` says how to read them again. */
export function summary(
  ending: string,
  { records, batch }: EngineStatus,
  startOver: string | undefined,
): string {
  const { read, written, late, ahead, skipped, deadLettered } = records;
  if (total(read) === 0 && total(written) === 0 && batch > 0 && startOver !== undefined) {
    return `${ending}: nothing new since the checkpoint at batch ${batch}. To start over, ${startOver}`;
  }
  // Sinks that got as many probably got the same, and their sum would count each several times.
  const counts = Object.entries(written);
  const alike = new Set(Object.values(written)).size <= 1;
  const results = alike
    ? [counted(counts[0]?.[1] ?? 0, "out", "out")]
    : counts.map(([sink, count]) => `${counted(count, "out", "out")} to ${sink}`);
  const lost = Object.entries({
    late,
    "too far ahead": ahead,
    skipped,
    "dead-lettered": deadLettered,
  })
    .filter(([, counts]) => total(counts) > 0)
    .map(([what, counts]) => counted(total(counts), what, what));
  const parts = [`${counted(total(read), "record")} in`, ...results, ...lost];
  return `${ending}: ${parts.join(", ")}`;
}
