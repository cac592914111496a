import { expiryProblems, type ExpirySettings } from "../../../crds/pipeline/steps/order.ts";
import { DURATION_ADVICE, type Duration, parseDuration } from "../../../validation/duration.ts";
import { PipelineError } from "../../errors.ts";

/** Refuses lengths of time that a program has given wrongly. Only `grace` may be zero. */
export function checkLengths(kind: string, lengths: Record<string, Duration | undefined>): void {
  for (const [name, given] of Object.entries(lengths)) {
    if (given === undefined) continue;
    const length = typeof given === "number" ? given : parseDuration(given);
    if (length === undefined || !Number.isSafeInteger(length) || length < 0) {
      throw new PipelineError(`${kind}.${name}: is not a duration: ${DURATION_ADVICE}`);
    }
    if (length === 0 && name !== "grace") {
      throw new PipelineError(`${kind}.${name}: must be more than zero`);
    }
  }
}

export function checkExpiry(kind: string, settings: ExpirySettings & { onTimer?: unknown }): void {
  const { ttl, grace, idleTimeout } = settings;
  checkLengths(kind, { ttl, grace, idleTimeout });
  for (const { path, message } of expiryProblems(settings)) {
    throw new PipelineError(`${kind}.${path.join(".")}: ${message}`);
  }
}
