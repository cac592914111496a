// What clients may send. The OpenAPI document is made from these schemas.
import { z } from "zod";
import { readIso } from "../engine/formats/time/iso.ts";

const LONGEST_NAME = 255;
const LONGEST_PAGE = 1000;

const label = z
  .string()
  .max(LONGEST_NAME)
  .refine((text) => !/[\p{Cc}\p{Cs}]/u.test(text), "cannot hold a control character");

/** A space at either end cannot be seen, and no lookup would find the name. */
const name = label.min(1).refine((text) => text === text.trim(), "starts or ends with a space");

const TIME_ADVICE = "write one such as 2026-03-01T12:00:00Z or 2026-03-01T13:00:00+01:00";

/** ISO 8601 lets a time leave out its seconds, and a zone its colon or its minutes. */
const inFull = (text: string) =>
  text
    .replace(/(?<=^.{10}[T ]\d\d:\d\d)(?![:\d])/, ":00")
    .replace(/(?<=^.{19,29}[+-]\d\d)(\d\d)?$/, (minutes) => `:${minutes || "00"}`);

/** A time with a zone. It comes out in UTC with six decimals at most, which Quix Streams can parse. */
const time = z.string().transform((text, context) => {
  const written = readIso(inFull(text));
  const flaw = (what: string) => {
    context.addIssue(`${what}: ${TIME_ADVICE}`);
    return z.NEVER;
  };
  if (!written || Number.isNaN(written.wall)) return flaw("is not a time");
  if (written.offset === undefined) return flaw("has no zone");
  const utc = new Date(written.wall - written.offset).toISOString();
  if (!/^(?!0000)\d{4}-/.test(utc)) return flaw("is outside the years 1 to 9999");
  const micros = String(Math.floor(written.nanos / 1000)).padStart(3, "0");
  return `${utc.slice(0, -1)}${micros}`.replace(/(\.000)?000$/, "") + "Z";
});

const identity = {
  type: name.describe("What kind of configuration it is, such as calibration."),
  target_key: name.describe("What it is for, such as a device's id. * stands for any target."),
};

const attributes = {
  valid_from: time.nullish().describe("An ISO 8601 time with a zone. Null means all time."),
  category: label.nullish().describe("A label to search by."),
};

export const createSchema = z.strictObject({
  metadata: z.strictObject({ ...identity, ...attributes }),
  content: z.unknown().optional().describe("Any JSON. Without it, the version awaits an upload."),
  replace: z.boolean().optional().describe("Adds a version if the configuration exists."),
});

export const updateSchema = z.strictObject({
  metadata: z
    .strictObject({ ...identity, ...attributes })
    .partial()
    .optional()
    .describe("What is left out stays as it was. The type and the target cannot change."),
  content: z
    .unknown()
    .optional()
    .describe("Any JSON, or null for a version that awaits an upload. Left out, it stays."),
});

const whole = (most: number, fallback: number) =>
  z
    .string()
    .regex(/^\d{1,15}$/, { error: "must be a whole number", abort: true })
    .transform(Number)
    .refine((value) => value <= most, `must be at most ${most}`)
    .default(fallback);

const operator = z
  .enum(["$eq", "$match"])
  .optional()
  .describe("$match finds the text anywhere in the field. The default is $eq.");

export const searchSchema = z.strictObject({
  type: label.optional(),
  target_key: label.optional(),
  category: label.optional(),
  type__operator: operator,
  target_key__operator: operator,
  category__operator: operator,
  sort: z
    .enum(["type", "target_key", "category", "created_at"])
    .default("type")
    .describe("Ties go by type, then target_key."),
  sort_direction: z.enum(["asc", "desc"]).default("asc"),
  limit: whole(LONGEST_PAGE, 20).describe("The default is 20, and the most is 1000."),
  offset: whole(Number.MAX_SAFE_INTEGER, 0).describe("How many to skip."),
});

export const validSchema = z.strictObject({
  target_key: identity.target_key,
  type: name.optional().describe("The default is every type."),
  at: time.optional().describe("An ISO 8601 time with a zone. The default is now."),
});

export const eventsSchema = z.strictObject({
  after: whole(Number.MAX_SAFE_INTEGER, 0).describe("The sequence of the last event seen."),
  limit: whole(LONGEST_PAGE, LONGEST_PAGE).describe("The default and the most is 1000."),
});

export type CreateRequest = z.output<typeof createSchema>;
export type UpdateRequest = z.output<typeof updateSchema>;
export type Search = z.output<typeof searchSchema>;
