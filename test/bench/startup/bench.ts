// `npm run bench -- startup [NODE…]`: how long the command takes to start, beside a bare Node.
// Name an older Node to measure the launcher's hand-over from it too.
import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import { compare } from "../compare.ts";
import { SLUICE } from "../process.ts";

const ROUNDS = 41;
const TARGET = 3;
const QUICKSTART = join(import.meta.dirname, "../../../examples/quickstart");

/** With NODE_EXTRA_CA_CERTS, say, a bare Node would start slowly enough to flatter the ratio. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !name.startsWith("NODE_")),
);

function timed(node: string, args: string[], exitCode: number) {
  const run = () => {
    const start = performance.now();
    const { status, stderr } = spawnSync(node, args, { env, encoding: "utf8" });
    const seconds = (performance.now() - start) / 1000;
    if (status !== exitCode || stderr) throw new Error(`${args.join(" ")} failed:\n${stderr}`);
    return { seconds };
  };
  // The first run fills Node's compile cache.
  run();
  return run;
}

for (const node of [process.execPath, ...process.argv.slice(2)]) {
  const version = execFileSync(node, ["--version"], { encoding: "utf8" }).trim();
  const { "node -e 0": bare, ...commands } = await compare(
    `Start-up from Node ${version}`,
    {
      "node -e 0": timed(node, ["-e", "0"], 0),
      "sluice --help": timed(node, [SLUICE, "--help"], 0),
      // The quickstart's filter rejects one release.
      "sluice filter check": timed(node, [SLUICE, "filter", "check", "-f", QUICKSTART], 1),
    },
    ROUNDS,
  );
  for (const [name, { seconds }] of Object.entries(commands)) {
    const ratio = (seconds / bare.seconds).toFixed(2);
    console.log(`  ${name}: ${ratio} times a bare Node (target: at most ${TARGET})`);
  }
}
