import { expect } from "vitest";
import { busyboxImage, eventually, type Namespace } from "../../support/cluster.ts";
import { streamDeployment } from "../../support/manifests.ts";

/** The spec of a small Service that runs `script`, then idles until it is told to stop. */
export const idling = (script = "true") => ({
  image: busyboxImage(),
  command: ["sh", "-ec", `trap exit TERM; ${script}; sleep 3600 & wait`],
});

/** Applies a spec, and waits until it is ready. Returns the resource. */
export async function deploy(namespace: Namespace, spec: object, name = "app") {
  await namespace.apply(streamDeployment(name, spec));
  return namespace.condition(name, "Ready");
}

export async function podIds(namespace: Namespace, name = "app") {
  return (await namespace.list("pods", name)).map(({ metadata }) => metadata.uid);
}

export const secret = (name: string, stringData: Record<string, string>) => ({
  apiVersion: "v1",
  kind: "Secret",
  metadata: { name },
  stringData,
});

/** Waits until a command in a pod prints `expected`. The pod may be replaced meanwhile. */
export const prints = (namespace: Namespace, pod: string, script: string, expected: string) =>
  eventually(async () => expect((await namespace.shell(pod, script)).trim()).toBe(expected));

/** The reasons of the Events about a StreamDeployment, oldest first. */
export async function eventsOf(namespace: Namespace, name = "app") {
  return (await namespace.list("events"))
    .filter(({ involvedObject: it }) => it.kind === "StreamDeployment" && it.name === name)
    .map(({ reason }) => reason);
}
