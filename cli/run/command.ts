import { Command, Option } from "commander";
import {
  durationArgument,
  examples,
  integerArgument,
  readsManifests,
  portArgument,
  versionArgument,
  type ManifestOptions,
} from "../options.ts";

export interface RunOptions extends ManifestOptions {
  stateDir: string;
  dryRun?: boolean;
  live?: boolean;
  count?: number;
  /** In milliseconds. */
  timeout?: number;
  clusterVersion?: string;
  /** The port, or true for the usual one. */
  portal?: number | true;
}

export const command = readsManifests(new Command("run"))
  .summary("run manifests on this machine, as the cluster would")
  .description(
    "Applies the release filters, then runs each accepted pipeline on this machine until every " +
      "Job has ended and no Service runs. The next run carries on from the last checkpoint. " +
      "Results go to stdout; verdicts, progress and logs to stderr.",
  )
  .option("--state-dir <dir>", "where checkpoints and accepted releases are kept", ".sluice")
  .option("--dry-run", "read the real sources, print what each sink would get, and change nothing")
  .addOption(
    new Option(
      "--live",
      "run for real in a dev session that has a deployment's settings",
    ).conflicts("dryRun"),
  )
  .option("--count <n>", "stop each pipeline after it has read n records", integerArgument(1))
  .option("--timeout <duration>", "stop after this long, such as 10s", durationArgument)
  .option(
    "--cluster-version <version>",
    "the Kubernetes version, for clusterCompatible rules",
    versionArgument,
  )
  .option(
    "--portal [port]",
    "show the run in a browser, at localhost:8090 or this port, until Ctrl-C",
    portArgument,
  )
  .addHelpText(
    "after",
    examples("sluice run -f manifests/", "sluice run -f rooms.yaml --count 1000 > results.jsonl"),
  )
  .action(async (options: RunOptions) => {
    const { run } = await import("./run.ts");
    await run(options);
  });
