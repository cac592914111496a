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

function betweenRuns({ rollout: { state } }: Outcome, { status }: Runs): Health {
  const { nextRun, runs: [last] = [] } = status;
  const isChanged = last !== undefined && last.revision !== state.revision;
  const taking = isChanged ? `, and takes revision ${state.revision ?? ""}` : "";
  const next = nextRun ? `the next run is at ${nextRun}${taking}` : "no run is scheduled";
  const scheduled = { phase: "Scheduled", standing: "Ready", reason: "Scheduled" } as const;
  if (last?.result !== "Failed") return { ...scheduled, message: next };
  const { number, message: why = "" } = last;
  if (isChanged) return { ...scheduled, message: `${next}; run ${number} failed: ${why}` };
  const message = `run ${number} failed, and ${next}: ${why}`;
  return { phase: "Failed", standing: "Stalled", reason: "JobFailed", message };
}

export function ofRuns(outcome: Outcome, runs: Runs): Health {
  const { status, starting, cause } = runs;
  const { number = 0, result } = status.runs?.[0] ?? {};
  if (result === "Running") {
    if (!cause || cause.reason === "ClaimUnbound") return running(`run ${number} has started`);
    const message = `waiting for the pod of run ${number}`;
    return { phase: "Degraded", standing: "Reconciling", reason: "AwaitingPods", message, cause };
  }
  if (!starting) return betweenRuns(outcome, runs);
  const former = outcome.observed.children.pods.find((pod) => !hasEnded(pod));
  if (!former) return running(`run ${number + 1} has started`);
  const message = `run ${number + 1} waits for the pod ${former.metadata.name} to end`;
  return { phase: "Progressing", standing: "Reconciling", reason: "Stopping", message };
}
