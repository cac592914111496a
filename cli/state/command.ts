import { Command } from "commander";
import { type ClusterOptions, examples, outputOption } from "../options.ts";
import { command as reset } from "./reset-command.ts";
import { takesState } from "./target.ts";

export interface ShowOptions extends ClusterOptions {
  output: "table" | "json";
}

export const command = new Command("state")
  .description("look into a state folder")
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

command.addCommand(reset);

command
  .command("serve", { hidden: true })
  .description("Answers the other commands, in the pod that they make for a stopped deployment.")
  .argument("<dir>", "the state folder")
  .action(async (folder: string) => (await import("./serve.ts")).serve(folder));
