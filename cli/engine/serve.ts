import type { AddressInfo } from "node:net";
import { resolve } from "node:path";
import type { Logger } from "pino";
import { pipelineSchema } from "../../crds/pipeline/index.ts";
import { resetSchema } from "../../crds/pipeline/state/reset.ts";
import { pipelineWarnings } from "../../crds/pipeline/warnings.ts";
import { buildPipeline } from "../../engine/manifest/build.ts";
import { Engine } from "../../engine/engine.ts";
import { MONITOR_PORT } from "../../report/format.ts";
import { TERMS_VARIABLE } from "../../report/probation.ts";
import { formatProblem } from "../../validation/problem.ts";
import { CommandError } from "../exit.ts";
import { checkedSpec, readSpec, runAsPod } from "../pod.ts";
import { exitCodeOf } from "../signals.ts";
import { offerTap } from "../tail/offer.ts";
import { keepHeapSmall } from "../heap.ts";
import type { EngineOptions } from "./command.ts";
import { Probation } from "./probation.ts";

async function monitor(engine: Engine, { metricsPort, metricsHost }: EngineOptions, log: Logger) {
  if (metricsPort === undefined) return undefined;
  const { serveMonitor } = await import("../../engine/monitor/server.ts");
  const server = await serveMonitor(engine, metricsPort, metricsHost);
  log.info({ port: (server.address() as AddressInfo).port }, "serving probes and metrics");
  return server;
}

/** The operator starts every engine with a port for its probes. */
const isPod = ({ metricsPort }: EngineOptions) =>
  metricsPort === MONITOR_PORT && process.env.KUBERNETES_SERVICE_HOST !== undefined;

function resetOf({ reset }: EngineOptions) {
  if (reset === undefined) return undefined;
  let written: unknown;
  try {
    written = JSON.parse(reset);
  } catch {
    throw new CommandError(`--reset must be JSON, such as {"id":"fix","startAt":"earliest"}`);
  }
  return checkedSpec(written, "reset", resetSchema);
}

/** Runs the pipeline, and says whether it came to the end of its input. */
async function runToEnd(
  options: EngineOptions,
  stop: AbortSignal,
  log: Logger,
  probation: Probation,
): Promise<boolean> {
  const { stateDir, job, keepOpen } = options;
  const deployment = process.env.Quix__Deployment__Id;
  const environment = { baseDir: resolve(stateDir), deployment, stdout: process.stdout };
  const spec = await readSpec(options.pipeline, "pipeline", pipelineSchema);
  for (const warning of pipelineWarnings(spec)) log.warn(formatProblem(warning));
  keepHeapSmall();
  const pipeline = await buildPipeline(spec, environment);
  const snapshots =
    options.snapshots === undefined
      ? undefined
      : (await import("./snapshots.ts")).snapshotsOfPod(options.snapshots, options, spec);
  const member = process.env.POD_NAME;
  const engine = new Engine(pipeline, {
    stateDir,
    job,
    keepOpen,
    log,
    member,
    snapshots,
    reset: resetOf(options),
    probation: probation.terms,
  });
  const server = await monitor(engine, options, log);
  using _tap = await offerTap(engine, isPod(options) ? "pod" : options, log);
  try {
    await probation.awaitRollback(stop);
    if (stop.aborted) return false;
    stop.addEventListener("abort", () => {
      log.info(`got ${String(stop.reason)}: finishing the batch`);
      void engine.stop();
    });
    log.info({ job, stateDir }, "starting");
    const { reason } = await engine.run();
    const { batch, records } = engine.status;
    log.info({ batch, records }, reason);
    return reason === "finished";
  } finally {
    server?.close().closeAllConnections();
  }
}

/** Runs a pod's pipeline. */
export function serve(options: EngineOptions, stop: AbortSignal): Promise<void> {
  return runAsPod(options, async (log) => {
    const probation = new Probation(process.env[TERMS_VARIABLE], log);
    const finished = await runToEnd(options, stop, log, probation).catch((error: unknown) => {
      probation.judge(error);
      throw error;
    });
    // Kubernetes would take a Job that exits 0 for complete.
    if (options.job && !finished) process.exitCode = exitCodeOf(stop);
  });
}
