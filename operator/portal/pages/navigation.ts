import { pluginOf } from "../../../crds/stream-deployment/exposure.ts";
import type { Rights } from "../access/rights.ts";
import type { Deployment, Source } from "../source.ts";
import type { NamespaceSummary, Navigation } from "../views.ts";
import { byName, compareText } from "./deployments.ts";
import { isEmbedded, menu, presented } from "./plugins.ts";
import { isKeptBack, releaseRows } from "./releases.ts";
import { standingOf, worstFirst } from "./standing.ts";

export async function those<T>(items: T[], holds: (item: T) => Promise<boolean>): Promise<T[]> {
  const verdicts = await Promise.all(items.map(holds));
  return items.filter((_, index) => verdicts[index]);
}

async function summary(name: string, source: Source, rights: Rights): Promise<NamespaceSummary> {
  const all = source.deployments(name).map(standingOf);
  const standings = [...Map.groupBy(all, ({ word, tone }) => `${tone} ${word}`).values()]
    .flatMap(([first, ...rest]) => (first ? [{ ...first, count: rest.length + 1 }] : []))
    .sort((a, b) => worstFirst(a, b) || compareText(a.word, b.word));
  const history = source.releaseHistory && (await rights.readHistory(name));
  if (!(await rights.readReleases(name))) return { name, standings, history };
  const keptBack = releaseRows(source.releases(name).record).filter(isKeptBack).length;
  return { name, standings, keptBack, history };
}

/** The namespaces that the user may list, and the plugins that they may open anywhere. */
export async function navigation(source: Source, rights: Rights): Promise<Navigation> {
  const all = source.namespaces().sort();
  const listed = await those(all, rights.list);
  const visible = (deployment: Deployment) =>
    (isEmbedded(deployment) ? rights.openPlugin : rights.read)(deployment.metadata);
  const plugins = await those(
    all.flatMap((namespace) => source.deployments(namespace)).filter(({ spec }) => pluginOf(spec)),
    visible,
  );
  return {
    namespaces: await Promise.all(listed.map((name) => summary(name, source, rights))),
    plugins: plugins.filter(isEmbedded).map(presented).sort(byName),
    sidebarItems: menu(plugins, "sidebarItem"),
    globalItems: menu(plugins, "globalItem"),
  };
}
