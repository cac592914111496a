import { join } from "node:path";
import { expect, test } from "vitest";
import {
  eventually,
  freshNamespace,
  kubeconfig,
  type Namespace,
  sluiceImage,
} from "../../support/cluster.ts";
import { jsonLines, streamDeployment, yamlOf } from "../../support/manifests.ts";
import { scratch } from "../../support/scratch.ts";
import { sluice } from "../../support/sluice.ts";
import { deploy } from "./pods.ts";

/** Each file ends within a window, so the state of an open one must outlast what follows. */
const readings = (file: number) =>
  Array.from({ length: 25 }, (_, place) => file * 25 + place)
    .map((n) => `${JSON.stringify({ room: `r${n % 2}`, time: 1e12 + n * 1000, n })}\n`)
    .join("");

const pipelineIn = (folder: string) => ({
  sources: [{ file: { path: `${folder}/in`, key: "room", timestamp: "time" } }],
  steps: [
    { window: { type: "tumbling", size: "10s", aggregates: { n: { fn: "sum", field: "n" } } } },
    { aggregate: { aggregates: { windows: { fn: "count" }, total: { fn: "sum", field: "n" } } } },
  ],
  sinks: [{ file: { path: `${folder}/out` } }],
});

const distinct = (lines: string) =>
  [...new Set(jsonLines(lines).map(({ _key, _value }) => JSON.stringify([_key, _value])))].sort();

/** The results of a run on this machine that nothing disturbs. */
async function undisturbed(files: number) {
  const pipeline = { ...pipelineIn("."), sinks: [{ console: {} }] };
  const cwd = scratch({
    "app.yaml": yamlOf(streamDeployment("app", { pipeline })),
    "in/all.jsonl": Array.from({ length: files }, (_, file) => readings(file)).join(""),
  });
  const args = ["run", "-f", "app.yaml", "--count", `${files * 25}`];
  return distinct((await sluice(args, { cwd })).stdout);
}

test.concurrent("state outlives its claim, and moves to another namespace", async (context) => {
  const [first, second] = await Promise.all([freshNamespace(context), freshNamespace(context)]);
  const hostPath = { path: `/run/${first.name}`, type: "DirectoryOrCreate" };
  const spec = {
    image: sluiceImage(),
    pipeline: pipelineIn("/data"),
    state: { snapshots: { to: "/data/${FOLDER}", schedule: "@yearly" } },
    env: [{ name: "FOLDER", value: "kept-here" }],
    volumes: [{ name: "data", hostPath }],
    volumeMounts: [{ name: "data", mountPath: "/data" }],
    securityContext: { runAsNonRoot: false, runAsUser: 0 },
  };
  const state = (ns: Namespace, ...args: string[]) =>
    sluice(["state", ...args, "-n", ns.name, "--kubeconfig", kubeconfig()]);
  async function feed(ns: Namespace, file: number) {
    const add = `mkdir -p /data/in; cat >/data/new; mv /data/new /data/in/${file}.jsonl`;
    await ns.shell("app-0", add, readings(file));
    const expected = await undisturbed(file + 1);
    expect(expected.length).toBeGreaterThan(4 * file);
    await eventually(async () =>
      expect(distinct(await ns.shell("app-0", "cat /data/out/*"))).toEqual(expected),
    );
  }
  const newSnapshot = (before?: string) =>
    eventually(async () => {
      const { location } = (await first.get("sd/app")).status.lastSnapshot;
      expect(location).not.toBe(before);
      return location;
    });

  await deploy(first, spec);
  const empty = await newSnapshot();
  await feed(first, 0);
  await deploy(first, { ...spec, env: [...spec.env, { name: "REVISION", value: "2" }] });
  const snapshot = await newSnapshot(empty);
  await feed(first, 1);
  // Only the snapshot has what this file gave.
  await first.shell("app-0", "rm /data/in/0.jsonl");

  await first.kubectl(["delete", "pvc/state-app-0", "pod/app-0", "--wait=false"]);
  await first.condition("app", "StateReady", {
    status: "True",
    reason: "Restored",
    message: expect.stringContaining(snapshot),
  });
  expect(await first.kubectl(["logs", "app-0"])).toContain(`starts from ${snapshot}`);
  await feed(first, 2);

  const folder = scratch();
  const taken = await state(first, "backup", "app", "--to", join(folder, "backups"));
  expect(taken.code, taken.stderr).toBe(0);
  const into = ["--into", join(folder, "copy")];
  const { stdout } = await sluice(["state", "restore", taken.stdout.trim(), ...into]);
  expect(stdout).toMatch(/: batch [3-9]/);

  await first.patch("sd/app", { spec: { desiredStatus: "Stopped" } });
  await first.gone("pod/app-0");
  await deploy(second, spec);
  expect(await second.kubectl(["logs", "app-0"])).toMatch(`-${first.name}_app: batch`);
  await feed(second, 3);

  const restored = await state(second, "restore", "latest", "--into", "app");
  expect(restored.stdout, restored.stderr).toContain("snapshot: latest");
  await second.condition("app", "Ready");
  await feed(second, 4);
});
