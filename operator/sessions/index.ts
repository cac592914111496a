import { apply } from "../children/apply.ts";
import { transitions } from "../children/events.ts";
import { requireFresh } from "../children/freshness.ts";
import { VETTING_PAUSE } from "../cluster-filters.ts";
import type { Context } from "../context.ts";
import { DevSessions, newKey, type Session } from "../dev-sessions.ts";
import { type Controller, isVanishing, parseKey, type Result } from "../kube/index.ts";
import { followLastWords } from "./last-words.ts";
import { watchSessions } from "./observe.ts";
import { plan } from "./plan.ts";
import { createInquirer } from "./reports.ts";
import { statusOf } from "./status.ts";

/** How often a pod is asked for its report, in milliseconds. */
const INTERVAL = { changing: 2000, running: 5000 };

/** Turns each DevSession into a claim, a key, a pod and its public host, and reports on them. */
export function sessionsController(context: Context): Controller {
  const { sessions, pods, observe, triggers } = watchSessions(context);
  const inquire = createInquirer(context.client);
  const lastWordsOf = followLastWords(pods);

  async function converge(session: Session): Promise<Result> {
    const observed = await observe(session);
    const answer = await inquire(session, observed);
    const planned = plan(session, observed, answer.report, newKey());
    await requireFresh(context.client, DevSessions, session, planned.changes);
    const refusals = await apply(context, session, planned.changes);

    const lastWords = lastWordsOf(observed.statefulSet);
    const outcome = { ...planned, ...answer, observed, refusals, lastWords };
    const status = statusOf(session, { ...outcome, now: Date.now() });
    await context.applyStatus(DevSessions, session, status);
    for (const { level, reason, message } of transitions(session.status, status)) {
      context.events[level](session, reason, message);
    }
    const interval = status.phase === "Running" ? INTERVAL.running : INTERVAL.changing;
    const retries = Object.values(refusals).map(({ retryAfter }) => retryAfter ?? Infinity);
    return { requeueAfter: Math.min(observed.pod ? interval : Infinity, ...retries) };
  }

  async function reconcile(key: string): Promise<Result> {
    const session = sessions.get(parseKey(key));
    // Owner references take care of the children, the claim among them.
    if (!session || session.metadata.deletionTimestamp) return undefined;
    if (context.clusterFilters.awaitVetting(session.metadata.namespace)) {
      return { requeueAfter: VETTING_PAUSE };
    }
    try {
      return await converge(session);
    } catch (error) {
      if (isVanishing(error)) return { requeueAfter: 5000 };
      throw error;
    }
  }

  return { name: "sessions", triggers, reconcile };
}
