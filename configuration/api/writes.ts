// Writing content takes time, in which another request may change the configuration. So each
// change is judged twice: first to refuse it early, and again with no wait before its transaction.
import { type Request, Router } from "express";
import type { NewContent } from "../content/index.ts";
import { createSchema, updateSchema } from "../requests.ts";
import { checkAwaitsUpload, checkIfMatch, created, idOf, updated } from "../versions.ts";
import type { Draft, Known, Version } from "../versions.ts";
import { answerVersion, type Context, versionAt } from "./context.ts";
import { readJsonBody } from "./json-body.ts";
import { readUpload } from "./upload.ts";

interface Change {
  id: string;
  decide: (known: Known | undefined) => Draft;
  content: NewContent | undefined;
}

/** The routes that change configurations. */
export function writeRoutes(context: Context): Router {
  const { store, contents, access } = context;

  async function addVersion(request: Request, { id, decide, content }: Change): Promise<Version> {
    const judge = () => {
      const known = store.catalog.known(id);
      const draft = decide(known);
      checkIfMatch(request.headers["if-match"], known?.latest);
      return draft;
    };
    const draft = judge();
    return content ? contents.keep(content, (kept) => store.add(judge(), kept)) : store.add(draft);
  }

  const routes = Router();

  routes.post("/configurations", async (request, response) => {
    await access.require(request, "Create");
    const { body, content } = await readJsonBody(request, createSchema);
    if (body.replace) await access.require(request, "Update");
    const id = idOf(body.metadata.type, body.metadata.target_key);
    const decide: Change["decide"] = (known) => {
      response.status(known?.latest ? 200 : 201);
      return created(body, known);
    };
    answerVersion(context, response, await addVersion(request, { id, decide, content }));
  });

  routes.put("/configurations/:id", async (request, response) => {
    await access.require(request, "Update");
    const { body, content } = await readJsonBody(request, updateSchema);
    const decide: Change["decide"] = (known) => updated(body, known);
    const version = await addVersion(request, { id: request.params.id, decide, content });
    answerVersion(context, response, version);
  });

  routes.post("/configurations/:id/versions/:version/content", async (request, response) => {
    await access.require(request, "Update");
    const judge = () => {
      const version = versionAt(context, request);
      checkAwaitsUpload(version);
      checkIfMatch(request.headers["if-match"], store.catalog.latest(version.id));
      return version;
    };
    judge();
    const upload = await readUpload(request, context.maxUploadSize);
    const version = await contents.keep(upload, (kept) => store.attach(judge(), kept));
    answerVersion(context, response, version);
  });

  routes.delete("/configurations/:id", async (request, response) => {
    await access.require(request, "Delete");
    const latest = versionAt(context, request);
    checkIfMatch(request.headers["if-match"], latest);
    store.delete(latest);
    void contents.sweep();
    response.status(204).end();
  });
  return routes;
}
