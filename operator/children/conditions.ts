import type { Condition } from "../../crds/stream-deployment/index.ts";
import { clip } from "../../filters/words.ts";
import type { Finding } from "../stream-deployments.ts";
import type { Parent } from "./change.ts";

const LONGEST_MESSAGE = 2000;

/** A condition before it is given its times. */
export type Judged = Finding & Pick<Condition, "type" | "status">;

export function judged(type: string, holds: boolean, { reason, message }: Finding): Judged {
  return { type, status: holds ? "True" : "False", reason, message };
}

/** A message as a condition holds it. */
export const storedMessage = (message: string) => clip(message, LONGEST_MESSAGE).toWellFormed();

export const conditionIn = (status: Parent["status"], type: string) =>
  status?.conditions?.find((condition) => condition.type === type);

/** Dates each condition. One whose status is as it was in `before` keeps its time. */
export function dated(
  conditions: Judged[],
  before: Parent["status"],
  { observedGeneration, now }: { observedGeneration: number; now: number },
): Condition[] {
  return conditions.map(({ type, status, reason, message }) => {
    const old = conditionIn(before, type);
    const lastTransitionTime =
      old?.status === status
        ? old.lastTransitionTime
        : new Date(now).toISOString().replace(/\.\d+Z$/, "Z");
    return {
      type,
      status,
      reason,
      message: storedMessage(message),
      observedGeneration,
      lastTransitionTime,
    };
  });
}
