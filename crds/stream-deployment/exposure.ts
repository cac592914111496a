// How a deployment is reached. A configuration manager has defaults, which its spec can replace.
import type { PluginSettings } from "./plugin.ts";
import type { StreamDeploymentSpec } from "./spec.ts";

type Spec = Pick<StreamDeploymentSpec, "configManager" | "network" | "publicAccess" | "plugin">;
export type Ports = NonNullable<Spec["network"]>["ports"];

const WEB_PORT = 80;
const MANAGER_PORT = 8080;
/** Only root may listen below this. */
const FIRST_FREE_PORT = 1024;

const MANAGER_PLUGIN: PluginSettings = {
  embeddedView: true,
  sidebarItem: { show: true, label: "Configurations", icon: "tune" },
};

/** Where a configuration manager listens: behind the first port of its Service. */
export function managerPortOf({ network }: Spec): number {
  const { port = WEB_PORT, targetPort } = network?.ports[0] ?? {};
  return targetPort ?? (port < FIRST_FREE_PORT ? MANAGER_PORT : port);
}

/** The ports of the Service. With none, there is no Service. */
export function portsOf(spec: Spec): Ports {
  const { configManager, network, publicAccess } = spec;
  const implied = publicAccess?.enabled === true || (configManager !== undefined && !network);
  const [first = implied ? { port: WEB_PORT } : undefined, ...others] = network?.ports ?? [];
  if (!first) return [];
  return [configManager ? { ...first, targetPort: managerPortOf(spec) } : first, ...others];
}

/** The plugin settings in force. */
export function pluginOf({ configManager, publicAccess, plugin }: Spec) {
  return configManager && publicAccess?.enabled ? { ...MANAGER_PLUGIN, ...plugin } : plugin;
}
