import { Command, Option } from "commander";
import { type ClusterOptions, examples, readsCluster } from "../options.ts";

export interface ResetOptions extends ClusterOptions {
  id?: string;
  startAt?: string;
  snapshot?: string;
}

export const command = readsCluster(new Command("reset"))
  .summary("empty the state, and read the sources again")
  .description(
    "Asks for a reset. On a deployment it sets spec.state.reset, and prints what to commit. " +
      "On a folder, the next run carries it out.",
  )
  .argument("<target>", "one deployment's state folder, or a StreamDeployment's name")
  .option("--start-at <when>", "where the sources start: earliest, latest, or a time")
  .addOption(
    new Option(
      "--snapshot <location>",
      'go back to a snapshot instead: its location, "latest", or "replaced" to undo the last reset',
    ).conflicts("startAt"),
  )
  .option("--id <id>", "names the reset, which happens once (default: made from the time)")
  .addHelpText(
    "after",
    examples(
      "sluice state reset .sluice/default/rooms --start-at earliest",
      "sluice state reset rooms -n production --id fix-rounding --start-at 2026-03-01T00:00:00Z",
    ),
  )
  .action(async (target: string, options: ResetOptions) => {
    const { reset } = await import("./reset.ts");
    await reset(target, options);
  });
