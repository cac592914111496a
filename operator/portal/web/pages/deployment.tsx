import { useEffect } from "preact/hooks";
import type { DeploymentPage, PluginView } from "../../views.ts";
import { useLive } from "../api.ts";
import { Chip, Empty, Loaded, useTitle } from "../parts.tsx";
import { Frame } from "../plugin/frame.tsx";
import { type DeploymentRoute, go, paths } from "../route.ts";
import { OverviewTab } from "./overview.tsx";

type Props = DeploymentPage & { route: DeploymentRoute };

/** The tab that the address names, if it is there for this user. */
function tabOf({ route, overview, plugin }: Props) {
  if (!plugin) return "overview";
  if (!overview) return "plugin";
  return route.tab ?? (plugin.default ? "plugin" : "overview");
}

function Title({ route, overview, plugin }: Props) {
  const tab = (name: DeploymentRoute["tab"], to: string, label: string) => (
    <a href={to} aria-current={route.tab === name ? "page" : undefined}>
      {label}
    </a>
  );
  return (
    <header class="title">
      <h1>{overview?.name ?? plugin?.label}</h1>
      {overview && <Chip {...overview.standing} />}
      {overview?.probation && <Chip word="On probation" tone="busy" />}
      {overview?.flowing && <Chip {...overview.flowing} />}
      {overview && plugin && (
        <nav class="tabs" aria-label="Views">
          {tab("overview", paths.overview(route), "Overview")}
          {tab("plugin", `${paths.plugin(route)}/`, plugin.label)}
        </nav>
      )}
    </header>
  );
}

function PluginTab({ route, plugin }: { route: DeploymentRoute; plugin: PluginView }) {
  const origin = plugin.url && new URL(plugin.url).origin;
  if (origin && !plugin.problem) {
    return <Frame key={origin} route={route} origin={origin} {...plugin} />;
  }
  return (
    <Empty icon="extension_off" title="This plugin cannot be shown">
      {plugin.problem}
    </Empty>
  );
}

function Tabs(props: Props) {
  const { route, overview, plugin } = props;
  const tab = tabOf(props);
  const embedded = tab === "plugin" ? plugin : undefined;
  useTitle(embedded?.label ?? route.name, route.namespace);
  useEffect(() => {
    if (tab === route.tab) return;
    go(
      tab === "plugin" ? paths.plugin(route) + route.inner : paths.overview(route),
      "replaceState",
    );
  }, [tab, route.tab]);
  return (
    <div class={embedded && "embedded"}>
      {!embedded?.hideHeader && <Title {...props} />}
      {embedded ? (
        <PluginTab route={route} plugin={embedded} />
      ) : (
        overview && <OverviewTab deployment={route} overview={overview} />
      )}
    </div>
  );
}

export function Deployment({ route }: { route: DeploymentRoute }) {
  const live = useLive<DeploymentPage>(paths.deployment(route));
  return <Loaded live={live}>{(page) => <Tabs route={route} {...page} />}</Loaded>;
}
