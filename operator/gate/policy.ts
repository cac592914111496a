import { isClusterFilter } from "../../filters/cluster.ts";
import type { Context } from "../context.ts";
import { type Controller, on } from "../kube/index.ts";
import { planClusterAcknowledgement } from "./acknowledge.ts";
import { annotate, LOOK_AGAIN } from "./annotate.ts";

/**
 * Acknowledges cluster filters, so that a mistake in one fails the sync that brought it. Its key is
 * a filter's name. The gate cannot do this, since it may not serve the operator's own namespace.
 */
export function policyController(context: Context): Controller {
  const { home, configMaps } = context.clusterFilters;
  return {
    name: "policy",
    triggers: [on(configMaps, (one) => (isClusterFilter(one) ? one.metadata.name : undefined))],
    async reconcile(name) {
      const filter = configMaps.get({ namespace: home, name });
      const patch = filter && isClusterFilter(filter) && planClusterAcknowledgement(filter);
      if (!patch || (await annotate(context, filter, patch))) return undefined;
      return { requeueAfter: LOOK_AGAIN };
    },
  };
}
