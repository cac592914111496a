// The operator's poller, and the monitor port of the last release's engine.
import { expect, test } from "vitest";
import { ask } from "../../../operator/engines/ask.ts";
import { nextReading } from "../../../operator/engines/reading.ts";
import { jsonLines } from "../../support/manifests.ts";
import { scratch } from "../../support/scratch.ts";
import { startNode } from "../../support/sluice.ts";
import { buildRelease } from "./build.ts";

test("the last release's engine is known for too old at its first answer", async () => {
  const pipeline = { sources: [{ generator: {} }], sinks: [{ console: {} }] };
  const cwd = scratch({ "p.json": JSON.stringify(pipeline) });
  const args = "engine --pipeline p.json --state-dir state --metrics-port 0 --metrics-host";
  const host = "127.0.0.1";
  const { output } = startNode([await buildRelease(), ...args.split(" "), host], { cwd });
  await expect.poll(() => output.stdout).not.toBe("");
  const { port } = jsonLines(output.stderr).find((line) => line.port);
  for (const nodes of [false, true]) {
    expect(nextReading(undefined, await ask({ host, port }, { nodes }), 0)).toEqual({
      at: 0,
      silent: true,
      problem: { reason: "NoReport", message: "its engine is too old to give a report" },
    });
  }
});
