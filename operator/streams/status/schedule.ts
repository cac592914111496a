// The health of a scheduled Job. It is ready between runs and during them: no sync waits for a run.
import type { Runs } from "../rollout/runs.ts";
import { hasEnded } from "../workload/progress.ts";
import type { Health, Outcome } from "./health.ts";

const running = (message: string): Health => ({
  phase: "Running",
  standing: "Ready",
  reason: "JobRunning",
  message,
});

export function ofRuns({ rollout, observed }: Outcome, { status, starting, cause }: Runs): Health {
  const { nextRun, runs: [last] = [] } = status;
  const { number = 0, result, revision, message: why = "" } = last ?? {};
  if (result === "Running") {
    if (!cause || cause.reason === "ClaimUnbound") return running(`run ${number} has started`);
    const message = `waiting for the pod of run ${number}`;
    return { phase: "Degraded", standing: "Reconciling", reason: "AwaitingPods", message, cause };
  }
  if (starting) {
    const former = observed.children.pods.find((pod) => !hasEnded(pod));
    if (!former) return running(`run ${number + 1} has started`);
    const message = `run ${number + 1} waits for the pod ${former.metadata.name} to end`;
    return { phase: "Progressing", standing: "Reconciling", reason: "Stopping", message };
  }
  const isChanged = last !== undefined && revision !== rollout.state.revision;
  const taking = isChanged ? `, and takes revision ${rollout.state.revision ?? ""}` : "";
  const next = nextRun ? `the next run is at ${nextRun}${taking}` : "no run is scheduled";
  if (result === "Failed" && !isChanged) {
    const message = `run ${number} failed, and ${next}: ${why}`;
    return { phase: "Failed", standing: "Stalled", reason: "JobFailed", message };
  }
  const message = result === "Failed" ? `${next}; run ${number} failed: ${why}` : next;
  return { phase: "Scheduled", standing: "Ready", reason: "Scheduled", message };
}
