// `npm run soak` starts the rig's cluster, runs soak.ts in its network, and ends the cluster
// unless it was running before, or the soak failed and its logs are needed.
import { spawnSync } from "node:child_process";
import { randomInt } from "node:crypto";
import { join } from "node:path";
import { Command, InvalidArgumentError } from "commander";

function whole(text: string) {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("Give a whole number above 0.");
  return Number(text);
}

const { minutes, seed = randomInt(1, 1e6) } = new Command("npm run soak --")
  .description("Disturbs a cluster while data flows, then checks the output, images and memory.")
  .option("--minutes <n>", "how long to go on", whole, 20)
  .option("--seed <n>", "repeats the schedule of an earlier run", whole)
  .exitOverride(({ exitCode }) => process.exit(exitCode && 2))
  .parse()
  .opts();

const cluster = (...args: string[]) =>
  spawnSync(join(import.meta.dirname, "../rig/cluster"), args, { stdio: "inherit" }).status === 0;

// Ctrl-C ends the command in hand, and this process stays to say what is left.
process.on("SIGINT", () => undefined);

const borrowed = cluster("running");
const soak = [process.execPath, join(import.meta.dirname, "soak.ts"), `${minutes}`, `${seed}`];
const passed = cluster("up") && cluster("exec", ...soak);
if (!passed) {
  console.error("The cluster is left as it is, with its logs. End it with: test/rig/cluster down");
} else if (!borrowed) cluster("down");
process.exitCode = passed ? 0 : 1;
