/**
 * A restart is asked for with a new value in an annotation, which no manifest need hold. It makes no
 * revision. The value that was last carried out is kept in the status and on the workload.
 */
import { RESTART_ANNOTATION } from "../../../crds/stream-deployment/names.ts";
import type { Resource } from "../../stream-deployments.ts";
import type { Children, Observed } from "../observed.ts";
import type { JobSettings } from "../workload/objects.ts";
import { recalledIn } from "./recall.ts";
import type { Revision } from "./revision.ts";
import { cannotStart } from "./wanted.ts";

interface Annotated {
  metadata?: { annotations?: Record<string, string> };
}

/** The restart that an object asks for or, if it is a child, was made for. */
export const restartOf = (object: Annotated | undefined) =>
  object?.metadata?.annotations?.[RESTART_ANNOTATION] || undefined;

export const restartOfWorkload = ({ statefulSet, deployment, job }: Children) =>
  restartOf((statefulSet ?? deployment)?.spec?.template ?? job);

/** The settings of a Job that has no schedule. */
export const jobSettings = (restartedAt: string | undefined): JobSettings =>
  restartedAt === undefined ? {} : { annotations: { [RESTART_ANNOTATION]: restartedAt } };

/** The resource's request, unless that is the one which was `done` last. */
export function requestedRestart(resource: Resource, done: string | undefined) {
  const requested = restartOf(resource);
  return requested === done ? undefined : requested;
}

/**
 * No pod is given up for one that could not start. A Job also waits until it has the spec's revision,
 * or `isSettled`, so that it does not run once with the old one, and never runs a recalled release.
 */
export function mayRestart(revision: Revision, observed: Observed, isSettled: boolean) {
  if (cannotStart(revision.id, observed)) return false;
  return !revision.template.job || (isSettled && !recalledIn(revision, observed));
}

/** Leaves out a Job from before the last restart, whose outcome no longer counts. */
export function withoutFormerJob(observed: Observed, restartedAt: string | undefined): Observed {
  const { children } = observed;
  if (!children.job || restartOf(children.job) === restartedAt) return observed;
  return { ...observed, children: { ...children, job: undefined } };
}
