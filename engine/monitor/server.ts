import { once } from "node:events";
import type { Server } from "node:http";
import express from "express";
import { REPORT_PATH } from "../../report/format.ts";
import { messageOf, PipelineError } from "../errors.ts";
import { engineMetrics } from "./metrics.ts";
import type { Engine } from "../engine.ts";

/**
 * Serves `/healthz`, `/readyz`, `/metrics` and `/status` until the server is closed. None of them
 * holds a record, or a server's words, which may quote one. An outage leaves the engine live and
 * ready: a restart or a rollback would not mend it.
 */
export async function serveMonitor(engine: Engine, port: number, host?: string): Promise<Server> {
  const registry = engineMetrics(engine);
  const app = express().disable("x-powered-by");
  app.get("/healthz", (_request, response) => {
    const { phase } = engine.status;
    response.status(phase === "failed" ? 500 : 200);
    response.type("text").send(`${phase}\n`);
  });
  app.get("/readyz", (_request, response) => {
    const { phase, outage } = engine.report();
    response.status(phase === "running" ? 200 : 503);
    response.type("text").send(outage ? `${phase}: ${outage.cause}\n` : `${phase}\n`);
  });
  app.get(REPORT_PATH, (request, response) => {
    const report = engine.report();
    response.json(request.query.nodes === "false" ? { ...report, nodes: undefined } : report);
  });
  app.get("/metrics", async (_request, response) => {
    response.type(registry.contentType).send(await registry.metrics());
  });
  const server = app.listen({ port, host });
  await once(server, "listening").catch((error: unknown) => {
    throw new PipelineError(
      `Cannot serve metrics on port ${port}: ${messageOf(error)}. Choose another --metrics-port.`,
    );
  });
  return server;
}
