import type { StreamDeploymentStatus } from "../../crds/stream-deployment/index.ts";
import { VETTING_PAUSE } from "../cluster-filters.ts";
import type { Context } from "../context.ts";
import { type Controller, isVanishing, parseKey, type Result } from "../kube/index.ts";
import { apply } from "../children/apply.ts";
import { requireFresh } from "../children/freshness.ts";
import { registerMetrics } from "./metrics.ts";
import { createObserver } from "./observe.ts";
import { beginsProbation, plan } from "./plan.ts";
import { type Resource, StreamDeployments } from "../stream-deployments.ts";
import { transitions } from "../children/events.ts";
import { report } from "./status/index.ts";
import { onReport, triggersOf } from "./triggers.ts";
import { watchAll } from "./watched.ts";

/** Turns each StreamDeployment into claims, a workload and its network, and reports on them. */
export function streamsController(context: Context): Controller {
  const watched = watchAll(context.caches);
  const { observe, children, isStatusStale } = createObserver(context, watched);
  const statuses = new Map<string, StreamDeploymentStatus>();
  registerMetrics(context.registry, statuses);
  let leadingSince: number | undefined;

  async function decide(resource: Resource) {
    leadingSince ??= Date.now();
    const before = { ...(await observe(resource)), leadingSince };
    const now = Date.now();
    return { before, now, planned: plan(resource, before, now) };
  }

  async function converge(key: string, resource: Resource): Promise<Result> {
    let { before, now, planned } = await decide(resource);
    if (beginsProbation(resource, planned)) {
      // The new revision is measured against engines that are about to be stopped.
      await context.engines.refresh(resource.metadata);
      ({ before, now, planned } = await decide(resource));
    }
    await requireFresh(context.client, StreamDeployments, resource, planned.changes);
    const refusals = await apply(context, resource, planned.changes);

    const observed = { ...before, children: children(resource) };
    const { status, due } = report(resource, planned, { observed, refusals }, now);
    await context.history.replacing(resource, status);
    const stored = await context.applyStatus(StreamDeployments, resource, status);
    statuses.set(key, stored.status ?? status);
    for (const { level, reason, message } of transitions(resource.status, status)) {
      context.events[level](resource, reason, message);
    }
    const retries = Object.values(refusals).map(({ retryAfter }) => retryAfter ?? Infinity);
    return { requeueAfter: Math.min(due - Date.now(), ...retries) };
  }

  async function reconcile(key: string): Promise<Result> {
    const resource = watched.resources.get(parseKey(key));
    // Owner references take care of the children, so a deletion needs nothing from us.
    if (!resource || resource.metadata.deletionTimestamp) {
      statuses.delete(key);
      return undefined;
    }
    if (context.clusterFilters.awaitVetting(resource.metadata.namespace)) {
      return { requeueAfter: VETTING_PAUSE };
    }
    try {
      return await converge(key, resource);
    } catch (error) {
      // That is no failure, and a watch is about to tell of it.
      if (isVanishing(error)) return { requeueAfter: 5000 };
      throw error;
    }
  }

  function forget(): void {
    statuses.clear();
    leadingSince = undefined;
  }

  const triggers = [...triggersOf(watched), onReport(context.engines, isStatusStale)];
  return { name: "streams", triggers, reconcile, forget };
}
