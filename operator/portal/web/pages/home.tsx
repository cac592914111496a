import type { MenuItem, NamespaceSummary, Navigation } from "../../views.ts";
import { Badge, Chip, Empty, Icon, useTitle } from "../parts.tsx";
import { paths } from "../route.ts";

function NamespaceCard({ name, standings, keptBack }: NamespaceSummary) {
  return (
    <a class="card" href={paths.deployments(name)}>
      <strong>
        <Icon name="folder" />
        <span>{name}</span>
      </strong>
      <span class="chips">
        {standings.map((standing) => (
          <Chip {...standing} />
        ))}
        {standings.length === 0 && <span class="muted">No deployments</span>}
        {Boolean(keptBack) && <Chip word="kept back" tone="warn" count={keptBack} />}
      </span>
    </a>
  );
}

function PluginCard(item: MenuItem) {
  return (
    <a class="card" href={paths.item(item)}>
      <strong>
        <Icon name={item.icon} />
        <span>{item.label}</span>
        <Badge text={item.badge} />
      </strong>
      <span class="muted">{`${item.namespace} / ${item.name}`}</span>
    </a>
  );
}

export function Home({ namespaces, plugins }: Navigation) {
  useTitle();
  if (namespaces.length + plugins.length === 0) {
    return (
      <Empty icon="folder_off" title="Nothing to show yet">
        A namespace appears here once it has a StreamDeployment, and you may list those in it.
      </Empty>
    );
  }
  return (
    <div class="home">
      {namespaces.length > 0 && (
        <section>
          <h1>Namespaces</h1>
          <div class="cards">
            {namespaces.map((one) => (
              <NamespaceCard key={one.name} {...one} />
            ))}
          </div>
        </section>
      )}
      {plugins.length > 0 && (
        <section>
          <h1>Plugins</h1>
          <div class="cards">
            {plugins.map((one) => (
              <PluginCard key={paths.item(one)} {...one} />
            ))}
          </div>
        </section>
      )}
    </div>
  );
}
