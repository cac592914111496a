import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { MenuItem, NamespaceSummary, Navigation, Tone } from "../views.ts";
import { useStaleness } from "./api.ts";
import { Badge, Icon, Notice } from "./parts.tsx";
import { returnToPlace } from "./place.ts";
import { paths, type Route } from "./route.ts";

interface Place {
  route: Route;
  navigation: Navigation;
}

interface LinkProps extends Pick<MenuItem, "icon" | "label" | "badge"> {
  to: string;
  current: boolean;
  tone?: Tone;
}

function MenuLink({ to, current, icon, label, badge, tone }: LinkProps) {
  return (
    <a href={to} title={label} aria-current={current ? "page" : undefined}>
      <Icon name={icon} />
      <span class="label">{label}</span>
      <Badge text={badge} tone={tone} />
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

function Header({ route, navigation, signOut }: Place & { signOut: () => void }) {
  const { user, globalItems, devSessions, services } = navigation;
  return (
    <header class="top">
      <a class="brand" href="/">
        <img src="/assets/logo.svg" alt="" />
        Sluice
      </a>
      {[services, devSessions].includes(true) && (
        <nav aria-label="Tools">
          {services && (
            <MenuLink
              to={paths.services()}
              icon="alt_route"
              label="Services"
              current={route.page === "services"}
            />
          )}
          {devSessions && (
            <MenuLink
              to={paths.sessions}
              icon="code"
              label="Dev sessions"
              current={route.page.includes("session")}
            />
          )}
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
      {user !== undefined && <button onClick={signOut}>Sign out</button>}
    </header>
  );
}

function failingIn({ standings }: NamespaceSummary): string | undefined {
  const failing = standings.reduce((sum, { tone, count }) => sum + (tone === "bad" ? count : 0), 0);
  return failing > 0 ? `${failing} failing` : undefined;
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
            badge={failingIn(listed)}
            tone="bad"
            current={page.startsWith("deployment") && !inPlugin}
          />
        </>
      )}
      {listed?.keptBack !== undefined && (
        <MenuLink
          to={paths.releases(listed.name)}
          icon="verified"
          label="Releases"
          badge={listed.keptBack > 0 ? `${listed.keptBack} kept back` : undefined}
          tone="warn"
          current={page === "releases"}
        />
      )}
      {listed?.history && (
        <MenuLink
          to={paths.history(listed.name)}
          icon="history"
          label="History"
          current={page === "history"}
        />
      )}
      {items.length > 0 && <h2>Plugins</h2>}
      <Items items={items} route={route} />
    </nav>
  );
}

interface ShellProps extends Place {
  signOut: () => void;
  signOutFailure?: string;
  children: ComponentChildren;
}

/** The header and the sidebar, around a page. */
export function Shell({ children, signOut, signOutFailure, ...place }: ShellProps) {
  const { route } = place;
  const stale = useStaleness();
  const main = useRef<HTMLElement>(null);
  const page = route.page === "deployment" ? paths.deployment(route) : location.pathname;
  const shown = useRef(page);
  // As after a real page load, the keyboard and a screen reader go on from the new content.
  useLayoutEffect(() => {
    if (shown.current !== page) main.current?.focus({ preventScroll: true });
    shown.current = page;
    returnToPlace();
  }, [page]);
  return (
    <div class={stale ? "shell stale" : "shell"}>
      <button class="skip" onClick={() => main.current?.focus()}>
        Skip to content
      </button>
      <Header {...place} signOut={signOut} />
      <Sidebar {...place} />
      <main ref={main} tabIndex={-1}>
        <div class="alerts">
          {signOutFailure && (
            <Notice tone="bad">
              Signing out failed: you are still signed in. {signOutFailure}
            </Notice>
          )}
          {stale && (
            <Notice tone="warn">
              {stale.cause} What you see may be out of date: it is from{" "}
              {new Date(stale.since).toLocaleTimeString()}.
            </Notice>
          )}
        </div>
        {children}
      </main>
    </div>
  );
}
