import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import * as fc from "fast-check";
import { expect } from "vitest";
import { undisturbed, workload } from "./workload.ts";

export const PHASES = [
  "read",
  "intent stored",
  "steps run",
  "file half written",
  "one sink written",
  "sinks written",
  "commit half written",
  "committed",
];
export const nodeFlags = ["--import", new URL("saboteur.js", import.meta.url).href];

/** Kills a pipeline in each phase and at random moments, and compares its output with a calm run's. */
export async function expectKillsToChangeNothing(randomKills: number) {
  const run = workload();
  for (const phase of PHASES) {
    run.addInput();
    const { signal, stderr } = await run.start({ nodeFlags, env: { KILL_AT: phase } }).exited;
    expect(signal, `${phase}: ${stderr}`).toBe("SIGKILL");
  }

  // Each life gets new input, so there is always work to be killed in. One in ten is timed from
  // the start of the process, to hit the opening of the store and the replay.
  const moments = await fc.sample(fc.noBias(fc.nat(999)), { seed: 3, numRuns: randomKills });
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

  const expected = await undisturbed(PHASES.length + randomKills);
  expect(expected.dead).toHaveLength(PHASES.length + randomKills);
  expect(expected.first.length).toBeGreaterThan(35 * randomKills);
  expect(run.output()).toEqual(expected);
  expect(replays).toBeGreaterThan(0);
}
