import { Command } from "commander";
import { type ClusterOptions, examples, readsCluster } from "../options.ts";

export interface RestoreOptions extends ClusterOptions {
  into: string;
}

export const command = readsCluster(new Command("restore"))
  .summary("replace a pipeline's state with a snapshot")
  .description(
    "Replaces the state in a folder on which nothing runs, and keeps the old one in replaced/ there. " +
      "On a deployment it sets spec.state.reset, and prints what to commit.",
  )
  .argument("<path>", "a snapshot, a place whose newest snapshot is meant, or a state folder")
  .requiredOption("--into <target>", "one deployment's state folder, or a StreamDeployment's name")
  .addHelpText(
    "after",
    examples(
      "sluice state restore backups --into .sluice/default/rooms",
      "sluice state restore s3://backups/rooms --into rooms -n production",
    ),
  )
  .action(async (path: string, options: RestoreOptions) => {
    const { restore } = await import("./restore.ts");
    await restore(path, options);
  });
