import { isConfigManager } from "./config-manager.ts";
import type { Part } from "./part.ts";
import { slug } from "../names.ts";
import type { Reader } from "./reader.ts";

/** Where Quix sends public traffic. */
const WEB_PORT = 80;

function itemOf(item: Part, read: Reader) {
  if (!item.given) return undefined;
  return {
    show: read.flag(item.get("show")),
    label: read.text(item.get("label")),
    icon: read.text(item.get("icon")),
    order: read.number(item.get("order")),
    badge: read.text(item.get("badge")),
  };
}

function pluginOf(plugin: Part, read: Reader) {
  if (!plugin.given) return undefined;
  const view = plugin.get("embeddedView");
  const flag = (name: string) => read.flag(view.get(name));
  const embeddedView =
    view.children.length > 0
      ? { enabled: flag("enabled"), hideHeader: flag("hideHeader"), default: flag("default") }
      : view.given
        ? { enabled: read.flag(view) }
        : undefined;
  return {
    embeddedView,
    sidebarItem: itemOf(plugin.get("sidebarItem"), read),
    globalItem: itemOf(plugin.get("globalItem"), read),
  };
}

/** Of two entries for one port, the first counts. */
function portsOf(listed: Part, read: Reader) {
  const seen = new Set<number | undefined>();
  return listed.children.flatMap((entry) => {
    const port = read.number(entry.get("port"));
    const targetPort = read.number(entry.get("targetPort"));
    if (port !== undefined && seen.has(port)) {
      read.note(entry, `repeats port ${port}, and is left out`);
      return [];
    }
    seen.add(port);
    return [{ port, targetPort }];
  });
}

function networkOf(network: Part, isPublic: boolean, read: Reader) {
  if (!network.given) return undefined;
  const ports = portsOf(network.get("ports"), read);
  const web = ports.find(({ port }) => port === WEB_PORT);
  if (web) return { ports: [web, ...ports.filter((other) => other !== web)] };
  if (ports.length > 0 && !isPublic) return { ports };
  read.note(network, `added port ${WEB_PORT}, which Quix serves without being told`);
  return { ports: [{ port: WEB_PORT }, ...ports] };
}

/** How a deployment is reached: `network`, `publicAccess` and `plugin`. */
export function exposureOf(
  deployment: Part,
  name: string,
  read: Reader,
  claimPrefix: (wanted: string) => string,
) {
  const plugin = pluginOf(deployment.get("plugin"), read);
  const access = deployment.get("publicAccess");
  const [enabled, prefix] = [read.flag(access.get("enabled")), read.text(access.get("urlPrefix"))];
  // Quix embeds the view of its configuration manager without being told.
  const embedded = plugin?.embeddedView?.enabled ?? isConfigManager(deployment);
  const isPublic = enabled === true || embedded;
  const network = networkOf(deployment.get("network"), isPublic, read);
  if (!isPublic) return { network, plugin };

  const urlPrefix = claimPrefix(slug(prefix ?? name, name));
  if (!enabled) {
    const guard = isConfigManager(deployment)
      ? "it asks for a token"
      : "the plugin must check its token";
    const message = `added publicAccess at "${urlPrefix}", since an embedded view needs a URL. Anyone can reach it: ${guard}`;
    read.note(deployment.get("plugin"), message);
  } else if (urlPrefix !== prefix) {
    read.note(access, `its urlPrefix is now "${urlPrefix}"`);
  }
  return { network, publicAccess: { enabled: true, urlPrefix }, plugin };
}
