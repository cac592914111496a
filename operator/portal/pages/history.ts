import { entriesAbout, type Entry, subjectOf } from "../../history/entry.ts";
import type { EntryType } from "../../history/types.ts";
import { detailOf, wordsFor } from "../../history/words.ts";
import type { HistoryPage, Standing, Tone } from "../views.ts";
import { compareText } from "./deployments.ts";

const MOST_SHOWN = 200;

const TONES: Partial<Record<EntryType, Tone>> = {
  approved: "busy",
  accepted: "busy",
  running: "good",
  proven: "good",
  held: "warn",
  filterRemoved: "warn",
  rejected: "bad",
  recalled: "bad",
  rolledBack: "bad",
};

export const standingAfter = (type: EntryType): Standing => ({
  word: wordsFor(type).replace(/^./, (letter) => letter.toUpperCase()),
  tone: TONES[type] ?? "quiet",
});

/** The newest entries: all, or those about one service or deployment. */
export function historyPage(entries: readonly Entry[], name: string | undefined): HistoryPage {
  const chosen = name === undefined ? entries : entriesAbout(name, entries);
  const newest = chosen.toSorted((a, b) => compareText(b.time, a.time) || b.sequence - a.sequence);
  return {
    subjects: [...new Set(entries.flatMap((entry) => subjectOf(entry) ?? []))].sort(),
    rows: newest.slice(0, MOST_SHOWN).map((entry) => {
      const { sequence, time, type, service, deployment, release } = entry;
      const standing = standingAfter(type);
      return { sequence, time, standing, service, deployment, release, detail: detailOf(entry) };
    }),
    older: Math.max(newest.length - MOST_SHOWN, 0),
  };
}
