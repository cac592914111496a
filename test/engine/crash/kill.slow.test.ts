import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { scratch } from "../../support/scratch.ts";
import { expectKillsToChangeNothing, nodeFlags, PHASES } from "./kills.ts";
import { LARGE, undisturbed, workload } from "./workload.ts";

const ONE_CORE = `data:text/javascript,import os from "node:os"; import module from "node:module";
  os.availableParallelism = () => 1; module.syncBuiltinESMExports();`;

test("SIGKILL in each phase, and at 30 random moments, changes nothing in the output", () =>
  expectKillsToChangeNothing(30));

test("nor does it while a second thread scans the input", { timeout: 600_000 }, async () => {
  const run = workload(scratch(), scratch(), LARGE);
  const flags = ["--import", new URL("../../support/second-thread.js", import.meta.url).href];
  const start = (env = {}, job = false) =>
    run.start({ job, nodeFlags: [...flags, ...nodeFlags], env: { AFTER_THREAD: "", ...env } });
  for (const phase of PHASES) {
    run.addInput();
    const { signal, stderr } = await start({ KILL_AT: phase }).exited;
    expect(signal, `${phase}: ${stderr}`).toBe("SIGKILL");
  }
  const moments = await fc.sample(fc.noBias(fc.nat(30)), { seed: 3, numRuns: 4 });
  for (const moment of moments) {
    run.addInput();
    const { child, exited } = start();
    await Promise.race([once(child.stdout, "data"), exited]);
    await sleep(moment);
    child.kill("SIGKILL");
    expect(await exited).toMatchObject({ signal: "SIGKILL" });
  }
  expect(await start({ THREADS: "race" }, true).exited).toMatchObject({ code: 0 });

  const files = PHASES.length + moments.length;
  const expected = await undisturbed(files, LARGE, ["--import", ONE_CORE]);
  expect(expected.dead).toHaveLength(files);
  expect(run.output()).toEqual(expected);
});
