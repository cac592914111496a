import { join } from "node:path";
import { expect, test } from "vitest";
import { outputOf } from "../../support/command.ts";
import { ROOT, startNode } from "../../support/sluice.ts";

const PROGRAM = join(import.meta.dirname, "backlog.ts");

/** The process must end by itself. */
async function backlog(fault: string, jobs: number, env = {}) {
  const preload = ["--import", join(ROOT, "test/support/second-thread.js")];
  const { code, stdout, stderr } = await startNode([...preload, PROGRAM, fault, `${jobs}`], { env })
    .exited;
  expect(code, stderr).toBe(0);
  return { ...JSON.parse(stdout), stderr };
}

test("one thread does the jobs of a backlog, and their outputs outlast its slots", async () => {
  const seen = await backlog("none", 400);
  expect(seen).toMatchObject({ threads: 1, wrong: 0, stderr: "" });
  expect(seen.bySecond).toBeGreaterThan(100);
});

test("a few jobs start no thread", async () => {
  expect(await backlog("none", 50)).toEqual({ threads: 0, bySecond: 0, wrong: 0, stderr: "" });
});

test("a process that may use one core starts no thread", async () => {
  const core = /\d+$/.exec((await outputOf("taskset", ["-cp", `${process.pid}`])).trim())[0];
  const printed = await outputOf("taskset", ["-c", core, process.execPath, PROGRAM, "none", "400"]);
  expect(JSON.parse(printed)).toEqual({ threads: 0, bySecond: 0, wrong: 0 });
});

test.each(["throws", "overflows", "hangs", "spins", "exits"])(
  "a thread that %s changes no output, and does not keep the process alive",
  async (fault) => {
    const seen = await backlog(fault, 200, { THREADS: "race" });
    expect(seen).toMatchObject({ threads: 1, bySecond: 0, wrong: 0 });
  },
);

test("a thread that crashes is reported once, and not started again", async () => {
  const { stderr, ...seen } = await backlog("crashes", 1000, { THREADS: "race" });
  expect(seen).toMatchObject({ threads: 1, wrong: 0 });
  expect(stderr.match(/goes on with one thread.*a fault/g)).toHaveLength(1);
});
