import { Command, Option } from "commander";
import { durationArgument, examples, readsCluster } from "../options.ts";
import type { WaitOptions } from "./wait.ts";

export const command = readsCluster(new Command("wait"))
  .description("wait until deployments run the releases on offer, or are known not to")
  .argument("[name...]", "the deployments; by default, all of the namespace")
  .option("-f, --filename <path...>", "wait for these manifests: files, folders, or - for input")
  .option("-R, --recursive", "read the folders inside a folder too")
  .addOption(
    new Option("--timeout <duration>", "how long to wait; 0s looks once")
      .argParser(durationArgument)
      .default(15 * 60_000, "15m"),
  )
  .addHelpText(
    "after",
    examples(
      "sluice wait rooms -n production",
      "kustomize build overlays/production | sluice wait -f - --timeout 20m",
    ),
  )
  .addHelpText("after", "\nExit codes: 0 ready, 1 failed, 2 invalid input, 3 held, 4 timed out.")
  .action(async (names: string[], options: WaitOptions) => {
    if (names.length > 0 && options.filename)
      command.error("error: a name cannot be used with option '-f, --filename <path...>'");
    const { wait } = await import("./wait.ts");
    await wait(names, options);
  });
