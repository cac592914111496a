import { join } from "node:path";
import express, { type ErrorRequestHandler, type Express, type RequestHandler } from "express";
import type { Log } from "../../engine/context.ts";
import { messageOf, Outage, PipelineError } from "../../engine/errors.ts";
import { Refusal } from "../refusal.ts";
import type { Context } from "./context.ts";
import { openApiDocument } from "./openapi.ts";
import { readRoutes } from "./reads.ts";
import { writeRoutes } from "./writes.ts";

/** The build makes it from `web/`. */
const PUBLIC = join(import.meta.dirname, "../public");

/** Anyone may frame the page: in a frame, it uses no token but the one that its parent gives it. */
const POLICY = [
  "default-src 'none'",
  ...["script", "style", "font", "img", "connect"].map((what) => `${what}-src 'self'`),
  "base-uri 'none'",
  "form-action 'none'",
].join("; ");

const securityHeaders: RequestHandler = (_request, response, next) => {
  response.set({
    "content-security-policy": POLICY,
    "referrer-policy": "no-referrer",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
  });
  next();
};

function refusalFor(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  const { status, code = "" } = error as { status?: unknown; code?: string };
  if (status === 400) return new Refusal(400, "is not properly encoded", "path");
  if (["SQLITE_FULL", "ENOSPC", "EDQUOT"].includes(code)) {
    return new Refusal(507, "The volume is full, and nothing was stored. Raise state.size.");
  }
  // These messages can name hosts and buckets, and whoever asks need not have a valid token.
  if (error instanceof Outage || error instanceof PipelineError) {
    return new Refusal(503, "The content store or the portal cannot be used. The log says why.");
  }
  return new Refusal(500, "The request failed. The log says why.");
}

function answerErrors(log: Log): ErrorRequestHandler {
  // Express knows an error handler by its four parameters.
  // eslint-disable-next-line @typescript-eslint/no-unused-vars
  return (error: unknown, request, response, _next) => {
    const { status, message, field } = refusalFor(error);
    const { code } = error as { code?: string };
    const hungUp = code === "ERR_STREAM_PREMATURE_CLOSE" || code === "ECONNRESET";
    if (status >= 500 && !hungUp) log.warn(`a ${request.method} failed: ${messageOf(error)}`);
    if (response.headersSent) return void response.destroy();
    // A client that is still sending reads no answer until it has finished.
    request.unpipe().resume();
    if (status === 401) response.set("www-authenticate", "Bearer");
    response.status(status).json({ message, field });
  };
}

/** Serves the API, the page and the probes. */
export function createApp(context: Context, log: Log): Express {
  const app = express().disable("x-powered-by").disable("etag");
  app.use(securityHeaders);
  // A broker that is down leaves the manager ready, since it still takes every write.
  app.get(["/healthz", "/readyz"], (_request, response) => {
    response.type("text").send("running\n");
  });
  app.get("/openapi.json", (_request, response) => {
    response.json(openApiDocument());
  });

  app.use("/api/v1", writeRoutes(context));
  app.use("/api/v1", async (request, _response, next) => {
    await context.access.require(request, "Read");
    next();
  });
  app.use("/api/v1", readRoutes(context));

  app.use("/assets", express.static(PUBLIC, { cacheControl: false }));
  app.get(["/", "/new", "/valid", "/configurations/:id"], (_request, response) => {
    response.sendFile("index.html", { root: PUBLIC, cacheControl: false });
  });
  app.use(({ method }) => {
    throw new Refusal(404, `takes no ${method}: /openapi.json lists the requests`, "path");
  });
  app.use(answerErrors(log));
  return app;
}
