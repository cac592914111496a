import { type Request, Router } from "express";
import { UnreadableHistory } from "../../history/format.ts";
import type { Reviews, User } from "../access/reviews.ts";
import { type Rights, rightsOf } from "../access/rights.ts";
import type { Tokens } from "../access/tokens.ts";
import { deploymentRows, overview } from "../pages/deployments.ts";
import { flowPage } from "../pages/flow.ts";
import { historyPage } from "../pages/history.ts";
import { navigation, those } from "../pages/navigation.ts";
import { pluginView, whyDown } from "../pages/plugins.ts";
import { releaseRows, withFollowers } from "../pages/releases.ts";
import { servicePage, serviceRows } from "../pages/services.ts";
import { notFound, Refusal } from "../refusal.ts";
import type { Source } from "../source.ts";
import type { DeploymentPage, Named, Navigation, ReleasesPage } from "../views.ts";

interface Parts {
  source: Source;
  reviews: Reviews | undefined;
  tokens: Tokens;
  userOf: (request: Request) => Promise<User>;
  devSessions: boolean;
}

interface Asked extends Named {
  user: User;
  rights: Rights;
}

const DEPLOYMENTS = "/namespaces/:namespace/deployments";

/** What the pages read. Each route asks for the right first, and only then looks. */
export function dataRoutes({ source, reviews, tokens, userOf, devSessions }: Parts): Router {
  const router = Router();
  function route(method: "get" | "post", path: string, answer: (asked: Asked) => Promise<object>) {
    router[method](path, async (request, response) => {
      const user = await userOf(request);
      if (!source.ready()) throw new Refusal(503, "The operator is still reading the cluster.");
      const { namespace = "", name = "" } = request.params as Partial<Named>;
      response.json(await answer({ namespace, name, user, rights: rightsOf(user, reviews) }));
    });
  }

  route("get", "/navigation", async ({ user, rights }): Promise<Navigation> => {
    const places = await navigation(source, rights);
    const services = source.releaseHistory && places.namespaces.length > 0;
    return { user: reviews && user.username, devSessions, services, ...places };
  });

  route("get", DEPLOYMENTS, async ({ namespace, rights }) => {
    if (!(await rights.list(namespace))) throw notFound();
    return deploymentRows(namespace, source);
  });

  route("get", "/namespaces/:namespace/releases", async (asked): Promise<ReleasesPage> => {
    const { namespace, rights } = asked;
    if (!(await rights.readReleases(namespace))) throw notFound();
    const { record, errors, warnings } = source.releases(namespace);
    const releases = releaseRows(record);
    if (!(await rights.list(namespace))) return { releases, errors, warnings };
    const rows = deploymentRows(namespace, source);
    return { releases: withFollowers(releases, rows), errors, warnings };
  });

  route("get", "/namespaces/:namespace/history{/:name}", async ({ namespace, name, rights }) => {
    const { releaseHistory } = source;
    if (!releaseHistory || !(await rights.readHistory(namespace))) throw notFound();
    try {
      return historyPage(releaseHistory.of(namespace), name || undefined);
    } catch (error) {
      throw error instanceof UnreadableHistory ? new Refusal(409, `${error.message}.`) : error;
    }
  });

  const withReleases = ({ readReleases }: Rights) => those(source.namespaces(), readReleases);

  route("get", "/services", async ({ rights }) => serviceRows(await withReleases(rights), source));

  route("get", "/services/:name", async ({ name, rights }) => {
    const visible = (await withReleases(rights)).map(async (namespace) => ({
      namespace,
      deployments: await rights.list(namespace),
      history: await rights.readHistory(namespace),
    }));
    const page = servicePage(name, await Promise.all(visible), source);
    if (page.stops.length === 0) throw notFound();
    return page;
  });

  route("get", `${DEPLOYMENTS}/:name`, async ({ rights, ...ref }): Promise<DeploymentPage> => {
    const deployment = (await rights.openPlugin(ref)) ? source.deployment(ref) : undefined;
    if (!deployment) throw notFound();
    const readable = await rights.read(ref);
    const plugin = pluginView(deployment, readable);
    if (!readable && !plugin) throw notFound();
    if (plugin?.url && !(await source.serves(deployment))) {
      plugin.down = whyDown(deployment, readable);
    }
    if (!readable) return { plugin };
    const withEvents = await rights.readEvents(ref.namespace);
    const events = withEvents ? await source.events(deployment) : undefined;
    return { plugin, overview: { ...overview(deployment, source), events } };
  });

  route("get", `${DEPLOYMENTS}/:name/flow`, async ({ rights, ...ref }) => {
    const deployment = (await rights.read(ref)) ? source.deployment(ref) : undefined;
    if (!deployment) throw notFound();
    return flowPage(deployment, source);
  });

  route("post", `${DEPLOYMENTS}/:name/token`, async ({ user, rights, ...ref }) => {
    const deployment = (await rights.openPlugin(ref)) ? source.deployment(ref) : undefined;
    const url = deployment && pluginView(deployment, false)?.url;
    if (url === undefined) throw notFound();
    return { token: await tokens.signForPlugin(user, ref), url };
  });

  return router;
}
