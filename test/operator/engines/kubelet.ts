// The pod of the deployment `rooms`, on an API server that has no kubelet.
import { expect, onTestFinished } from "vitest";
import { Pods, StatefulSets } from "../../../operator/kube/index.ts";
import type { ApiServer } from "../../rig/api-server.ts";
import { reportOf, runPod, serveEngine } from "./stand-in.ts";

export async function kubeletOf({ client }: ApiServer, namespace: string) {
  const recent = { records: 10, failed: 0 };
  const engine = await serveEngine((_, response) =>
    response.end(JSON.stringify(reportOf({ recent }))),
  );
  onTestFinished(engine.close);
  const pod = { namespace, name: "rooms-0" };
  const workload = () => client.get(StatefulSets, { namespace, name: "rooms" });
  const image = async () => (await workload())?.spec.template.spec.containers[0].image;
  return {
    /** Waits until the pod template has `expected`, and makes a ready pod of it. */
    async run(expected: string) {
      await expect.poll(image).toBe(expected);
      if (await client.get(Pods, pod)) await client.delete(Pods, pod);
      await expect.poll(() => client.get(Pods, pod)).toBeUndefined();
      await runPod(client, await workload(), engine);
    },
    /** Has the engine exit as it does when its records fail on probation. */
    async failProbation() {
      const [container] = (await client.get(Pods, pod)).status.containerStatuses;
      const lastState = { terminated: { exitCode: 1, message: "failed probation: all failed" } };
      const status = { containerStatuses: [{ ...container, restartCount: 1, lastState }] };
      await client.patch(Pods, pod, { status }, { subresource: "status" });
    },
  };
}
