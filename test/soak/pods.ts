// What the soak sees of pods, and does to them.
import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { kubeconfig, kubectl, type Namespace } from "../support/cluster.ts";
import { outputOf } from "../support/command.ts";

const idOf = ({ containerID }) => containerID.replace("containerd://", "");

/** The pods whose process is running, of one deployment or of the whole namespace. */
export async function runningPods(namespace: Namespace, deployment?: string) {
  return (await namespace.list("pods", deployment))
    .filter(({ metadata }) => !metadata.deletionTimestamp)
    .filter(({ status }) => status.containerStatuses?.[0].state.running)
    .map(({ metadata, status }) => ({
      name: metadata.name,
      container: idOf(status.containerStatuses[0]),
    }));
}

/** Sends SIGKILL to a container's process. False if it is gone. */
export const killProcess = (container: string) =>
  outputOf("ctr", ["tasks", "kill", "--signal", "SIGKILL", container]).then(
    () => true,
    (error) => {
      if (/not found|already finished|stopped container/.test(error.message)) return false;
      throw error;
    },
  );

/** Each change of every pod, until `signal` aborts. A watch that ends is taken up where it was. */
async function* podChanges(signal: AbortSignal) {
  const list = JSON.parse(await kubectl(["get", "--raw", "/api/v1/pods"]));
  yield* list.items;
  for (let version = list.metadata.resourceVersion; !signal.aborted; await sleep(100)) {
    const path = `/api/v1/pods?watch=1&resourceVersion=${version}`;
    const watch = spawn("kubectl", ["--kubeconfig", kubeconfig(), "get", "--raw", path], {
      signal,
      stdio: ["ignore", "pipe", "inherit"],
    }).on("error", () => undefined);
    for await (const line of createInterface(watch.stdout)) {
      if (signal.aborted) return;
      const { type, object } = JSON.parse(line);
      if (type === "ERROR") throw new Error(`The watch on pods lost its place: ${object.message}`);
      version = object.metadata.resourceVersion;
      yield object;
    }
  }
}

/** Watches until `signal` aborts. Returns the images of the site's pods, and all processes' ends. */
export async function watchPods(site: Namespace, operator: Namespace, signal: AbortSignal) {
  const sightings = new Map();
  const exits = new Map();
  const start = Date.now();
  for await (const { metadata, spec, status } of podChanges(signal)) {
    if (![site.name, operator.name].includes(metadata.namespace)) continue;
    const pod = metadata.name;
    const { ready, state, lastState } = status.containerStatuses?.[0] ?? {};
    for (const exit of [state?.terminated, lastState?.terminated]) {
      if (!exit?.containerID || Date.parse(exit.finishedAt) < start) continue;
      exits.set(idOf(exit), { ...exit, pod, container: idOf(exit) });
    }
    if (metadata.namespace !== site.name) continue;
    const tag = spec.containers[0].image.split(":").at(-1);
    const key = `${metadata.uid} ${tag}`;
    if (!sightings.has(key)) sightings.set(key, { pod, tag, time: Date.now(), ready: false });
    if (ready) sightings.get(key).ready = true;
  }
  return { sightings: [...sightings.values()], exits: [...exits.values()] };
}

/** Prints the pod's name, and when its `sluice` process started and how large it is. */
const MEASURE = `cd $(dirname $(grep -l 'bin/[s]luice' /proc/[0-9]*/cmdline)) &&
  hostname && cut -d ' ' -f 22 stat && timeout 20 node --input-type=module - $(basename $PWD)`;
const PROGRAM = readFileSync(join(import.meta.dirname, "measure.js"), "utf8");

/** Samples the resident memory of a deployment's one process, in MiB, until `signal` aborts. */
export async function sampleMemory(namespace: Namespace, target: string, signal: AbortSignal) {
  const samples = [];
  for (; !signal.aborted; await sleep(10_000)) {
    // There is nothing to ask while the process is being replaced.
    const text = await namespace.shell(target, MEASURE, PROGRAM).catch(() => "");
    const [, pod, started, bytes] = /^(.+)\n(\d+)\n(\d+)/.exec(text) ?? [];
    if (bytes)
      samples.push({ process: `${pod} ${started}`, time: Date.now(), miB: bytes / 2 ** 20 });
  }
  return samples;
}
