import { containerOf } from "../../children/pod-cause.ts";
import type { Finding } from "../../stream-deployments.ts";
import { dueReset, stopsFirst } from "../rollout/reset.ts";
import type { Revision } from "../rollout/revision.ts";
import { podsOf } from "../workload/progress.ts";
import type { Health, Outcome } from "./health.ts";

/** An engine that does not know `--reset` exits so, before it could leave a message. */
const EXIT_USAGE = 2;

function unsupported({ observed }: Outcome, { id, template }: Revision): Finding | undefined {
  const refuses = podsOf(id, observed.children).some((pod) => {
    const { state, lastState } = containerOf(pod) ?? {};
    const exit = state?.terminated ?? lastState?.terminated;
    return exit?.exitCode === EXIT_USAGE && !exit.message;
  });
  const message = `the engine of ${template.image} knows no resets, and has changed nothing: use a newer image, or remove state.reset`;
  return template.reset && refuses ? { reason: "ResetUnsupported", message } : undefined;
}

/** Adds what a reset is doing to the health of a revision's pods. */
export function withReset(health: Health, outcome: Outcome, target: Revision): Health {
  const { state } = outcome.rollout;
  const cause = health.cause && (unsupported(outcome, target) ?? health.cause);
  if (state.reset === undefined) return { ...health, cause };
  const reset = `the reset "${state.reset}"`;
  if (health.reason === "RollingOut" && dueReset(target, state) !== undefined) {
    const message = stopsFirst(target, state, outcome.observed.children)
      ? `${reset} stops all pods first`
      : `${reset} is under way: ${health.message}`;
    return { ...health, cause, reason: "Resetting", message };
  }
  if ((state.healthyRevision ?? target.id) === target.id) return { ...health, cause };
  const message =
    health.standing === "Stalled"
      ? `not rolled back, because of ${reset}; ${health.message}`
      : `${health.message}; because of ${reset}, it would not be rolled back`;
  return { ...health, cause, message };
}
