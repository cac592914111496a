import { useEffect, useState } from "preact/hooks";
import type { MenuItem, Named } from "../views.ts";
import { rememberPlace } from "./place.ts";

export type Route =
  | { page: "home" | "missing" | "sessions" | "new session"; namespace?: undefined }
  | { page: "deployments" | "releases"; namespace: string }
  | { page: "history"; namespace: string; subject?: string }
  | { page: "services"; namespace?: undefined; service?: string }
  | DeploymentRoute
  | SessionRoute;

export interface SessionRoute extends Named {
  page: "session";
  tab: "editor" | "log" | "settings";
}

export interface DeploymentRoute extends Named {
  page: "deployment";
  /** Without one, the deployment's settings choose. */
  tab?: "overview" | "plugin";
  /** The path, query and hash inside the plugin. */
  inner: string;
}

const lastPart = (name?: string) => (name ? `/${encodeURIComponent(name)}` : "");

export const paths = {
  deployments: (namespace: string) => `/namespaces/${namespace}`,
  releases: (namespace: string) => `/namespaces/${namespace}/releases`,
  history: (namespace: string, subject?: string) =>
    `/namespaces/${namespace}/history${lastPart(subject)}`,
  services: (service?: string) => `/services${lastPart(service)}`,
  deployment: ({ namespace, name }: Named) => `/namespaces/${namespace}/deployments/${name}`,
  overview: (ref: Named) => `${paths.deployment(ref)}/overview`,
  plugin: (ref: Named) => `${paths.deployment(ref)}/plugin`,
  sessions: "/sessions",
  newSession: "/sessions/new",
  session: ({ namespace, name }: Named, tab: SessionRoute["tab"] = "editor") =>
    `/namespaces/${namespace}/sessions/${name}${tab === "editor" ? "" : `/${tab}`}`,
  item: (item: MenuItem) => (item.embedded ? `${paths.plugin(item)}/` : paths.overview(item)),
};

const NAMESPACE = /^\/namespaces\/([a-z0-9-]+)(\/releases)?\/?$/;
const DEPLOYMENT =
  /^\/namespaces\/([a-z0-9-]+)\/deployments\/([a-z0-9.-]+)(?:\/(overview|plugin)(\/.*)?|\/?)$/;

const HISTORY = /^\/namespaces\/([a-z0-9-]+)\/history(?:\/([\w.-]+))?\/?$/;
const SERVICES = /^\/services(?:\/([\w.-]+))?\/?$/;

const SESSION = /^\/namespaces\/([a-z0-9-]+)\/sessions\/([a-z0-9.-]+)(?:\/(log|settings))?\/?$/;

function sessionRouteOf(pathname: string): Route | undefined {
  if (pathname === paths.sessions) return { page: "sessions" };
  if (pathname === paths.newSession) return { page: "new session" };
  const [, namespace, name, tab = "editor"] = SESSION.exec(pathname) ?? [];
  if (!namespace || !name) return undefined;
  return { page: "session", namespace, name, tab: tab as SessionRoute["tab"] };
}

function routeOf({ pathname, search, hash }: URL): Route {
  if (pathname === "/") return { page: "home" };
  const [, within, releases] = NAMESPACE.exec(pathname) ?? [];
  if (within) return { page: releases ? "releases" : "deployments", namespace: within };
  const [, recorded, subject] = HISTORY.exec(pathname) ?? [];
  if (recorded) return { page: "history", namespace: recorded, subject };
  const [services, service] = SERVICES.exec(pathname) ?? [];
  if (services) return { page: "services", service };
  const [, namespace, name, tab, path = "/"] = DEPLOYMENT.exec(pathname) ?? [];
  if (!namespace || !name) return sessionRouteOf(pathname) ?? { page: "missing" };
  const inner = path + search + hash;
  return { page: "deployment", namespace, name, tab: tab as DeploymentRoute["tab"], inner };
}

/** Changes the address without a reload. */
export function go(path: string, how: "pushState" | "replaceState" = "pushState"): void {
  if (new URL(path, location.href).href === location.href) return;
  if (how === "pushState") rememberPlace();
  history[how](how === "pushState" ? null : history.state, "", path);
  dispatchEvent(new PopStateEvent("popstate"));
}

function followLink(event: MouseEvent): void {
  const link = (event.target as Element).closest("a");
  const special = event.button || event.metaKey || event.ctrlKey || event.shiftKey || event.altKey;
  if (special || link?.origin !== location.origin) return;
  event.preventDefault();
  go(link.href);
}

/** The page that the address names. From now on, plain links lead there without a reload. */
export function useRoute(): Route {
  const [address, setAddress] = useState(location.href);
  useEffect(() => {
    addEventListener("popstate", () => setAddress(location.href));
    addEventListener("click", followLink);
  }, []);
  return routeOf(new URL(address));
}
