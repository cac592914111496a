import { Command } from "commander";
import { type ClusterOptions, examples, outputOption } from "../options.ts";
import { command as backup } from "./backup-command.ts";
import { command as reset } from "./reset-command.ts";
import { command as restore } from "./restore-command.ts";
import { takesState } from "./target.ts";

export interface ShowOptions extends ClusterOptions {
  output: "table" | "json";
}

export interface DumpOptions extends ClusterOptions {
  step?: string;
  key?: string;
}

export interface PruneOptions extends ClusterOptions {
  step?: string;
  dryRun?: boolean;
}

export const command = new Command("state")
  .description("work with what a pipeline has stored")
  .addHelpText("after", examples("sluice state show .sluice"));

takesState(command.command("show"))
  .summary("show checkpoints, offsets and state size")
  .description(
    "Shows checkpoints, offsets and state size. It only reads, so a run may be going on.",
  )
  .addOption(outputOption())
  .addHelpText(
    "after",
    examples("sluice state show .sluice", "sluice state show rooms -n production"),
  )
  .action(async (target: string, options: ShowOptions) => {
    const { show } = await import("./show.ts");
    await show(target, options);
  });

takesState(command.command("dump"))
  .summary("print what the steps hold, as JSON lines")
  .description(
    "Prints what the steps hold as JSON lines: open windows with their aggregates so far, join " +
      "buffers, tables and more. It only reads, so a run may be going on. On a cluster it needs " +
      "the right to port-forward to the pods.",
  )
  .option("--step <name>", "only the state of this step")
  .option("--key <key>", "only the state of this key")
  .addHelpText(
    "after",
    examples("sluice state dump .sluice", "sluice state dump rooms --step window-1 --key kitchen"),
  )
  .action(async (target: string, options: DumpOptions) => {
    const { dump } = await import("./dump.ts");
    await dump(target, options);
  });

takesState(command.command("prune"))
  .summary("remove state that no step claims")
  .description(
    "Removes the state of steps that the pipeline no longer has. A run may be going on, and for a " +
      "Kafka group one must be. A rollback to a version with such a step then starts it empty.",
  )
  .option("--step <name>", "only the state that is stored under this name")
  .option("--dry-run", "say what would be removed, and remove nothing")
  .addHelpText("after", examples("sluice state prune rooms --dry-run"))
  .action(async (target: string, options: PruneOptions) => {
    const { prune } = await import("./prune.ts");
    await prune(target, options);
  });

command.addCommand(backup).addCommand(restore).addCommand(reset);

command
  .command("serve", { hidden: true })
  .description("Answers the other commands, in the pod that they make for a stopped deployment.")
  .argument("<dir>", "the state folder")
  .action(async (folder: string) => (await import("./serve.ts")).serve(folder));
