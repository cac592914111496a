// Sluice's operator as a contender, and what it says of its own work.
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { buildRelease } from "../../promises/release/build.ts";
import { type ControlPlane, freePort } from "../../rig/control-plane.ts";
import { refOf, StreamDeployments, usage } from "./workload.ts";

const port = await freePort();

const commandOf = (program: string) => [
  ...[process.execPath, program],
  ...["operator", "--engine-image=sluice:bench", `--metrics-port=${port}`],
];

export const sluice = commandOf(join(import.meta.dirname, "../../../cli/sluice.js"));
export const release = async () => commandOf(await buildRelease());

/** The totals of the operator that runs. They are zero until it listens. */
export async function work() {
  const text = await fetch(`http://127.0.0.1:${port}/metrics`).then(
    (response) => response.text(),
    () => "",
  );
  const sum = (pattern: RegExp) =>
    text
      .split("\n")
      .reduce((sum, line) => sum + (pattern.test(line) ? Number(line.split(" ")[1]) : 0), 0);
  return {
    reconciles: sum(/^sluice_reconcile_total/),
    writes: sum(/^sluice_api_requests_total\{method="(?!GET)/),
    running: sum(/^sluice_deployments\{.*"Running"/),
    flowing: sum(/^sluice_deployment_flowing\{.*"Processing"/),
  };
}

/** Waits until the process uses next to no CPU. */
export async function idle(pid: number) {
  for (let before = -1; usage(pid).cpuSeconds - before > 0.02; await setTimeout(1000)) {
    before = usage(pid).cpuSeconds;
  }
}

/** Edits one resource, and says what that costs until the operator has `settled`. */
export async function editOne(api: ControlPlane, settled: () => Promise<unknown>) {
  const before = await work();
  await api.client.patch(StreamDeployments, refOf(0), { spec: { podLabels: { edited: "yes" } } });
  await settled();
  const after = await work();
  const [reconciles, writes] = [after.reconciles - before.reconciles, after.writes - before.writes];
  return `one edit: ${reconciles} reconciles, ${writes} writes`;
}
