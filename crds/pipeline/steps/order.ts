import { z } from "zod";
import { expression } from "../../../expression/index.ts";
import { type Duration, parseDuration } from "../../../validation/duration.ts";
import type { Problem } from "../../../validation/problem.ts";
import { duration } from "../../fields.ts";

/** How a step that takes its records in order of event time waits for them. */
export interface OrderSettings {
  /** How long, in event time, a record is held for earlier ones that are out of order. */
  readonly grace?: Duration;
  /** How long an input may have no records before the step stops waiting for it. */
  readonly idleTimeout?: Duration;
}

export interface ExpirySettings extends OrderSettings {
  /** A key's state is deleted after this much event time without a record of the key. */
  readonly ttl?: Duration;
}

export const positiveDuration = duration.refine(
  (text) => parseDuration(text) !== 0,
  "must be more than zero",
);

const orderFields = {
  grace: duration.optional().describe("How long to wait for records that are out of order."),
  idleTimeout: positiveDuration.optional().describe("How long to wait for a silent input."),
};

export const expiryFields = {
  ttl: positiveDuration.optional().describe("Forgets a key after this much event time unseen."),
  ...orderFields,
};

type Timed = ExpirySettings & { readonly onTimer?: unknown };

/** A step that has neither a `ttl` nor timers waits for nothing. */
export function expiryProblems(settings: Timed): Problem[] {
  if (settings.ttl !== undefined || settings.onTimer !== undefined) return [];
  return (["grace", "idleTimeout"] as const)
    .filter((name) => settings[name] !== undefined)
    .map((name) => ({ path: [name], message: "has no effect without a ttl or timers: remove it" }));
}

export function refineExpiry(settings: Timed, context: z.RefinementCtx): void {
  for (const { path, message } of expiryProblems(settings)) {
    context.addIssue({ code: "custom", path: [...path], message });
  }
}

export const dedupeSchema = z.strictObject({
  by: expression().optional().describe("What makes records the same. The default is the key."),
  within: positiveDuration.describe("For how much event time a record that passed stops others."),
  ...orderFields,
});
