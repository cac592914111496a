import { Command, InvalidArgumentError, Option } from "commander";
import type { Options } from "../../session/options.ts";
import { BRANCH, FOLDER, type GitName, REPOSITORY_URL } from "../../validation/git.ts";
import { durationArgument, examples, portArgument } from "../options.ts";

export type RunFlags = Options & { terminationLog?: string };

export interface OpenFlags {
  namespace?: string;
  context?: string;
  kubeconfig?: string;
  port: number;
}

const gitArgument =
  ({ pattern, forbidden, advice }: GitName) =>
  (text: string): string => {
    if (pattern.test(text) && !forbidden.test(text)) return text;
    throw new InvalidArgumentError(`It ${advice}.`);
  };

function delayArgument(text: string): number {
  const delay = durationArgument(text);
  if (delay >= 1000 && delay <= 3_600_000) return delay;
  throw new InvalidArgumentError("Write a time from 1s to 1h.");
}

/** Commander's own message would repeat the address, with the password that may be in it. */
function checkRepository(run: Command): void {
  const url = run.getOptionValue("repository") as string;
  if (REPOSITORY_URL.forbidden.test(url)) run.error(`error: --repository ${REPOSITORY_URL.advice}`);
}

export const command = new Command("session")
  .description("run or open a dev session: an editor in the browser that commits to Git")
  .addHelpText(
    "after",
    examples(
      "sluice session open rooms-dev",
      "sluice session run --repository ../pipelines --branch try-rooms --home ~/rooms-dev",
    ),
  );

command
  .command("run")
  .summary("run a dev session here; this is what a DevSession's pod runs")
  .description(
    "Clones a repository, sets it up from its devcontainer.json, serves code-server on it, and " +
      "commits and pushes the edits. It prints the link that opens the editor.",
  )
  .requiredOption("--repository <url>", "the Git repository")
  .requiredOption("--branch <name>", "the branch, which is made if need be", gitArgument(BRANCH))
  .option("--path <folder>", "the folder of the repository to work in", gitArgument(FOLDER), ".")
  .requiredOption("--home <dir>", "where the clone and the editor's settings are kept")
  .option("--port <port>", "the port of the editor", portArgument, 8080)
  .addOption(
    new Option("--commit-delay <duration>", "how long after the last edit to commit, 1s to 1h")
      .argParser(delayArgument)
      .default(5000, "5s"),
  )
  .option("--no-auto-commit", "leave committing and pushing to the user")
  .option("--no-editor", "do all the rest, for an editor of your own")
  .option("--git-credentials <dir>", "a folder with username and password, or ssh-privatekey")
  .option("--secrets <dir>", "a folder of files whose contents are never committed or logged")
  .option("--owner <name>", "the user that tokens must name, and the author of commits", "sluice")
  .option("--key-file <file>", "listen on every address, for tokens that are made with this key")
  .option("--image-layer <file>", "the first devcontainer.json", "/etc/sluice/devcontainer.json")
  .option("--termination-log <file>", "where to write why the session failed")
  .addHelpText(
    "after",
    examples(
      "sluice session run --repository https://git.example.com/pipelines.git --branch try-rooms --path rooms --home ~/rooms-dev",
    ),
  )
  .hook("preAction", checkRepository)
  .action(async (flags: RunFlags) => {
    const { run } = await import("./run.ts");
    await run(flags);
  });

command
  .command("open")
  .summary("open the editor of a DevSession of yours, by port-forward")
  .description(
    "Prints a link to the editor of a DevSession that you own, and serves it on this machine " +
      "through kubectl port-forward, until Ctrl-C.",
  )
  .argument("<name>", "the DevSession")
  .option("-n, --namespace <name>", "its namespace (default: the context's)")
  .option("--context <name>", "the kubeconfig's context (default: the current one)")
  .option("--kubeconfig <file>", "the kubeconfig (default: KUBECONFIG, or ~/.kube/config)")
  .option("--port <port>", "the port on this machine; 0 takes a free one", portArgument, 0)
  .addHelpText("after", examples("sluice session open rooms-dev --namespace staging"))
  .action(async (name: string, flags: OpenFlags) => {
    const { open } = await import("./open.ts");
    await open(name, flags);
  });
