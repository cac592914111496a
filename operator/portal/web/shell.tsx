import type { ComponentChildren } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { MenuItem, Navigation } from "../views.ts";
import { call, refresh } from "./api.ts";
import { Badge, Icon } from "./parts.tsx";
import { paths, type Route } from "./route.ts";

interface Place {
  route: Route;
  navigation: Navigation;
}

type LinkProps = Pick<MenuItem, "icon" | "label" | "badge"> & { to: string; current: boolean };

function MenuLink({ to, current, icon, label, badge }: LinkProps) {
  return (
    <a href={to} title={label} aria-current={current ? "page" : undefined}>
      <Icon name={icon} />
      <span class="label">{label}</span>
      <Badge text={badge} />
    </a>
  );
}

const isOpen = (item: MenuItem, route: Route) =>
  route.page === "deployment" &&
  paths.deployment(route) === paths.deployment(item) &&
  route.tab === (item.embedded ? "plugin" : "overview");

function Items({ items, route }: { items: MenuItem[]; route: Route }) {
  return items.map((item) => (
    <MenuLink
      key={paths.item(item)}
      {...item}
      to={paths.item(item)}
      current={isOpen(item, route)}
    />
  ));
}

function Header({ route, navigation: { user, globalItems, devSessions } }: Place) {
  return (
    <header class="top">
      <a class="brand" href="/">
        <img src="/assets/logo.svg" alt="" />
        Sluice
      </a>
      {devSessions && (
        <nav aria-label="Tools">
          <MenuLink
            to={paths.sessions}
            icon="code"
            label="Dev sessions"
            current={route.page.includes("session")}
          />
        </nav>
      )}
      {globalItems.length > 0 && (
        <nav aria-label="Global plugins">
          <Items items={globalItems} route={route} />
        </nav>
      )}
      <span class="user" title={user}>
        {user?.replace(/^system:serviceaccount:/, "") ?? "Local run"}
      </span>
      {user !== undefined && (
        <button onClick={() => void call("DELETE", "/session").then(refresh, refresh)}>
          Sign out
        </button>
      )}
    </header>
  );
}

function Sidebar({ route, navigation }: Place) {
  const { namespace, page } = route;
  const listed = navigation.namespaces.find(({ name }) => name === namespace);
  const items = navigation.sidebarItems.filter((item) => item.namespace === namespace);
  if (page === "session" || (!listed && items.length === 0)) return null;
  const inPlugin = items.some((item) => isOpen(item, route));
  return (
    <nav class="side" aria-label="Namespace">
      <MenuLink to="/" icon="arrow_back" label={listed ? "Namespaces" : "Home"} current={false} />
      {listed && (
        <>
          <h2 title={listed.name}>{listed.name}</h2>
          <MenuLink
            to={paths.deployments(listed.name)}
            icon="account_tree"
            label="Deployments"
            current={page !== "releases" && !inPlugin}
          />
        </>
      )}
      {listed?.keptBack !== undefined && (
        <MenuLink
          to={paths.releases(listed.name)}
          icon="verified"
          label="Releases"
          badge={listed.keptBack > 0 ? `${listed.keptBack} kept back` : undefined}
          current={page === "releases"}
        />
      )}
      {items.length > 0 && <h2>Plugins</h2>}
      <Items items={items} route={route} />
    </nav>
  );
}

/** The header and the sidebar, around a page. */
export function Shell({ children, ...place }: Place & { children: ComponentChildren }) {
  const { route } = place;
  const main = useRef<HTMLElement>(null);
  const page = route.page === "deployment" ? paths.deployment(route) : location.pathname;
  const shown = useRef(page);
  // As after a real page load, the keyboard and a screen reader go on from the new content.
  useEffect(() => {
    if (shown.current === page) return;
    shown.current = page;
    main.current?.focus();
    main.current?.scrollTo(0, 0);
  }, [page]);
  return (
    <div class="shell">
      <button class="skip" onClick={() => main.current?.focus()}>
        Skip to content
      </button>
      <Header {...place} />
      <Sidebar {...place} />
      <main ref={main} tabIndex={-1}>
        {children}
      </main>
    </div>
  );
}
