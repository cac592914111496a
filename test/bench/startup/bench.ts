// `npm run bench -- startup [--release] [--rounds N]`: how long the command takes to start,
// beside a bare Node.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { buildRelease } from "../../promises/release/build.ts";
import { compare } from "../compare.ts";
import { options } from "../options.ts";
import { SLUICE } from "../process.ts";

const TARGET = 3;
const QUICKSTART = join(import.meta.dirname, "../../../examples/quickstart");

/** With NODE_EXTRA_CA_CERTS, say, a bare Node would start slowly enough to flatter the ratio. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !name.startsWith("NODE_")),
);

function timed(args: string[], exitCode: number) {
  const run = () => {
    const start = performance.now();
    const { status, stderr } = spawnSync(process.execPath, args, { env, encoding: "utf8" });
    const seconds = (performance.now() - start) / 1000;
    if (status !== exitCode || stderr) throw new Error(`${args.join(" ")} failed:\n${stderr}`);
    return { seconds };
  };
  // The first run fills Node's compile cache.
  run();
  return run;
}

const commandsOf = (name: string, command: string) => ({
  [`${name} --help`]: timed([command, "--help"], 0),
  // The quickstart's filter rejects one release.
  [`${name} filter check`]: timed([command, "filter", "check", "-f", QUICKSTART], 1),
});

const { "node -e 0": bare, ...commands } = await compare(
  `Start-up on Node ${process.version}`,
  {
    "node -e 0": timed(["-e", "0"], 0),
    ...commandsOf("sluice", SLUICE),
    ...(options.release && commandsOf("the release's", await buildRelease())),
  },
  options.rounds ?? 41,
);
for (const [name, { seconds }] of Object.entries(commands)) {
  const ratio = (seconds / bare.seconds).toFixed(2);
  console.log(`  ${name}: ${ratio} times a bare Node (target: at most ${TARGET})`);
}
