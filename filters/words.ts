import { nearest } from "../validation/nearest.ts";

/** Shortens `text` to `length` characters, and shows that it did. */
export function clip(text: string, length: number): string {
  return text.length <= length ? text : `${text.slice(0, length - 1).toWellFormed()}…`;
}

/** A user's text inside a sentence: quoted, on one line, and not endless. */
export const quote = (text: string): string => JSON.stringify(clip(text, 140));

export const quoteAll = (texts: readonly string[]): string =>
  clip(texts.map(quote).join(", "), 200);

/** Ends a message about an unknown `word` with the nearest valid one, or else with all of them. */
export function advise(word: string, valid: readonly string[]): string {
  const meant = nearest(word, valid);
  return meant === undefined ? `use one of ${valid.join(", ")}` : `did you mean ${quote(meant)}?`;
}

/** A time as Kubernetes writes it: UTC, and without a fraction where there is none. */
export const formatTime = (time: number): string =>
  new Date(time).toISOString().replace(".000Z", "Z");
