import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import {
  busyboxImage,
  eventually,
  freshNamespace,
  kubeconfig,
  type Namespace,
} from "../../support/cluster.ts";
import { configMap, job, streamDeployment } from "../../support/manifests.ts";
import { SLUICE } from "../../support/sluice.ts";
import { deploy, idling, podIds } from "./pods.ts";

/** What the built command prints. `sluice` would need the context of a test that runs beside others. */
async function command(ns: Namespace, ...args: string[]) {
  const flags = ["-n", ns.name, "--kubeconfig", kubeconfig()];
  return (await promisify(execFile)(process.execPath, [SLUICE, ...args, ...flags])).stdout;
}

const NEVER_SOON = "0 0 29 2 *";

/** Waits for the results of all runs, the newest first. */
const runs = (ns: Namespace, ...results: string[]) =>
  ns.until("sd/app", { status: { schedule: { runs: results.map((result) => ({ result })) } } });

test.concurrent("a schedule starts a run at its time, in its zone", async (context) => {
  const ns = await freshNamespace(context);
  // Kathmandu is 5 hours and 45 minutes ahead. Read as UTC, none of these minutes would come soon.
  const now = new Date().getUTCMinutes();
  const minutes = Array.from({ length: 15 }, (_, ahead) => (now + 45 + ahead) % 60);
  const schedule = { cron: `${minutes.join()} * * * *`, timeZone: "Asia/Kathmandu" };
  await ns.apply(job("app", { image: busyboxImage(), command: ["true"], schedule }));
  await eventually(async () => {
    const first = (await ns.get("sd/app")).status.schedule.runs.at(-1);
    expect(first).toMatchObject({ number: 1, result: "Completed" });
    expect(Date.parse(first.startedAt)).toBeGreaterThanOrEqual(Date.parse(first.scheduledFor));
  });
});

test.concurrent("each run carries on with the windows that the last left open", async (context) => {
  const ns = await freshNamespace(context);
  const input = (...seconds: number[]) =>
    configMap(`input-${seconds[0]}`, {
      [`${seconds[0]}.jsonl`]: seconds.map((second) => `{"at":${second * 1000}}\n`).join(""),
    });
  const reading = (name: string) => ({
    deploymentType: "Job",
    schedule: { cron: NEVER_SOON },
    volumes: [{ name: "input", configMap: { name } }],
    volumeMounts: [{ name: "input", mountPath: "/input" }],
    pipeline: {
      sources: [{ file: { path: "/input", timestamp: "at" } }],
      steps: [{ window: { type: "tumbling", size: "10s", aggregates: { n: { fn: "count" } } } }],
      sinks: [{ console: { format: "jsonl" } }],
    },
  });
  const counts = async () => (await ns.kubectl(["logs", "job/app"])).match(/(?<="n":)\d+/g);
  await ns.apply(input(1, 11, 12), input(13, 21));
  expect((await deploy(ns, reading("input-1"))).status.phase).toBe("Scheduled");
  expect(await command(ns, "restart", "app")).toBe("app: run 1 has started\n");
  await runs(ns, "Completed");
  expect(await counts()).toEqual(["1"]);

  await deploy(ns, reading("input-13"));
  await runs(ns, "Completed");
  await command(ns, "restart", "app");
  await runs(ns, "Completed", "Completed");
  expect(await counts()).toEqual(["3"]);
  expect(await command(ns, "status", "app")).toMatch(/^2 +Completed .* restart .*\n1 +Completed/m);
});

test.concurrent("a restart overlaps no run, and a run fails at its deadline", async (context) => {
  const ns = await freshNamespace(context);
  // A second pod beside the first could not make the folder.
  const script =
    "cd /app/state; trap 'sleep 2; rmdir held; exit 1' TERM; mkdir held; echo run >>log; sleep 3600 & wait";
  const spec = (deadline?: string) => ({
    deploymentType: "Job",
    image: busyboxImage(),
    command: ["sh", "-ec", script],
    state: {},
    schedule: { cron: NEVER_SOON, deadline },
  });
  await deploy(ns, spec());
  for (const log of ["run\n", "run\nrun\n"]) {
    await command(ns, "restart", "app");
    await eventually(async () => expect(await ns.shell("job/app", "cat /app/state/log")).toBe(log));
  }
  expect((await ns.get("job/app")).status.failed).toBeUndefined();
  await deploy(ns, spec("1s"));
  await command(ns, "restart", "app");
  const message = expect.stringMatching(/^run 3 failed.*schedule\.deadline/);
  await ns.condition("app", "Stalled", { reason: "JobFailed", message });
  await runs(ns, "Failed", "Interrupted", "Interrupted");
});

test.concurrent(
  "an app rolls after its migration, and a restart replaces its pod",
  async (context) => {
    const ns = await freshNamespace(context);
    const release = (version: string) => {
      const env = [{ name: "VERSION", value: version }];
      const command = ["sh", "-ec", "until [ -e /tmp/done ]; do sleep 0.2; done"];
      return ns.apply(
        streamDeployment("app", { ...idling(), env, state: {}, rollout: { after: ["migrate"] } }),
        job("migrate", { image: busyboxImage(), command, env }),
      );
    };
    let pods = [];
    for (const version of ["1", "2"]) {
      await release(version);
      const message = expect.stringContaining("waits for migrate to complete");
      await ns.condition("app", "Reconciling", { reason: "AwaitingDependency", message });
      await ns.condition("migrate", "Reconciling", { reason: "JobRunning" });
      expect(await podIds(ns)).toEqual(pods);
      await ns.shell("job/migrate", "(sleep 1; touch /tmp/done) >/dev/null 2>&1 &");
      await ns.condition("app", "Ready");
      expect(await ns.shell("app-0", "echo $VERSION")).toBe(`${version}\n`);
      pods = await podIds(ns);
    }
    await command(ns, "restart", "app");
    await ns.condition("app", "Ready");
    expect(await podIds(ns)).toEqual([expect.not.stringMatching(pods[0])]);
  },
);
