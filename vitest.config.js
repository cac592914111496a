import { defineConfig } from "vitest/config";

// Time limits only end a test that hangs: a busy machine must not fail one that works.
const project = (name, test) => ({
  test: { name, hookTimeout: test.testTimeout, expect: { poll: { timeout: 60_000 } }, ...test },
});

// The first replaces the operator that the other cluster tests share. The second has an operator of
// its own, and needs a calm machine to keep the gaps between its waves short.
const LAST = ["test/cluster/upgrade.test.ts", "test/cluster/gitops/order.test.ts"];

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      project("unit", {
        include: ["test/**/*.test.ts"],
        exclude: ["test/cluster/**", "**/*.{api,server,slow,long,installed}.test.ts"],
        testTimeout: 120_000,
      }),
      // Each file starts a Kubernetes API server of its own, with no controllers and no node.
      project("api", { include: ["test/**/*.api.test.ts"], testTimeout: 240_000 }),
      // These need `test/rig/servers up`, a server of their own, root, or a minute or more.
      project("server", { include: ["test/**/*.{server,slow}.test.ts"], testTimeout: 300_000 }),
      // These take too long for CI: matrices of kills, and a test whose program must be compiled.
      project("long", { include: ["test/**/*.long.test.ts"], testTimeout: 300_000 }),
      // These run under `test/rig/package`, which installs Sluice as its users do.
      project("package", { include: ["test/**/*.installed.test.ts"], testTimeout: 120_000 }),
      // These run under `test/rig/cluster exec`.
      project("cluster", {
        include: ["test/cluster/**/*.test.ts"],
        exclude: [...LAST, "test/cluster/sessions.test.ts"],
        testTimeout: 720_000,
        maxConcurrency: 10,
        // These tests mostly wait, so three files share two cores. That needs a group of its own.
        maxWorkers: 3,
        sequence: { groupOrder: 1 },
      }),
      // So does this one, after `test/rig/cluster sessions`. Its image takes too long for CI.
      project("sessions", { include: ["test/cluster/sessions.test.ts"], testTimeout: 900_000 }),
      project("cluster-last", { include: LAST, testTimeout: 600_000, sequence: { groupOrder: 2 } }),
    ],
  },
});
