// What a deployment's conditions mean for a person: whether to act, to wait, or neither.
import type { Condition, Phase } from "../../../crds/stream-deployment/index.ts";
import type { Deployment } from "../source.ts";
import type { Remark, Standing, Tone } from "../views.ts";

const PHASE_TONES: Record<Phase, Tone> = {
  Pending: "busy",
  Progressing: "busy",
  Running: "good",
  Degraded: "warn",
  RolledBack: "warn",
  Stopped: "quiet",
  Completed: "good",
  Failed: "bad",
  Scheduled: "good",
};

const WORST_FIRST: Tone[] = ["bad", "warn", "busy", "good", "quiet"];

/** Every new deployment passes through this, so it is no trouble until the rollout stalls. */
const AWAITED_VOLUME = "ClaimUnbound";

/** The reasons of `Stalled` under which an earlier revision goes on working. */
const STILL_RUNNING = ["RolledBack", "EditHeld", "InvalidFilter"];

export const phaseOf = ({ status }: Deployment): Phase => status?.phase ?? "Pending";

export const conditionOf = ({ status }: Deployment, type: string, value: "True" | "False") =>
  status?.conditions?.find((one) => one.type === type && one.status === value);

export const worstFirst = (a: { tone: Tone }, b: { tone: Tone }) =>
  WORST_FIRST.indexOf(a.tone) - WORST_FIRST.indexOf(b.tone);

export const needsPerson = ({ tone }: { tone: Tone }) => tone === "bad" || tone === "warn";

/**
 * `Ready` repeats the reason of `Reconciling` or `Stalled`, unless something is wrong with the
 * pods. So a cause that is new to the operator needs nothing here.
 */
function unreadyTone({ reason }: Condition, deployment: Deployment): Tone {
  const stalled = conditionOf(deployment, "Stalled", "True");
  if (stalled) return reason === stalled.reason ? toneOfCondition(stalled, deployment) : "bad";
  const reconciling = conditionOf(deployment, "Reconciling", "True");
  if (reconciling && ![reconciling.reason, AWAITED_VOLUME].includes(reason)) return "bad";
  if (reason === "ReferenceMissing") return "warn";
  const tone = PHASE_TONES[phaseOf(deployment)];
  return needsPerson({ tone }) ? tone : "busy";
}

export function toneOfCondition(condition: Condition, deployment: Deployment): Tone {
  const { type, status, reason } = condition;
  if (status === "Unknown") return type === "Flowing" ? "quiet" : "busy";
  if (type === "Reconciling") return "busy";
  if (type === "Stalled") return STILL_RUNNING.includes(reason) ? "warn" : "bad";
  if (status === "True") return reason === "Restarted" ? "warn" : "good";
  if (type === "Ready") return unreadyTone(condition, deployment);
  if (type === "Flowing") return "bad";
  return reason === AWAITED_VOLUME ? "busy" : "warn";
}

/** The conditions that tell of something wrong or awaited, the worst first. */
function findings(deployment: Deployment) {
  const found = [
    conditionOf(deployment, "Ready", "False") ?? conditionOf(deployment, "Ready", "True"),
    conditionOf(deployment, "Stalled", "True"),
    ...["Flowing", "StateReady", "PublicAccessReady"].map((type) =>
      conditionOf(deployment, type, "False"),
    ),
  ];
  return found
    .flatMap((one) => (one && one.reason !== "JobRunning" ? [one] : []))
    .map((one) => ({ ...one, tone: toneOfCondition(one, deployment) }))
    .filter(({ tone }) => tone !== "good")
    .sort(worstFirst);
}

export function standingOf(deployment: Deployment): Standing {
  const phase = phaseOf(deployment);
  const own = { word: phase, tone: PHASE_TONES[phase] };
  const [worst] = findings(deployment);
  if (!worst || !needsPerson(worst) || worstFirst(own, worst) <= 0) return own;
  return { word: worst.reason, tone: worst.tone };
}

/** `Flowing` in a word. Absent if it is unknown. */
export function flowingOf(deployment: Deployment): Standing | undefined {
  const failing = conditionOf(deployment, "Flowing", "False");
  if (failing) return { word: "Not flowing", tone: "bad" };
  const { reason } = conditionOf(deployment, "Flowing", "True") ?? {};
  if (reason === undefined) return undefined;
  return reason === "Idle" ? { word: "Idle", tone: "quiet" } : { word: "Flowing", tone: "good" };
}

/** Says so if the revision has yet to take the place of a proven one. */
export function probationNote(deployment: Deployment): string | undefined {
  const { spec, status } = deployment;
  const { revision, healthyRevision, healthyImage } = status?.rollout ?? {};
  const tried = spec.deploymentType === "Service" && phaseOf(deployment) !== "Stopped";
  if (!tried || !revision || !healthyRevision || revision === healthyRevision) return undefined;
  const note = `Revision ${revision} is on probation`;
  const image = healthyImage ? `, which runs ${healthyImage}` : "";
  return spec.rollout.rollback
    ? `${note}. If it fails, it is rolled back to ${healthyRevision}${image}.`
    : `${note}, but rollback is off.`;
}

/** Each thing is said once, though one condition's message may quote another's. */
export function remarksOn(deployment: Deployment): Remark[] {
  const all = findings(deployment);
  const keptBack = conditionOf(deployment, "ReleaseAccepted", "False")?.message;
  const quotes = (text: string) => all.filter(({ message }) => message.includes(text));
  return all
    .filter(({ message }) => message !== keptBack)
    .filter((one) => quotes(one.message).every(({ message }) => message === one.message))
    .filter((one) => quotes(one.message)[0] === one)
    .map(({ message, tone }) => {
      const quoted = all.find((one) => message.includes(one.message));
      return { text: message, tone: quoted?.tone ?? tone };
    });
}
