// For the tests in test/cluster/: kubectl and helm, and a namespace of one's own.
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { setTimeout } from "node:timers/promises";
import { expect, onTestFinished } from "vitest";
import { readerOf } from "./cluster-reader.ts";
import { outputOf } from "./command.ts";

const REGISTRY = process.env.SLUICE_TEST_REGISTRY ?? "localhost";

/** The image under test. It also has the tags 1.1.0, 1.2.0 and 2.0.0; any other cannot be pulled. */
export const sluiceImage = (tag = "1.0.0") => `${REGISTRY}/sluice:${tag}`;

/** A shell with its tools, `httpd` among them, which runs as root. It also has the tag 2. */
export const busyboxImage = (tag = "1") => `${REGISTRY}/busybox:${tag}`;

/** Where the chart is installed, as the release `sluice`. */
export const OPERATOR_NAMESPACE = "sluice-system";

/** These tests delete things, so they never fall back on whatever cluster kubectl points at. */
export function kubeconfig() {
  const path = process.env.SLUICE_TEST_KUBECONFIG;
  if (path) return path;
  throw new Error("Run under `test/rig/cluster exec`, or set SLUICE_TEST_KUBECONFIG.");
}

const run = (command: string, args: string[], input?: string) =>
  outputOf(command, args, { env: { KUBECONFIG: kubeconfig() }, input });

/** Resolves to what kubectl prints, or rejects with its error message. */
export const kubectl = (args: string[], input?: string) => run("kubectl", args, input);

export const helm = (args: string[]) => run("helm", args);

/** Repeats `check` until it stops throwing, and returns its result. */
export async function eventually<T>(
  check: () => T | Promise<T>,
  timeout = 300_000,
  longestPause = 1500,
): Promise<T> {
  const deadline = Date.now() + timeout;
  for (let pause = 250; ; pause = Math.min(pause * 1.5, longestPause)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
    await setTimeout(pause);
  }
}

/** Like `eventually`, but more often, for a check that starts no process. */
export const promptly = <T>(check: () => Promise<T>) => eventually(check, undefined, 300);

/** kubectl in one namespace. An `object` is written as for kubectl: `sd/rooms`, `pod/rooms-0`. */
export function inNamespace(name: string) {
  const here = (args: string[], input?: string) => kubectl(["--namespace", name, ...args], input);
  const find = async (object: string) => (await readerOf(kubeconfig())).find(name, object);
  async function get(object: string) {
    const found = await find(object);
    if (!found) throw new Error(`${object} is not found in the namespace ${name}`);
    return found;
  }
  return {
    name,
    kubectl: here,
    get,

    /** Applies objects, or YAML text. */
    apply(...manifests: (object | string)[]) {
      const documents = manifests.map((it) => (typeof it === "string" ? it : JSON.stringify(it)));
      return here(["apply", "-f", "-"], `---\n${documents.join("\n---\n")}`);
    },

    patch: (object: string, patch: object) =>
      here(["patch", object, "--type", "merge", "--patch", JSON.stringify(patch)]),

    /** All objects of a kind, or those that belong to one StreamDeployment. */
    async list(kind: string, deployment?: string) {
      const labels = deployment && { "sluice.dev/deployment": deployment };
      return (await readerOf(kubeconfig())).list(name, kind, labels);
    },

    /** Waits until the object exists and matches `expected`, as `toMatchObject` has it. */
    until: (object: string, expected: object) =>
      promptly(async () => {
        const found = await get(object);
        expect(found).toMatchObject(expected);
        return found;
      }),

    /** Waits for a StreamDeployment's condition, about its current spec, and returns the resource. */
    condition: (deployment: string, type: string, expected: object = { status: "True" }) =>
      promptly(async () => {
        const found = await get(`sd/${deployment}`);
        const conditions = found.status?.conditions ?? [];
        expect(found.status?.observedGeneration).toBe(found.metadata.generation);
        expect(conditions).toContainEqual(expect.objectContaining({ type, ...expected }));
        return found;
      }),

    gone: (object: string) => promptly(async () => expect(await find(object)).toBeUndefined()),

    /** The URL of a Service's port 80, through kubectl, until the test ends. */
    async forward(service: string) {
      const args = ["--namespace", name, "port-forward", `service/${service}`, ":80"];
      const child = spawn("kubectl", ["--kubeconfig", kubeconfig(), ...args]);
      onTestFinished(() => void child.kill());
      const [line] = await once(child.stdout, "data");
      return `http://${/127\.0\.0\.1:\d+/.exec(line)[0]}`;
    },

    /** Runs a shell command in a pod, and returns its output. */
    shell: (pod: string, script: string, input?: string) =>
      here(["exec", "--stdin", pod, "--", "sh", "-c", script], input),
  };
}

export type Namespace = ReturnType<typeof inNamespace>;

/** Prints what is in the namespace, and the ends of the logs. */
export async function describeFailure(namespace: Namespace) {
  const operator = inNamespace(OPERATOR_NAMESPACE);
  const reports = await Promise.allSettled([
    namespace.kubectl(["get", "sd,pods,pvc,events"]),
    namespace.kubectl(["logs", "-l", "sluice.dev/deployment", "--prefix", "--tail", "20"]),
    operator.kubectl(["logs", "deployment/sluice", "--tail", "20"]),
  ]);
  console.error(reports.map((it) => it.value ?? it.reason.message).join("\n"));
}

/**
 * A new namespace, deleted when the test ends, and described first if the test failed. A concurrent
 * test must pass its context. With `restricted`, it admits only pods of that Pod Security level.
 */
export async function freshNamespace(context = { onTestFinished }, { restricted = false } = {}) {
  const namespace = inNamespace(`test-${randomBytes(4).toString("hex")}`);
  context.onTestFinished(async ({ task }) => {
    if (task.result?.state === "fail") await describeFailure(namespace);
    await kubectl(["delete", "namespace", namespace.name, "--wait=false", "--ignore-not-found"]);
  });
  const labels = restricted ? { "pod-security.kubernetes.io/enforce": "restricted" } : {};
  const metadata = { name: namespace.name, labels };
  await namespace.apply({ apiVersion: "v1", kind: "Namespace", metadata });
  await namespace.until("serviceaccount/default", {});
  return namespace;
}
