import { Command, Option } from "commander";
import { examples, outputOption, readsCluster } from "../options.ts";
import type { StatusOptions } from "./status.ts";

export const command = readsCluster(new Command("status"))
  .description("show the cluster's deployments and releases, and whether data flows")
  .argument("[name]", "show one deployment, with each of its replicas and nodes")
  .addOption(new Option("-A, --all-namespaces", "show every namespace").conflicts("namespace"))
  .option("-w, --watch", "show it again every two seconds, until Ctrl-C")
  .addOption(outputOption())
  .addHelpText(
    "after",
    examples(
      "sluice status -n production",
      "sluice status rooms --watch",
      "sluice status -A -o json",
    ),
  )
  .action(async (name: string | undefined, options: StatusOptions) => {
    if (name !== undefined && options.allNamespaces)
      command.error("error: a name cannot be used with option '-A, --all-namespaces': use -n");
    const { showStatus } = await import("./status.ts");
    await showStatus(name, options);
  });
