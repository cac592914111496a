import type { Mark } from "./transit.ts";

/**
 * For how many milliseconds a sender's word that it is idle counts, once another is active. A
 * sender that has been down may have a backlog by now, which must not find its windows closed.
 */
export const IDLE_LEASE = 2000;

/** The last word from one sender, and its clock when it gave it. */
export interface Word extends Mark {
  readonly at: number;
}

/** What one partition of a repartition topic has heard. It is stored as it is. */
export interface Heard {
  /** By the sender's partition. */
  readonly words: Word[];
  /** The latest clock of a sender that was active. */
  activeAt: number;
  /** The greatest {@link Mark.newest}. */
  newest: number;
}

export function nothingHeard(count: number): Heard {
  const words = Array.from({ length: count }, () => ({ time: -Infinity, at: 0 }));
  return { words, activeAt: 0, newest: -Infinity };
}

export function hear(heard: Heard, from: number, { newest = -Infinity, ...word }: Word): void {
  heard.newest = Math.max(heard.newest, newest);
  heard.words[from] = { ...word, time: Math.max(word.time, heard.words[from]?.time ?? -Infinity) };
  const active = word.quietSince === undefined && word.endedIn === undefined;
  if (active) heard.activeAt = Math.max(heard.activeAt, word.at);
}

function rests({ endedIn, quietSince, at }: Word, { activeAt }: Heard, epoch: number) {
  return endedIn === epoch || (quietSince !== undefined && at >= activeAt - IDLE_LEASE);
}

/** The event time that the slowest sender has reached, of those that are waited for. */
export function slowestSender(heard: Heard, epoch: number, except?: number): number {
  let slowest = Infinity;
  for (const [from, word] of heard.words.entries()) {
    if (from !== except && !rests(word, heard, epoch)) slowest = Math.min(slowest, word.time);
  }
  return slowest;
}

/** Since when all senders have been idle; undefined unless each has said so. */
export function allQuietSince(heard: Heard, epoch: number): number | undefined {
  if (!heard.words.every((word) => rests(word, heard, epoch))) return undefined;
  return Math.max(...heard.words.map(({ quietSince, at }) => quietSince ?? at));
}
