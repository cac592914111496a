import { render } from "preact";
import type { Navigation } from "../views.ts";
import { useLive } from "./api.ts";
import { Deployment } from "./pages/deployment.tsx";
import { Deployments } from "./pages/deployments.tsx";
import { Home } from "./pages/home.tsx";
import { Releases } from "./pages/releases.tsx";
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
  // The address stays as it is, so a deep link opens after signing in.
  if (live.failure?.status === 401) return <SignIn />;
  if (!live.data) return <Loaded live={live}>{() => null}</Loaded>;
  return (
    <Shell route={route} navigation={live.data}>
      <Page route={route} live={live} />
    </Shell>
  );
}

render(<Portal />, document.body);
