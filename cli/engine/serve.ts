import { writeFileSync } from "node:fs";
import type { AddressInfo } from "node:net";
import { resolve } from "node:path";
import { destination, pino, stdTimeFunctions, type Logger } from "pino";
import { pipelineSchema, type PipelineSpec } from "../../crds/pipeline/index.ts";
import { check, formatProblem } from "../../validation/problem.ts";
import { BuildError, buildPipeline } from "../../engine/manifest/build.ts";
import { messageOf } from "../../engine/errors.ts";
import { parseJson } from "../../engine/formats/json.ts";
import { Engine } from "../../engine/engine.ts";
import { CommandError, EXIT, reasonOf } from "../exit.ts";
import { readText } from "../manifests/files.ts";
import { formatPlace, Unreadable } from "../manifests/finding.ts";
import { endSoon, exitCodeOf } from "../signals.ts";
import { keepHeapSmall } from "../heap.ts";
import type { EngineOptions } from "./command.ts";

/** The kubelet keeps only the end of a longer termination message. */
const MOST_TERMINATION_BYTES = 4000;

async function readPipeline(file: string): Promise<PipelineSpec> {
  let written: unknown;
  try {
    written = parseJson(await readText(file));
  } catch (error) {
    if (error instanceof Unreadable)
      throw new CommandError(`${formatPlace(error.place)}: ${error.message}`);
    // The parser's own words would quote the file, which may hold a secret.
    const place = /line \d+ column \d+(?=\)$)/.exec(messageOf(error));
    throw new CommandError(
      `cannot read the pipeline ${file}: it is not JSON${place ? `, at ${place[0]}` : ""}`,
    );
  }
  const checked = check(pipelineSchema, written);
  if (checked.ok) return checked.value;
  throw new CommandError(`invalid pipeline: ${checked.problems.map(formatProblem).join("; ")}`);
}

async function monitor(engine: Engine, { metricsPort, metricsHost }: EngineOptions, log: Logger) {
  if (metricsPort === undefined) return undefined;
  const { serveMonitor } = await import("../../engine/monitor/server.ts");
  const server = await serveMonitor(engine, metricsPort, metricsHost);
  log.info({ port: (server.address() as AddressInfo).port }, "serving probes and metrics");
  return server;
}

/** Runs the pipeline, and says whether it came to the end of its input. */
async function runToEnd(options: EngineOptions, stop: AbortSignal, log: Logger): Promise<boolean> {
  const { stateDir, job } = options;
  const environment = { baseDir: resolve(stateDir), stdout: process.stdout };
  const spec = await readPipeline(options.pipeline);
  keepHeapSmall();
  const pipeline = await buildPipeline(spec, environment);
  const engine = new Engine(pipeline, { stateDir, job, log, member: process.env.POD_NAME });
  const server = await monitor(engine, options, log);
  try {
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

/** Runs a pod's pipeline. Whatever ends it badly is logged, and left for the kubelet to read. */
export async function serve(options: EngineOptions, stop: AbortSignal): Promise<void> {
  const { name, job, terminationLog } = options;
  const log = pino(
    {
      base: { deployment: name },
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    destination({ dest: 2, sync: true }),
  );
  const fail = (error: unknown) => {
    const message = messageOf(error);
    log.error(message);
    const invalid = error instanceof CommandError || error instanceof BuildError;
    process.exitCode = invalid ? EXIT.invalid : EXIT.failed;
    if (terminationLog === undefined) return;
    try {
      writeFileSync(terminationLog, Buffer.from(message).subarray(0, MOST_TERMINATION_BYTES));
    } catch (cause) {
      log.warn(`cannot write ${terminationLog}: ${reasonOf(cause)}`);
    }
  };
  process.on("uncaughtException", (error) => {
    fail(error);
    process.exit();
  });
  try {
    const finished = await runToEnd(options, stop, log);
    // Kubernetes would take a Job that exits 0 for complete.
    if (job && !finished) process.exitCode = exitCodeOf(stop);
  } catch (error) {
    fail(error);
  }
  endSoon();
}
