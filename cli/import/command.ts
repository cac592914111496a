import { Command } from "commander";
import { examples } from "../options.ts";
import { command as downsample } from "./downsample/command.ts";
import { command as quix } from "./quix/command.ts";

export const command = new Command("import")
  .description("turn another tool's config into manifests")
  .addHelpText(
    "after",
    examples(
      "sluice import quix quix.yaml > manifests.yaml",
      "sluice import downsample config.yml > rollups.yaml",
    ),
  )
  .addCommand(quix)
  .addCommand(downsample);
