import { render } from "preact";
import { useEffect } from "preact/hooks";
import type { Permission, StatusView } from "../views.ts";
import { useAnswer } from "./api.ts";
import { ConfigurationPage } from "./pages/configuration.tsx";
import { Editor } from "./pages/editor.tsx";
import { SearchPage } from "./pages/search.tsx";
import { SignIn } from "./pages/sign-in.tsx";
import { ValidPage } from "./pages/valid.tsx";
import { Loaded, Problem } from "./parts.tsx";
import { go, pathOf, useAddress } from "./route.ts";
import { framed, useSignedIn } from "./token.ts";

const STATUS_INTERVAL = 10_000;

function Page({ address, permissions }: { address: URL; permissions: Permission[] }) {
  const { pathname, searchParams: query } = address;
  const [, id] = /^\/configurations\/(\w+)/.exec(pathname) ?? [];
  if (id) return <ConfigurationPage id={id} query={query} permissions={permissions} />;
  if (pathname === "/valid") return <ValidPage query={query} />;
  if (pathname !== "/new" || !permissions.includes("Create")) return <SearchPage query={query} />;
  return <Editor onSaved={(version) => go(pathOf(version))} onCancel={() => go("/")} />;
}

function Manager() {
  const address = useAddress();
  const status = useAnswer<{ data: StatusView }>("/status");
  useEffect(() => {
    const timer = setInterval(status.reload, STATUS_INTERVAL);
    return () => clearInterval(timer);
  }, []);
  const tab = (path: string, label: string) => (
    <a href={path} aria-current={address.pathname === path ? "page" : undefined}>
      {label}
    </a>
  );
  return (
    <main class="manager">
      <Loaded from={status}>
        {({ data: { permissions, kafka } }) => (
          <>
            <nav class="tabs">
              {tab("/", "Search")}
              {tab("/valid", "Valid at a time")}
              {permissions.includes("Create") && tab("/new", "New configuration")}
            </nav>
            <Problem
              tone="warn"
              text={
                kafka?.problem &&
                `Changes are saved, but Kafka does not get them yet: ${kafka.problem}`
              }
            />
            <Page address={address} permissions={permissions} />
          </>
        )}
      </Loaded>
    </main>
  );
}

function App() {
  if (useSignedIn()) return <Manager />;
  return framed ? <p class="loading">Waiting for the portal…</p> : <SignIn />;
}

render(<App />, document.body);
