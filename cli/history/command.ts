import { Command, Option } from "commander";
import { examples, outputOption, readsCluster } from "../options.ts";
import type { HistoryOptions } from "./history.ts";

export const command = readsCluster(new Command("history"))
  .description("show what ran when, and why it was let in")
  .argument("[service]", "show one service, or one deployment")
  .addOption(new Option("-A, --all-namespaces", "show every namespace").conflicts("namespace"))
  .addOption(outputOption())
  .addHelpText(
    "after",
    examples("sluice history -n production", "sluice history rooms -A", "sluice history -o json"),
  )
  .action(async (service: string | undefined, options: HistoryOptions) => {
    const { showHistory } = await import("./history.ts");
    await showHistory(service, options);
  });
