import { z } from "zod";
import { parseDuration } from "../../../validation/duration.ts";
import { duration } from "../../fields.ts";
import { checkedText } from "./checked-text.ts";

const isoTime = z.union([z.iso.datetime({ offset: true }), z.iso.date()]);
const A_TIME = "a time such as 2024-05-01T00:00:00Z";

/** Finds nothing in a date, or in a time that names its zone: `Date.parse` reads both alike anywhere. */
export function timeFlaw(text: string): string | undefined {
  return isoTime.safeParse(text).success ? undefined : `must be ${A_TIME}`;
}

export function startAtFlaw(text: string): string | undefined {
  if (["earliest", "latest"].includes(text)) return undefined;
  return timeFlaw(text) && `must be earliest, latest, or ${A_TIME}`;
}

/** For a source that reads a log of messages. */
export const startAt = checkedText(startAtFlaw)
  .optional()
  .describe("Where the first run begins: earliest (the default), latest, or a time.");

export const positiveDuration = duration.refine(
  (text) => parseDuration(text) !== 0,
  "must be longer than 0s",
);

/** A timer that is set for more than 24 days fires at once. */
export const timeout = (usual: string, meaning = "an answer may take, or each MiB of a long one") =>
  positiveDuration
    .refine((text) => (parseDuration(text) ?? 0) <= 86_400_000, "must be at most 1d")
    .optional()
    .describe(`How long ${meaning}. The default is ${usual}.`);

export const maxAhead = duration
  .optional()
  .describe(
    "A record dated this far past the clock and the input so far moves no watermark. The default is 365d.",
  );
