import { z } from "zod";
import { check, formatProblem } from "../../../validation/problem.ts";
import { BadRecord } from "../../formats/bad-record.ts";
import { type Stamp, timeReader } from "../../formats/time/index.ts";

const name = z.union([z.string(), z.number(), z.bigint()]).transform(String);

const entrySchema = z.object({
  event: z.enum(["created", "updated", "deleted"]).default("created"),
  metadata: z.object({
    type: name,
    target_key: name,
    version: z
      .number()
      .nullish()
      .transform((version) => version ?? 1),
    valid_from: z.unknown().optional(),
    sha256sum: z.string().nullish(),
  }),
  content: z.unknown().optional(),
  contentUrl: z.string().nullish(),
});

export type Entry = z.output<typeof entrySchema> & {
  /** As {@link exactTime} gives it; null for all time. */
  validFrom: number | null;
};

const readTime = timeReader({});

/** Epoch milliseconds with their fraction, which is good to the microsecond. */
export const exactTime = (timestamp: number, nanos: number) => timestamp + nanos / 1e6;

/** Reads one record of a lookup's source, or throws what is wrong with it. */
export function parseEntry(value: unknown): Entry {
  const checked = check(entrySchema, value);
  if (!checked.ok) {
    throw new BadRecord(
      `it is not a lookup entry: ${checked.problems.map(formatProblem).join("; ")}`,
    );
  }
  const { event, metadata, content, contentUrl } = checked.value;
  if (event !== "deleted" && content === undefined && contentUrl == null) {
    throw new BadRecord("it is not a lookup entry: it needs content or contentUrl");
  }
  const stamp: Stamp = { timestamp: undefined, nanos: 0 };
  if (metadata.valid_from != null) readTime(metadata.valid_from, stamp);
  const validFrom = stamp.timestamp === undefined ? null : exactTime(stamp.timestamp, stamp.nanos);
  return { ...checked.value, validFrom };
}
