import { pino } from "pino";
import { expect, onTestFinished } from "vitest";
import { findCluster } from "../../../operator/kube/cluster.ts";
import { createRuntime, type RuntimeOptions } from "../../../operator/kube/runtime.ts";

/** A runtime in this process. Ask its kit for caches, then start it; it stops when the test ends. */
export async function testRuntime(
  { kubeconfig }: { kubeconfig: string },
  options: Partial<RuntimeOptions> = {},
) {
  const logs = [];
  const runtime = createRuntime({
    cluster: await findCluster({ KUBECONFIG: kubeconfig }),
    name: "kit",
    appliedAnnotation: "example.com/applied",
    namespaces: [],
    concurrency: 4,
    log: pino({}, { write: (line) => logs.push(JSON.parse(line)) }),
    ...options,
  });
  const stopping = new AbortController();
  let outcome: Promise<void>;
  const run = (...controllers) => (outcome = runtime.run(controllers, stopping.signal));
  const stop = () => (stopping.abort(), outcome);
  onTestFinished(async () => void (await stop()));
  return {
    ...runtime.kit,
    logs,
    ready: runtime.ready,
    run,
    stop,
    /** Runs it, and waits until the caches are full. */
    async start(...controllers) {
      void run(...controllers);
      await expect.poll(runtime.ready).toBe(true);
    },
  };
}
