import { Command } from "commander";
import { type ClusterOptions, examples, readsCluster } from "../options.ts";

export const command = readsCluster(new Command("restart"))
  .summary("run a Job now, or replace the pods of a Service")
  .description(
    "Runs a Job now, with or without a schedule, or replaces the pods of a Service. It sets one " +
      "annotation and leaves the spec alone, so nothing drifts from Git.",
  )
  .argument("<name>", "the deployment")
  .addHelpText("after", examples("sluice restart rooms", "sluice restart nightly -n production"))
  .action(async (name: string, options: ClusterOptions) => {
    const { restart } = await import("./restart.ts");
    await restart(name, options);
  });
