import { Command } from "commander";
import { type ClusterOptions, examples } from "../options.ts";
import { takesState } from "./target.ts";

export interface BackupOptions extends ClusterOptions {
  to: string;
}

export const command = takesState(new Command("backup"))
  .summary("take a snapshot of a pipeline's state")
  .description("Takes a snapshot, and prints its location. The pipeline may be running.")
  .requiredOption("--to <path>", "a folder, s3://bucket/folder or az://container/folder")
  .addHelpText(
    "after",
    examples(
      "sluice state backup .sluice/default/rooms --to backups",
      "sluice state backup rooms -n production --to s3://backups/rooms",
    ),
  )
  .action(async (target: string, options: BackupOptions) => {
    const { backup } = await import("./backup.ts");
    await backup(target, options);
  });
