import type { DevSessionStatus, SessionPhase } from "../../crds/dev-session/index.ts";
import { conditionIn, dated, judged, type Judged } from "../children/conditions.ts";
import { CONTAINER } from "../children/names.ts";
import { containerOf, isReady, podCause, refusedPods, volumeCause } from "../children/pod-cause.ts";
import { growingClaim, refusedChange } from "../children/volumes/condition.ts";
import type { Session } from "../dev-sessions.ts";
import type { Finding } from "../stream-deployments.ts";
import { urlOf } from "./network.ts";
import type { Observed } from "./observe.ts";
import { type Plan, storageOf } from "./plan.ts";
import type { Answer } from "./reports.ts";

/** All that is known after a plan has been carried out. */
export interface Outcome extends Plan, Answer {
  observed: Observed;
  refusals: Partial<Record<keyof Plan["changes"], Finding>>;
  /** Why the last pod could not push as it ended, or "" if it could. */
  lastWords?: string;
  /** In epoch milliseconds. */
  now: number;
}

type Standing = Finding & { phase: SessionPhase };

/** A container that has run for this many milliseconds is past whatever ended the one before. */
const RECOVERY = 10_000;

/** These pass by themselves. */
const PASSING = ["AwaitingRelease", "ClaimUnbound", "ClaimTerminating"];

const blockedBy = (cause: Finding): Standing => ({
  reason: cause.reason,
  message: cause.message,
  phase: PASSING.includes(cause.reason) ? "Starting" : "Failed",
});

function stopped({ spec }: Session, { idle, observed }: Outcome): Standing {
  if (observed.pod) {
    return {
      phase: "Stopping",
      reason: "Stopping",
      message: "the pod is ending; its files are kept",
    };
  }
  if (!idle) return { phase: "Stopped", reason: "Stopped", message: "desiredStatus is Stopped" };
  const message = `it was idle for ${spec.idleTimeout ?? ""}: restart it to go on`;
  return { phase: "Stopped", reason: "Idle", message };
}

function podTrouble({ observed, now }: Outcome): Finding | undefined {
  const { pod, statefulSet } = observed;
  if (!pod) return statefulSet && refusedPods({ failedCreates: observed.failedCreates });
  if (now - Date.parse(containerOf(pod)?.state?.running?.startedAt ?? "") > RECOVERY)
    return undefined;
  return podCause(pod) ?? volumeCause([pod], observed);
}

function standingOf(session: Session, outcome: Outcome): Standing {
  const { running, observed, obstacle, refusals, report } = outcome;
  const { pod } = observed;
  if (!running) return stopped(session, outcome);
  if (pod?.metadata.deletionTimestamp) {
    return {
      phase: "Stopping",
      reason: "Restarting",
      message: "the pod is ending; a new one follows",
    };
  }
  if (pod && isReady(pod))
    return { phase: "Running", reason: "Running", message: "the editor is open" };
  const cause = obstacle ?? refusals.workload ?? podTrouble(outcome);
  if (cause) return blockedBy(cause);
  if (report ?? outcome.silence) {
    const message = report
      ? (report.step ?? "starting the editor")
      : "setting up: see the pod's log";
    return { phase: "Initializing", reason: "Initializing", message };
  }
  return { phase: "Starting", reason: "AwaitingPods", message: "waiting for the pod to start" };
}

/** A failure to push stays in the status after the pod has gone, since the edits are only here. */
function unpushed({ status }: Session, lastWords: string | undefined): Judged | undefined {
  if (lastWords) return judged("Pushed", false, { reason: "PushFailed", message: lastWords });
  const before = conditionIn(status, "Pushed");
  const mended = lastWords === "" && before?.reason.endsWith("Failed");
  return before?.status === "False" && !mended ? before : undefined;
}

function pushed(session: Session, outcome: Outcome, phase: SessionPhase): Judged[] {
  const { report, silence, lastWords } = outcome;
  if (report?.autoCommit) {
    return [judged("Pushed", report.autoCommit.reason === "Pushed", report.autoCommit)];
  }
  if (report ?? !session.spec.autoCommit.enabled) return [];
  const ended = phase === "Stopping" || phase === "Stopped";
  const failure = unpushed(session, ended ? lastWords : undefined);
  if (failure) return [failure];
  if (silence === undefined || phase !== "Running") return [];
  const message = `the operator cannot ask the pod, so idleTimeout does not work either: ${silence}`;
  return [{ type: "Pushed", status: "Unknown", reason: "NoReport", message }];
}

function upToDate({ observed, outdated, obstacle, refusals }: Outcome): Judged[] {
  if (!observed.pod) return [];
  const cause = obstacle ?? refusals.workload ?? outdated;
  const fine = { reason: "UpToDate", message: "the pod has the current image and settings" };
  return [judged("UpToDate", !cause, cause ?? fine)];
}

/** The conditions that are present only while they are false. */
function troubles({ spec }: Session, { observed, report, refusals }: Outcome): Judged[] {
  const { claims, release } = observed;
  const [claim] = claims;
  const warnings = report?.warnings.join("; ");
  const keptBack = { rejected: "Rejected", held: "Held" }[release.state as string];
  const causes = {
    ReleaseAccepted: keptBack && { reason: keptBack, message: release.message },
    SetUp: warnings && { reason: "SetUpFailed", message: warnings },
    StorageReady:
      refusals.resize ??
      (claim && refusedChange(claim, storageOf(spec))) ??
      growingClaim(claims, spec.storage.size),
    PublicAccessReady: refusals.network,
  };
  return Object.entries(causes).flatMap(([type, cause]) =>
    cause ? [judged(type, false, cause)] : [],
  );
}

export function statusOf(session: Session, outcome: Outcome): DevSessionStatus {
  const { observed, idle, now } = outcome;
  const standing = standingOf(session, outcome);
  const { phase } = standing;
  const observedGeneration = session.metadata.generation ?? 0;
  // As in a StreamDeployment, `Ready` means that it is as the spec asks, and `Stalled` that it will not be.
  const conditions = [
    judged("Ready", phase === "Running" || phase === "Stopped", standing),
    ...(phase === "Failed" ? [judged("Stalled", true, standing)] : []),
    ...upToDate(outcome),
    ...pushed(session, outcome, phase),
    ...troubles(session, outcome),
  ];
  return {
    observedGeneration,
    phase,
    image: observed.pod?.spec?.containers.find(({ name }) => name === CONTAINER)?.image,
    url: urlOf(session, observed),
    idle,
    conditions: dated(conditions, session.status, { observedGeneration, now }),
  };
}
