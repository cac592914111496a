import { Command, Option } from "commander";
import { examples, outputOption } from "../options.ts";
import type { StatusOptions } from "./status.ts";

export const command = new Command("status")
  .description("show the cluster's deployments and releases, and what is held and why")
  .option("-n, --namespace <name>", "the namespace; by default, that of the context")
  .addOption(new Option("-A, --all-namespaces", "show every namespace").conflicts("namespace"))
  .option("--context <name>", "the kubeconfig's context, if not the current one")
  .option("--kubeconfig <file>", "the kubeconfig, if not KUBECONFIG or ~/.kube/config")
  .addOption(outputOption())
  .addHelpText("after", examples("sluice status -n production", "sluice status -A -o json"))
  .action(async (options: StatusOptions) => {
    const { showStatus } = await import("./status.ts");
    await showStatus(options);
  });
