import { Command } from "commander";
import { examples, readsManifests, type ManifestOptions } from "../options.ts";

export interface ValidateOptions extends ManifestOptions {
  against?: string[];
  strict?: boolean;
}

export const command = readsManifests(new Command("validate"))
  .summary("check manifests, expressions and filters offline")
  .description(
    "Checks StreamDeployments, their expressions, the release chart and the release filters, " +
      "with no cluster. Each mistake is given with its file and line, and makes the exit code 2.",
  )
  .option(
    "--against <path...>",
    "the manifests before the edit: fail if their state must refuse it, and warn of state that it abandons",
  )
  .option("--strict", "fail on any warning")
  .addHelpText(
    "after",
    examples(
      "sluice validate -f manifests/",
      "kubectl kustomize production | sluice validate -f -",
      "git show main:rooms.yaml | sluice validate -f rooms.yaml --against -",
    ),
  )
  .action(async (options: ValidateOptions) => {
    const { validate } = await import("./validate.ts");
    await validate(options);
  });
