import { Command } from "commander";
import { examples, outputOption } from "../options.ts";

export interface ShowOptions {
  output: "table" | "json";
}

export const command = new Command("state")
  .description("look into a state folder")
  .addHelpText("after", examples("sluice state show .sluice"));

command
  .command("show")
  .summary("show checkpoints, offsets and state size")
  .description(
    "Shows checkpoints, offsets and state size. It only reads, so a run may be going on.",
  )
  .argument("[dir]", 'the state folder of "sluice run", of one deployment or of a pod', ".sluice")
  .addOption(outputOption())
  .addHelpText(
    "after",
    examples("sluice state show .sluice", "kubectl exec rooms-0 -- sluice state show /app/state"),
  )
  .action(async (folder: string, options: ShowOptions) => {
    const { show } = await import("./show.ts");
    show(folder, options);
  });
