import { Command } from "commander";
import { examples, portArgument } from "../options.ts";
import { stopSignal } from "../signals.ts";

export interface EngineOptions {
  name?: string;
  pipeline: string;
  stateDir: string;
  job?: boolean;
  keepOpen?: boolean;
  snapshots?: string;
  revision?: string;
  reset?: string;
  metricsPort?: number;
  metricsHost?: string;
  terminationLog?: string;
}

export const command = new Command("engine")
  .summary("run one pipeline, as a pod does")
  .description(
    "Runs one pipeline, and logs JSON on stderr. This is what a pod runs; on your own machine, " +
      'use "sluice run". SIGTERM finishes the batch: a Service then exits 0, an unfinished Job 143.',
  )
  .requiredOption("--pipeline <file>", "the pipeline of a StreamDeployment, as JSON")
  .requiredOption("--state-dir <dir>", "where state is kept, and where relative paths start")
  .option("--name <name>", "the deployment's name, for the log")
  .option("--job", "end with the input, and close all windows then")
  .option("--keep-open", "with --job: leave the windows open, for the next run to carry on")
  .option("--snapshots <json>", "the state.snapshots of a StreamDeployment")
  .option("--revision <id>", "a snapshot is taken before the first batch of each new one")
  .option("--reset <json>", "the deployment's state.reset, as JSON")
  .option(
    "--metrics-port <port>",
    "serve /metrics, /status, /healthz and /readyz here",
    portArgument,
  )
  .option("--metrics-host <address>", "the address to serve them on (default: all)")
  .option("--termination-log <file>", "where to write why the run failed")
  .addHelpText("after", examples("sluice engine --pipeline pipeline.json --state-dir state --job"))
  .action(async (options: EngineOptions) => {
    // The first process of a pod never gets a signal that comes before its handler.
    const stop = stopSignal();
    const { serve } = await import("./serve.ts");
    await serve(options, stop);
  });
