import { Command, Option } from "commander";
import { type ClusterOptions, examples, integerArgument, readsCluster } from "../options.ts";

export interface TailOptions extends ClusterOptions {
  at?: string;
  where?: string;
  count?: number;
  stateDir?: string;
}

export const command = readsCluster(new Command("tail"))
  .summary("print the records that pass through a running pipeline")
  .description(
    "Prints a sample of the records that pass through a running pipeline, from all its replicas, " +
      "as JSON lines. It restarts nothing, and leaves records out rather than slow the pipeline. " +
      "On a cluster it needs the right to port-forward to the pods.",
  )
  .argument("<name>", "the StreamDeployment")
  .option("--at <node>", "a source, step or sink, or deadLetter (default: every sink)")
  .option("--where <expression>", "only records that pass this condition, as in a filter step")
  .option("--count <n>", "stop after n records", integerArgument(1))
  .addOption(
    new Option(
      "--state-dir <dir>",
      "follow the run on this machine that uses this folder",
    ).conflicts(["context", "kubeconfig"]),
  )
  .addHelpText(
    "after",
    examples(
      "sluice tail rooms",
      "sluice tail rooms --at sensors --where 'value.temperature > 30' --count 10",
      "sluice tail rooms --at deadLetter --state-dir .sluice",
    ),
  )
  .action(async (name: string, options: TailOptions) => {
    const { tailRecords } = await import("./tail.ts");
    await tailRecords(name, options);
  });
