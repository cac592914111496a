import { z } from "zod";
import { DURATION_ADVICE, DURATION_PATTERN, parseDuration } from "../../validation/duration.ts";
import { duration } from "../fields.ts";
import { explained } from "./rules.ts";

/** A length of time in a rollout. */
export const period = duration
  .max(55)
  .refine((text) => parseDuration(text) !== 0, "must be longer than 0s")
  .meta(explained(DURATION_PATTERN, `is not a duration: ${DURATION_ADVICE}`));

export const probationSchema = z.strictObject({
  duration: period
    .default("1m")
    .describe("How long a new revision must run, with no restart, to become the rollback target."),
  maxErrorRatio: z
    .number()
    .min(0)
    .max(1)
    .default(0.5)
    .describe("The share of records that may fail, unless the revision before failed as many."),
  maxStall: period
    .default("5m")
    .describe("How long a batch may take, and how long an engine waits for a rollback."),
});

export type ProbationSettings = z.output<typeof probationSchema>;

const DEFAULTS = probationSchema.parse({});

/**
 * The CRD gives `rollout.probation` no default of its own: the API server would add it to every
 * resource, and the first release refuses a spec with a field that it does not know.
 */
export const probationOf = (spec: { rollout: { probation?: ProbationSettings } }) =>
  spec.rollout.probation ?? DEFAULTS;
