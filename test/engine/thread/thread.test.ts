import { join } from "node:path";
import { expect, test } from "vitest";
import { limitUnderV1 } from "../../../engine/thread/cores.ts";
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

test("the jobs that are taken back from a slow thread give outputs that outlast their slots", async () => {
  expect(await backlog("dawdles", 200, { THREADS: "race" })).toMatchObject({
    threads: 1,
    wrong: 0,
  });
});

test("a thread that crashes is reported once, and not started again", async () => {
  const { stderr, ...seen } = await backlog("crashes", 1000, { THREADS: "race" });
  expect(seen).toMatchObject({ threads: 1, wrong: 0 });
  expect(stderr.match(/goes on with one thread.*a fault/g)).toHaveLength(1);
});

test.each([
  ["in a container", "4:cpu,cpuacct:/kubepods/a", { "": "150000" }, 1.5],
  ["on a host", "3:cpuset:/\n1:cpu:/a", { "": "-1", "/a": "50000" }, 0.5],
  ["without a quota", "1:cpuacct,cpu:/a", { "": "-1" }, Infinity],
  ["under cgroup v2", "0::/", { "": "50000" }, Infinity],
])("the CPU limit of cgroup v1 is found %s", (_, groups, quotas, limit) => {
  const files = new Map([["/proc/self/cgroup", `${groups}\n`]]);
  for (const [group, quota] of Object.entries(quotas)) {
    files.set(`/sys/fs/cgroup/cpu${group}/cpu.cfs_quota_us`, `${quota}\n`);
    files.set(`/sys/fs/cgroup/cpu${group}/cpu.cfs_period_us`, "100000\n");
  }
  expect(limitUnderV1((path) => files.get(path) ?? "")).toBe(limit);
});
