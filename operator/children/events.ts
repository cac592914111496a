import type { Condition } from "../../crds/stream-deployment/index.ts";
import type { Finding } from "../stream-deployments.ts";
import type { Parent } from "./change.ts";
import { conditionIn } from "./conditions.ts";

interface Transition extends Finding {
  level: "normal" | "warning";
}

type Status = NonNullable<Parent["status"]> & { rollout?: { failedRevision?: string } };

/** The reasons for which a condition is false in the ordinary course of things. */
const ROUTINE = new Set([
  "RollingOut",
  "Resetting",
  "AwaitingPods",
  "AwaitingRelease",
  "AwaitingDependency",
  "JobRunning",
  "Initializing",
  "Restarting",
  "Stopping",
  "ClaimUnbound",
  "Resizing",
]);

function levelOf({ type, status, reason }: Condition): Transition["level"] {
  const wrong = status === "False" && !ROUTINE.has(reason);
  return wrong || type === "Stalled" || reason === "Restarted" ? "warning" : "normal";
}

function isNews(condition: Condition, old: Condition | undefined): boolean {
  const { type, status, reason, message } = condition;
  if (type === "Reconciling" || status === "Unknown") return false;
  // Input comes and goes. Only trouble, and its end, are news.
  if (type === "Flowing" && status === "True") return old?.status === "False";
  // A new resource's conditions have not changed from anything, so only trouble is news. A release
  // that is missing is none yet: the gate may be about to judge a chart of the same sync.
  if (!old) return levelOf(condition) === "warning" && reason !== "Missing";
  // These messages name a release or a revision, and a new one is another transition.
  const named = type === "ReleaseAccepted" || reason === "RollingOut";
  return old.status !== status || old.reason !== reason || (named && old.message !== message);
}

/** The Events for a change of status. They follow from what is stored, so none is sent twice. */
export function transitions(before: Status | undefined, after: Status): Transition[] {
  // The reason returns to RolledBack when the restored revision is over a trouble of its own.
  const sameRollback = before?.rollout?.failedRevision === after.rollout?.failedRevision;
  const news = (after.conditions ?? [])
    .filter((condition) => isNews(condition, conditionIn(before, condition.type)))
    .filter(({ reason }) => reason !== "RolledBack" || !sameRollback)
    .map((condition) => ({
      level: levelOf(condition),
      reason:
        condition.type === "ReleaseAccepted" ? `Release${condition.reason}` : condition.reason,
      message: condition.message,
    }));
  // Two conditions may give one reason. The later is the more specific.
  return [...new Map(news.map((transition) => [transition.reason, transition])).values()];
}
