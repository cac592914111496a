import { pluginOf } from "../../../crds/stream-deployment/exposure.ts";
import { embeddedViewOf, type PluginItem } from "../../../crds/stream-deployment/plugin.ts";
import type { Deployment } from "../source.ts";
import type { MenuItem, PluginView } from "../views.ts";
import { byName, compareText } from "./deployments.ts";
import { conditionOf, phaseOf } from "./standing.ts";

export const isEmbedded = ({ spec }: Deployment) => embeddedViewOf(pluginOf(spec)).enabled;

function menuItem(deployment: Deployment, item: PluginItem | undefined): MenuItem {
  const { namespace, name } = deployment.metadata;
  const { label = name, icon = "extension", badge } = item ?? {};
  return { namespace, name, label, icon, badge, embedded: isEmbedded(deployment) };
}

/** How a plugin is presented outside the two menus. */
export function presented(deployment: Deployment): MenuItem {
  const { sidebarItem, globalItem } = pluginOf(deployment.spec) ?? {};
  const items = [sidebarItem, globalItem];
  return menuItem(deployment, items.find((item) => item?.show) ?? items.find(Boolean));
}

/** The items that are shown in one menu: by `order`, then namespace, then name. */
export function menu(deployments: Deployment[], place: "sidebarItem" | "globalItem"): MenuItem[] {
  const orderOf = ({ spec }: Deployment) =>
    pluginOf(spec)?.[place]?.order ?? Number.MAX_SAFE_INTEGER;
  return deployments
    .filter(({ spec }) => pluginOf(spec)?.[place]?.show)
    .sort(
      (a, b) =>
        orderOf(a) - orderOf(b) ||
        compareText(a.metadata.namespace, b.metadata.namespace) ||
        byName(a.metadata, b.metadata),
    )
    .map((deployment) => menuItem(deployment, pluginOf(deployment.spec)?.[place]));
}

function problemOf(deployment: Deployment, readable: boolean): string | undefined {
  if (deployment.status?.pluginUrl !== undefined) {
    return phaseOf(deployment) === "Stopped" ? "Its deployment is stopped." : undefined;
  }
  const cause =
    conditionOf(deployment, "PublicAccessReady", "False") ??
    conditionOf(deployment, "Stalled", "True");
  return readable && cause ? `It has no URL: ${cause.message}.` : "It has no URL yet.";
}

/** The embedded view, if there is one. Conditions are quoted only if the deployment is `readable`. */
export function pluginView(deployment: Deployment, readable: boolean): PluginView | undefined {
  const { enabled, ...flags } = embeddedViewOf(pluginOf(deployment.spec));
  if (!enabled) return undefined;
  const { label } = presented(deployment);
  const problem = problemOf(deployment, readable);
  return { ...flags, label, url: deployment.status?.pluginUrl, problem };
}

/** Why a plugin that has a URL does not answer there. */
export function whyDown(deployment: Deployment, readable: boolean): string {
  const cause = readable ? conditionOf(deployment, "Ready", "False") : undefined;
  const silent = `Nothing answers at ${deployment.status?.pluginUrl ?? "its URL"}`;
  return cause ? `${silent}: ${cause.message}` : `${silent}.`;
}
