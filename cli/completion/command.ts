import { Argument, Command } from "commander";
import { examples } from "../options.ts";

const SHELLS = ["bash", "zsh", "fish"] as const;

export type Shell = (typeof SHELLS)[number];

export const command = new Command("completion")
  .description("print the script with which a shell completes commands, flags and names")
  .addArgument(new Argument("<shell>", "the shell").choices(SHELLS))
  .addHelpText(
    "after",
    examples(
      "source <(sluice completion bash)",
      "source <(sluice completion zsh)",
      "sluice completion fish | source",
    ),
  )
  .action(async (shell: Shell) => {
    const { SCRIPTS } = await import("./scripts.ts");
    process.stdout.write(SCRIPTS[shell]);
  });
