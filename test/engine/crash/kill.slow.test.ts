import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { scratch } from "../../support/scratch.ts";
import { LARGE, undisturbed, workload } from "./workload.ts";

const RANDOM_KILLS = 200;
const PHASES = [
  "read",
  "intent stored",
  "steps run",
  "file half written",
  "one sink written",
  "sinks written",
  "commit half written",
  "committed",
];
const ONE_CORE = `data:text/javascript,import os from "node:os"; import module from "node:module";
  os.availableParallelism = () => 1; module.syncBuiltinESMExports();`;
const nodeFlags = ["--import", new URL("saboteur.js", import.meta.url).href];

test(
  "SIGKILL in each phase, and at 200 random moments, changes nothing in the output",
  { timeout: 900_000 },
  async () => {
    const run = workload();
    for (const phase of PHASES) {
      run.addInput();
      const { signal, stderr } = await run.start({ nodeFlags, env: { KILL_AT: phase } }).exited;
      expect(signal, `${phase}: ${stderr}`).toBe("SIGKILL");
    }

    // Each life gets new input, so there is always work to be killed in. One in ten is timed from
    // the start of the process, to hit the opening of the store and the replay.
    const moments = await fc.sample(fc.noBias(fc.nat(999)), { seed: 3, numRuns: RANDOM_KILLS });
    let replays = 0;
    for (const [life, moment] of moments.entries()) {
      run.addInput();
      const { child, exited } = run.start({ nodeFlags });
      if (life % 10 !== 0) await Promise.race([once(child.stdout, "data"), exited]);
      await sleep(life % 10 === 0 ? moment / 2 : moment / 20);
      child.kill("SIGKILL");
      const { signal, stderr } = await exited;
      expect(signal, stderr).toBe("SIGKILL");
      if (stderr.includes("replaying batch")) replays++;
    }
    expect(await run.start({ job: true }).exited).toMatchObject({ code: 0 });

    const expected = await undisturbed(PHASES.length + RANDOM_KILLS);
    expect(expected.dead).toHaveLength(PHASES.length + RANDOM_KILLS);
    expect(expected.first.length).toBeGreaterThan(7000);
    expect(run.output()).toEqual(expected);
    expect(replays).toBeGreaterThan(0);
  },
);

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
