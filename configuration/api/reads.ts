import { pipeline } from "node:stream/promises";
import { type Request, type Response, Router } from "express";
import { checked, Refusal } from "../refusal.ts";
import { eventsSchema, searchSchema, validSchema } from "../requests.ts";
import type { Content } from "../store/contents.ts";
import { eventView } from "../store/events.ts";
import type { Version } from "../versions.ts";
import type { StatusView } from "../views.ts";
import { answerVersion, type Context, versionAt, viewOf } from "./context.ts";
import { openApiDocument } from "./openapi.ts";

/** Content is whatever someone uploaded, so a browser must never show it as a page. */
async function download(context: Context, request: Request, response: Response): Promise<void> {
  const { type, target_key, version, content: name } = versionAt(context, request);
  if (name === null) throw new Refusal(404, `${version} still awaits its upload`, "version");
  const content = context.store.contents.get(name) as Content;
  const chunks = context.contents.read(content)[Symbol.asyncIterator]();
  try {
    // Content that cannot be read at all gets an error, and not an answer that breaks off.
    const first = await chunks.next();
    const madeUp = `${type}-${target_key}-${version}`.replace(/[^\w.-]/g, "_");
    const ending = content.content_type === "application/json" ? ".json" : "";
    response.attachment(content.filename ?? madeUp + ending).writeHead(200, {
      "content-type": content.content_type,
      "content-length": content.size,
      "content-security-policy": "default-src 'none'; sandbox",
    });
    if (first.done || request.method === "HEAD") return void response.end();
    response.write(first.value);
    await pipeline({ [Symbol.asyncIterator]: () => chunks }, response);
  } finally {
    await chunks.return?.();
  }
}

/** The routes that change nothing. */
export function readRoutes(context: Context): Router {
  const { catalog, events } = context.store;
  const list = (data: Version[], count = data.length) => ({
    data: data.map((version) => viewOf(context, version)),
    count,
  });
  const routes = Router();

  routes.get(["/configurations", "/configurations/search"], ({ query }, response) => {
    const { data, count } = catalog.search(checked(searchSchema, { ...query }));
    response.json(list(data, count));
  });
  routes.get("/configurations/valid", ({ query }, response) => {
    const { target_key, type, at = new Date().toISOString() } = checked(validSchema, { ...query });
    response.json(list(catalog.valid(target_key, at, type)));
  });
  routes.get(["/configurations/:id", "/configurations/:id/versions/:version"], (request, to) => {
    answerVersion(context, to, versionAt(context, request));
  });
  routes.get("/configurations/:id/versions", (request, response) => {
    response.json(list(catalog.versions(versionAt(context, request).id)));
  });
  routes.get(
    ["/configurations/:id/content", "/configurations/:id/versions/:version/content"],
    (request, response) => download(context, request, response),
  );

  routes.get("/events", ({ query }, response) => {
    const { after, limit } = checked(eventsSchema, { ...query });
    const data = events
      .after(after, limit)
      .map((event) => ({ sequence: event.sequence, ...eventView(event, context.publicUrl) }));
    response.json({ data, count: events.last() });
  });
  routes.get("/status", async (request, response) => {
    const permissions: StatusView["permissions"] = ["Read"];
    for (const permission of ["Create", "Update", "Delete"] as const) {
      if (await context.access.allows(request, permission)) permissions.push(permission);
    }
    response.json({ data: { permissions, kafka: context.kafkaStatus() } satisfies StatusView });
  });
  routes.get("/openapi.json", (_request, response) => {
    response.json(openApiDocument());
  });
  return routes;
}
