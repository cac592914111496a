// The portal shows a session to its owner, and to those who may list or get it. Only the owner gets
// a token for the editor. Every change is made with the user's own Kubernetes token.
import { json, type Request, Router } from "express";
import {
  checkDevSession,
  checkSessionSpec,
  RESTART_ANNOTATION,
} from "../../../crds/dev-session/index.ts";
import { signToken } from "../../../session/contract/token.ts";
import { type Checked, formatProblem } from "../../../validation/problem.ts";
import { DevSessions, type Session } from "../../dev-sessions.ts";
import { type Client, isApiError, keyOf } from "../../kube/index.ts";
import type { Reviews, User } from "../access/reviews.ts";
import { type Rights, rightsOf } from "../access/rights.ts";
import type { SessionSource } from "../cluster-sessions.ts";
import { compareText } from "../pages/deployments.ts";
import { isOwner, sessionPage, sessionRow } from "../pages/sessions.ts";
import { notFound, Refusal } from "../refusal.ts";
import type { Named } from "../views.ts";

interface Parts {
  sessions: SessionSource;
  reviews: Reviews;
  ready: () => boolean;
  visitorOf: (request: Request) => Promise<{ user: User; token: string }>;
}

interface Asked {
  ref: Named;
  user: User;
  rights: Rights;
  request: Request;
  /** Calls the API server as the user. Its refusal becomes the portal's. */
  asUser: <T>(work: (client: Client) => Promise<T>) => Promise<T>;
}

type Method = "get" | "post" | "put" | "delete";

const SESSIONS = "/namespaces/:namespace/sessions";
const SESSION = `${SESSIONS}/:name`;

function valid<T>(checked: Checked<T>): T {
  if (checked.ok) return checked.value;
  throw new Refusal(422, checked.problems.map(formatProblem).join("\n"));
}

function relayed(error: unknown): never {
  throw isApiError(error, 400, 401, 403, 404, 409, 422)
    ? new Refusal(error.code, error.message)
    : error;
}

const bodyOf = ({ body }: Request) =>
  (body ?? {}) as { name?: unknown; generation?: unknown; spec?: object };

export function devSessionRoutes({ sessions, reviews, ready, visitorOf }: Parts): Router {
  const router = Router();
  function route(method: Method, path: string, answer: (asked: Asked) => Promise<object>) {
    router[method](path, json({ limit: "256kb" }), async (request, response) => {
      const { user, token } = await visitorOf(request);
      if (!ready()) throw new Refusal(503, "The operator is still reading the cluster.");
      const { namespace = "", name = "" } = request.params as Partial<Named>;
      const asUser: Asked["asUser"] = (work) => sessions.asUser(token, work).catch(relayed);
      const rights = rightsOf(user, reviews);
      response.json(await answer({ ref: { namespace, name }, user, rights, request, asUser }));
    });
  }

  async function visible({ ref, user, rights }: Asked): Promise<Session> {
    const session = sessions.cache.get(ref);
    const allowed = (session && isOwner(user, session)) || (await rights.readSession(ref));
    if (!session || !allowed) throw notFound();
    return session;
  }

  route("get", "/sessions", async ({ user, rights }) => {
    const all = sessions.cache.list();
    const shown = await Promise.all(
      all.map(async (one) => isOwner(user, one) || rights.listSessions(one.metadata.namespace)),
    );
    return all
      .filter((_, index) => shown[index])
      .map((session) => sessionRow(session, user))
      .sort((a, b) => Number(b.own) - Number(a.own) || compareText(keyOf(a), keyOf(b)));
  });

  route("get", SESSION, async (asked) => sessionPage(await visible(asked), asked.user));

  route("get", `${SESSION}/log`, async (asked) => {
    const session = await visible(asked);
    if (isOwner(asked.user, session)) return { log: await sessions.logOf(session) };
    return { log: await asked.asUser((client) => sessions.logOf(session, client)) };
  });

  route("post", `${SESSION}/token`, async (asked) => {
    const session = await visible(asked);
    if (!isOwner(asked.user, session)) throw new Refusal(403, "Only its owner may open a session.");
    const [url, key] = [session.status?.url, await sessions.keyOf(session)];
    if (url === undefined || !key) throw new Refusal(409, "The session has no public host yet.");
    const { owner } = session.spec;
    const portal = URL.parse(asked.request.headers.origin ?? "")?.origin;
    return { url, token: await signToken(key, { use: "editor", owner, portal }) };
  });

  route("post", SESSIONS, async ({ ref: { namespace }, user, request, asUser }) => {
    const { name, spec } = bodyOf(request);
    const { apiVersion, kind } = DevSessions;
    const metadata = { namespace, name };
    const session = valid(
      checkDevSession({ apiVersion, kind, metadata, spec: { ...spec, owner: user.username } }),
    );
    const created = { metadata: { namespace, name: session.metadata.name }, spec: session.spec };
    await asUser(async (client) => {
      // Only those who may create it learn whether the namespace is served.
      const dryRun = sessions.namespaces.length > 0 && !sessions.namespaces.includes(namespace);
      await client.create(DevSessions, created, { dryRun });
      if (dryRun) throw new Refusal(422, `The operator does not serve the namespace ${namespace}.`);
    });
    return {};
  });

  route("put", SESSION, async ({ ref, request, asUser }) => {
    const { spec, generation } = bodyOf(request);
    const checked = valid(checkSessionSpec(spec));
    await asUser(async (client) => {
      const live = await client.get(DevSessions, ref);
      if (!live) throw notFound();
      if (live.metadata.generation !== generation) {
        throw new Refusal(
          409,
          "The session has changed since this form was opened. Open it again.",
        );
      }
      await client.update(DevSessions, { ...live, spec: checked.spec });
    });
    return {};
  });

  function patchRoute(action: string, patch: () => object) {
    route("post", `${SESSION}/${action}`, async ({ ref, asUser }) => {
      await asUser((client) => client.patch(DevSessions, ref, patch()));
      return {};
    });
  }
  patchRoute("stop", () => ({ spec: { desiredStatus: "Stopped" } }));
  // This also restarts a session that runs.
  patchRoute("start", () => ({
    metadata: { annotations: { [RESTART_ANNOTATION]: new Date().toISOString() } },
    spec: { desiredStatus: "Running" },
  }));

  route("delete", SESSION, async ({ ref, asUser }) => {
    await asUser((client) => client.delete(DevSessions, ref));
    return {};
  });

  return router;
}
