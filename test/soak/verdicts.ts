// Judges what a run saw. Pure, so that a test can show each check failing.
import { allowedSince, type Moment } from "./releases.ts";

export interface Verdict {
  passed: boolean;
  text: string;
}

const MINUTE = 60_000;
/** A pipeline that gives nothing for longer than this has stalled, whatever was done to it. */
const LONGEST_SILENCE = 4 * MINUTE;
/** A process's memory says little until its heap has found its size. */
const SHORTEST_LIFE = 10 * MINUTE;
const MOST_GROWTH = 0.1;

const some = (items: string[]) => (items.length > 0 ? ` (${items.slice(0, 3).join("; ")})` : "");

/** Every expected line must be found once, and no other. */
export function judgeOutput({ name, expected, found }): Verdict {
  const missing = new Set<string>(expected);
  const extra = found.filter((line) => !missing.delete(line));
  return {
    passed: expected.length > 0 && missing.size === 0 && extra.length === 0,
    text:
      `${name}: ${expected.length} results, ${missing.size} missing${some([...missing])}, ` +
      `${extra.length} wrong or repeated${some(extra)}`,
  };
}

/** Results must come throughout, and not only once the disturbances are over. */
export function judgeFlow({ name, times }, start: number, end: number): Verdict {
  const all = [start, ...times.filter((time) => time > start && time < end), end];
  const silence = all
    .sort((a, b) => a - b)
    .reduce((most, time, index) => Math.max(most, time - (all[index - 1] ?? time)), 0);
  return {
    passed: silence <= LONGEST_SILENCE,
    text: `${name}: silent for at most ${Math.round(silence / 1000)} s`,
  };
}

/** No pod may have had a release before a filter allowed it, in a run that had both kinds. */
export function judgeReleases(history: Moment[], sightings): Verdict {
  const since = allowedSince(history);
  const early = sightings
    .filter(({ tag, time }) => time < (since.get(tag) ?? Infinity))
    .map(({ pod, tag }) => `${tag} in ${pod}`);
  const refused = [...since.values()].filter((time) => time === Infinity).length;
  const ran = new Set(sightings.filter(({ ready }) => ready).map(({ tag }) => tag));
  const rolledOut = ran.difference(new Set(history[0].offers)).size;
  return {
    passed: early.length === 0 && refused > 0 && rolledOut > 0,
    text:
      `releases: ${since.size} offered, ${refused} never allowed, ${rolledOut} rolled out; ` +
      `${early.length} of ${sightings.length} pods had one that was not allowed${some(early)}`,
  };
}

/** A process may end only because it was killed, or cleanly: by its own hand or by SIGTERM's. */
export function judgeExits(exits, killed: Set<string>): Verdict {
  const crashes = exits
    .filter(({ container, exitCode }) => !killed.has(container) && ![0, 143].includes(exitCode))
    .map(({ pod, reason, exitCode, message = "" }) => `${pod}: ${reason} ${exitCode} ${message}`);
  return {
    passed: crashes.length === 0,
    text: `processes: ${exits.length} ended, ${crashes.length} of them crashed${some(crashes)}`,
  };
}

const median = (samples) =>
  samples.map(({ miB }) => miB).sort((a, b) => a - b)[samples.length >> 1];

/**
 * Compares the second quarter of the longest-lived process's life with the last. One process must
 * have lived for half the run. In a short run, the figures are shown and not judged.
 */
export function judgeMemory(name: string, samples, duration: number): Verdict {
  const lives = Map.groupBy(samples, ({ process }) => process).values();
  const [life = []] = [...lives].sort((a, b) => b.length - a.length);
  if (life.length < 4) return { passed: false, text: `${name}: too few samples of its memory` };
  const span = life.at(-1).time - life[0].time;
  const quarter = (index) => life.slice((life.length * index) / 4, (life.length * (index + 1)) / 4);
  const [early, late] = [median(quarter(1)), median(quarter(3))];
  const judged = span >= SHORTEST_LIFE;
  return {
    passed: span >= duration / 2 && (!judged || late <= early * (1 + MOST_GROWTH)),
    text:
      `${name}: ${early.toFixed(1)} MiB early and ${late.toFixed(1)} MiB late, in one process of ` +
      `${(span / MINUTE).toFixed(1)} minutes${judged ? "" : ", which is too short to judge"}`,
  };
}
