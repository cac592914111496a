import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Named, SessionPage } from "../../views.ts";
import { call, type Failure, refresh, useLive } from "../api.ts";
import { Chip, Empty, Loaded, Notice, useTitle } from "../parts.tsx";
import { go, paths, type SessionRoute } from "../route.ts";
import { Editor } from "./editor.tsx";
import { Settings } from "./form.tsx";

const TABS = { editor: "Editor", log: "Log", settings: "Settings" } as const;

function Log({ session }: { session: Named }) {
  const live = useLive<{ log: string }>(paths.session(session, "log"));
  const box = useRef<HTMLPreElement>(null);
  const following = useRef(true);
  useLayoutEffect(() => {
    if (following.current) box.current?.scrollTo(0, box.current.scrollHeight);
  }, [live.data?.log]);
  function scrolled({ currentTarget }: Event) {
    const { scrollTop, clientHeight, scrollHeight } = currentTarget as HTMLElement;
    following.current = scrollTop + clientHeight > scrollHeight - 20;
  }
  return (
    <Loaded live={live}>
      {({ log }) => (
        <pre class="log" role="log" tabIndex={0} ref={box} onScroll={scrolled}>
          {log || "There is a log only while the session's pod runs."}
        </pre>
      )}
    </Loaded>
  );
}

function Actions({
  session,
  failed,
}: {
  session: SessionPage;
  failed: (message?: string) => void;
}) {
  const { phase, name, outdated } = session;
  function act(method: string, action: string, then = refresh) {
    failed(undefined);
    call(method, paths.session(session) + action).then(then, (error: unknown) =>
      failed((error as Failure).message),
    );
  }
  function remove() {
    const question = `Delete ${name} with all its files? What has not been pushed is lost.`;
    if (confirm(question)) act("DELETE", "", () => go(paths.sessions));
  }
  const stopped = phase === "Stopped";
  return (
    <div class="actions">
      <button
        class={stopped || outdated ? "primary" : undefined}
        onClick={() => act("POST", "/start")}
      >
        {stopped ? "Start" : "Restart"}
      </button>
      {!stopped && <button onClick={() => act("POST", "/stop")}>Stop</button>}
      <button onClick={remove}>Delete</button>
    </div>
  );
}

/** What stands in the editor's place. */
function NoEditor({ session }: { session: SessionPage }) {
  const { phase, name, namespace } = session;
  if (phase === "Stopped") {
    return (
      <Empty icon="pause_circle" title="This session is stopped">
        Its files are kept.
      </Empty>
    );
  }
  if (phase !== "Running") return <Log session={session} />;
  return (
    <Empty icon="public_off" title="This session has no public host">
      Open it with <code>{`sluice session open ${name} -n ${namespace}`}</code>
    </Empty>
  );
}

function Tabs({ route, session }: { route: SessionRoute; session: SessionPage }) {
  const { own, phase, cause, url, notices } = session;
  const [problem, setProblem] = useState<string>();
  const tab = route.tab === "editor" && !own ? "log" : route.tab;
  const origin = phase === "Running" ? url : undefined;
  const editing = tab === "editor" && origin !== undefined;
  // The editor has banners of its own for pushes and the set-up.
  const shown = editing ? notices.filter((notice) => notice === session.outdated) : notices;
  return (
    <div class="embedded session">
      <header class="title">
        <h1>{session.name}</h1>
        <Chip word={phase} />
        <span class="muted">
          {[session.namespace, session.branch, own ? [] : session.owner].flat().join(" · ")}
        </span>
        <nav class="tabs" aria-label="Views">
          {(Object.keys(TABS) as SessionRoute["tab"][])
            .filter((name) => own || name !== "editor")
            .map((name) => (
              <a
                href={paths.session(session, name)}
                aria-current={tab === name ? "page" : undefined}
              >
                {TABS[name]}
              </a>
            ))}
        </nav>
        <Actions session={session} failed={setProblem} />
      </header>
      {problem && <Notice tone="bad">{problem}</Notice>}
      {cause && <Notice tone={phase === "Failed" ? "bad" : "busy"}>{cause}</Notice>}
      {shown.map((notice) => (
        <Notice tone="warn">{notice}</Notice>
      ))}
      {/* It stays loaded behind the other tabs, so that its terminals stay as they are. */}
      {origin && (
        <div class="editor" hidden={!editing}>
          <Editor key={origin} session={session} origin={origin} />
        </div>
      )}
      {tab === "editor" && !editing && <NoEditor session={session} />}
      {tab === "log" && <Log session={session} />}
      {tab === "settings" && <Settings session={session} />}
    </div>
  );
}

export function Session({ route }: { route: SessionRoute }) {
  useTitle(route.name, route.namespace);
  const live = useLive<SessionPage>(paths.session(route));
  return <Loaded live={live}>{(session) => <Tabs route={route} session={session} />}</Loaded>;
}
