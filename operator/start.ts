import { randomBytes } from "node:crypto";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import { hostname } from "node:os";
import { destination, type Level, pino, stdTimeFunctions } from "pino";
import { collectDefaultMetrics, type Registry } from "prom-client";
import { watchClusterFilters } from "./cluster-filters.ts";
import type { Context } from "./context.ts";
import { watchEngines } from "./engines/index.ts";
import { gateController } from "./gate/index.ts";
import { policyController } from "./gate/policy.ts";
import { historyController } from "./history/index.ts";
import { notificationsController } from "./history/notifications/index.ts";
import { Recorder } from "./history/recorder.ts";
import { findCluster } from "./kube/cluster.ts";
import type { Controller } from "./kube/index.ts";
import { createRuntime } from "./kube/runtime.ts";
import type { Options } from "./options.ts";
import { serveProbes } from "./probes.ts";
import { streamsController } from "./streams/index.ts";

const LEASE = "sluice-operator";

const controllers: ((context: Context) => Controller)[] = [
  gateController,
  policyController,
  streamsController,
  historyController,
];

/** Runs the operator until `signal` aborts. */
export async function runOperator(options: Options, signal: AbortSignal) {
  const log = jsonLog(options.logLevel);
  const cluster = await findCluster();
  const election = {
    lease: { namespace: options.leaderElectionNamespace ?? cluster.namespace, name: LEASE },
    identity: `${hostname()}_${randomBytes(4).toString("hex")}`,
  };
  const runtime = createRuntime({
    cluster,
    name: "sluice",
    appliedAnnotation: "sluice.dev/applied",
    namespaces: options.namespaces,
    concurrency: options.concurrency,
    election: options.leaderElect ? election : undefined,
    log,
  });
  const { kit, ready, run } = runtime;
  registerProcessMetrics(kit.registry);
  const engines = watchEngines(kit);
  const clusterFilters = watchClusterFilters(kit, election.lease.namespace);
  const context = { ...kit, options, engines, clusterFilters, history: new Recorder(kit, options) };
  const running = controllers.map((build) => build(context));
  if (options.notify) running.push(notificationsController(context, options.notify));
  if (options.sessionImage !== undefined) {
    running.push((await import("./sessions/index.ts")).sessionsController(context));
  }

  const probes = await serveProbes(options.metricsPort, kit.registry, ready);
  let portal: Server | undefined;
  try {
    if (options.portalPort !== undefined) {
      const { startPortal } = await import("./portal/index.ts");
      const parts = { cluster, runtime, engines };
      portal = await startPortal(options.portalPort, parts, options, election.lease.namespace);
    }
    const ports = { metricsPort: portOf(probes), portalPort: portal && portOf(portal) };
    log.info({ ...options, ...ports, server: new URL(cluster.server).origin }, "starting");
    void engines.run(signal);
    await run(running, signal);
    log.info("stopped");
  } finally {
    for (const server of [probes, portal]) server?.close().closeAllConnections();
  }
}

const portOf = (server: Server) => (server.address() as AddressInfo).port;

function registerProcessMetrics(registry: Registry): void {
  collectDefaultMetrics({ register: registry });
  // These are gauges with the names of counters, which Prometheus's linter refuses.
  for (const what of ["handles", "requests", "resources"]) {
    registry.removeSingleMetric(`nodejs_active_${what}_total`);
  }
}

/** One JSON object a line, on standard output. */
function jsonLog(level: Level) {
  const formatters = { level: (label: string) => ({ level: label }) };
  return pino(
    { level, base: null, timestamp: stdTimeFunctions.isoTime, formatters },
    // An asynchronous log would keep trying to flush at the exit, if its reader has gone.
    destination({ dest: 1, sync: true }),
  );
}
