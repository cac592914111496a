import { render } from "preact";
import { useRef, useState } from "preact/hooks";
import type { Navigation } from "../views.ts";
import { call, type Failure, refresh, useLive } from "./api.ts";
import { Deployment } from "./pages/deployment.tsx";
import { Deployments } from "./pages/deployments.tsx";
import { History } from "./pages/history.tsx";
import { Home } from "./pages/home.tsx";
import { Releases } from "./pages/releases.tsx";
import { Service, Services } from "./pages/services.tsx";
import { SignIn } from "./pages/sign-in.tsx";
import { Loaded, NotFound } from "./parts.tsx";
import { paths, type Route, useRoute } from "./route.ts";
import { NewSession } from "./sessions/form.tsx";
import { Sessions } from "./sessions/list.tsx";
import { Session } from "./sessions/session.tsx";
import { Shell } from "./shell.tsx";

function Page({ route, live }: { route: Route; live: ReturnType<typeof useLive<Navigation>> }) {
  switch (route.page) {
    case "home":
      return <Loaded live={live}>{(navigation) => <Home {...navigation} />}</Loaded>;
    case "deployments":
      return <Deployments namespace={route.namespace} />;
    case "releases":
      return <Releases namespace={route.namespace} />;
    case "history":
      return <History namespace={route.namespace} subject={route.subject} />;
    case "services":
      return route.service ? <Service name={route.service} /> : <Services />;
    case "deployment":
      return <Deployment key={paths.deployment(route)} route={route} />;
    case "sessions":
      return live.data?.devSessions ? <Sessions /> : <NotFound />;
    case "new session":
      return live.data?.devSessions ? <NewSession {...live.data} /> : <NotFound />;
    case "session":
      return <Session key={paths.session(route)} route={route} />;
    case "missing":
      return <NotFound />;
  }
}

function Portal() {
  const route = useRoute();
  const live = useLive<Navigation>("/navigation");
  const [signOutFailure, setSignOutFailure] = useState<string>();
  // A poll that fails says nothing of who is signed in, so it leaves the form as it is.
  const signedOut = useRef(false);
  if (live.data || live.failure?.status === 401) signedOut.current = !live.data;

  async function signOut() {
    setSignOutFailure(undefined);
    await call("DELETE", "/session").catch((failure: unknown) =>
      setSignOutFailure((failure as Failure).message),
    );
    refresh();
  }

  // The address stays as it is, so a deep link opens after signing in.
  if (signedOut.current) {
    const signedIn = () => setSignOutFailure(undefined);
    return <SignIn partlySignedOut={signOutFailure !== undefined} signedIn={signedIn} />;
  }
  if (!live.data) {
    return (
      <main class="bare">
        <Loaded live={live}>{() => null}</Loaded>
      </main>
    );
  }
  return (
    <Shell
      route={route}
      navigation={live.data}
      signOut={() => void signOut()}
      signOutFailure={signOutFailure}
    >
      <Page route={route} live={live} />
    </Shell>
  );
}

render(<Portal />, document.body);
