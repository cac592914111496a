import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { join } from "node:path";
import express, { type ErrorRequestHandler, type Request, type RequestHandler } from "express";
import type { Reviews } from "./access/reviews.ts";
import type { SignOuts } from "./access/secret.ts";
import { createTokens } from "./access/tokens.ts";
import type { SessionSource } from "./cluster-sessions.ts";
import { notFound, Refusal } from "./refusal.ts";
import { dataRoutes } from "./routes/data.ts";
import { devSessionRoutes } from "./routes/dev-sessions.ts";
import { loopbackOnly, sameOrigin, securityHeaders } from "./routes/guards.ts";
import { permissionsQuery } from "./routes/permissions.ts";
import { sessions } from "./routes/session.ts";
import { tailRoutes } from "./routes/tail.ts";
import type { Source } from "./source.ts";

export interface PortalSettings {
  port: number;
  source: Source;
  /** Without it, the portal has no dev sessions. */
  devSessions?: SessionSource;
  /** Without it nobody signs in, and the portal listens on loopback only. */
  signIn?: { reviews: Reviews; signOuts: SignOuts };
  /** What sessions and plugin tokens are made with. */
  key: () => Promise<Uint8Array>;
  /** The name under which browsers reach the portal. */
  host?: string;
  /** Where plugins are, as a source of a content security policy. */
  pluginOrigins?: string;
  /** Told of each failure that is not the client's fault. */
  failed: (error: unknown) => void;
}

/** The build makes it from `web/`. */
const PUBLIC = join(import.meta.dirname, "public");
const SDK = ["/sdk/sluice-plugin.js", "/sdk/quix-plugin.js", "/static/sdk/quix-plugin.js"];
const LOCAL_VISITOR = { user: { username: "local" }, token: "" };

/** A browser asks each time whether its copy is current, so an upgrade shows at once. */
const file =
  (name: string): RequestHandler =>
  (_request, response) =>
    response.set("cache-control", "no-cache").sendFile(name, { root: PUBLIC });

function refusalFor(error: unknown): Refusal | undefined {
  if (error instanceof Refusal) return error;
  // These are express's own. Their messages can quote the body, which can hold a token.
  const { status } = error as { status?: unknown };
  const malformed = typeof status === "number" && status >= 400 && status < 500;
  return malformed ? new Refusal(status, "The request is malformed or too large.") : undefined;
}

function answerErrors(failed: PortalSettings["failed"]): ErrorRequestHandler {
  return (error: unknown, _request, response, next) => {
    if (response.headersSent) {
      next(error);
      return;
    }
    const refusal = refusalFor(error);
    if (!refusal) failed(error);
    const message = refusal?.message ?? "The portal cannot answer. Its log says why.";
    response.status(refusal?.status ?? 503).json({ message });
  };
}

/** Serves the pages, their data, the plugin SDK and the permissions query. */
export async function servePortal(settings: PortalSettings): Promise<Server> {
  const { source, devSessions } = settings;
  const reviews = settings.signIn?.reviews;
  const tokens = createTokens(settings.key);
  const signIn = settings.signIn && sessions({ ...settings.signIn, tokens });
  const visitorOf = signIn?.visitorOf ?? (() => Promise.resolve(LOCAL_VISITOR));
  const userOf = async (request: Request) => (await visitorOf(request)).user;

  const app = express().disable("x-powered-by");
  app.use(securityHeaders(settings.pluginOrigins));
  if (!signIn) app.use(loopbackOnly);
  app.use("/api", sameOrigin(settings.host));
  if (signIn) app.use("/api", signIn.routes);
  app.use("/api", dataRoutes({ source, reviews, tokens, userOf, devSessions: !!devSessions }));
  app.use("/api", tailRoutes({ source, reviews, visitorOf }));
  if (devSessions && reviews) {
    const ready = () => source.ready();
    app.use("/api", devSessionRoutes({ sessions: devSessions, reviews, ready, visitorOf }));
  }
  app.get("/auth/permissions/query", permissionsQuery(tokens, reviews));
  app.get(SDK, file("sdk.js"));
  app.use(
    "/assets",
    express.static(PUBLIC, { setHeaders: (to) => to.setHeader("cache-control", "no-cache") }),
  );
  // A pattern without parameters, since a plugin's path need not be one that express can decode.
  app.get(/^\/(?:$|namespaces\/)/, file("index.html"));
  app.get(["/sessions", "/sessions/new", "/services", "/services/:name"], file("index.html"));
  // A person who has mistyped an address gets a page, and a program gets JSON.
  app.get(/^\/(?!api\/)/, (request, response, next) => {
    if (request.accepts("json", "html") === "html") {
      file("index.html")(request, response.status(404), next);
    } else next();
  });
  app.use(() => {
    throw notFound();
  });
  app.use(answerErrors(settings.failed));

  // A session can take 11 KiB, and sibling hosts add their cookies to it.
  const server = createServer({ maxHeaderSize: 32 * 1024 }, app);
  await once(server.listen(settings.port, signIn ? undefined : "127.0.0.1"), "listening");
  return server;
}
