// Engines and pods for an API server that has no kubelet.
import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { type Client, Pods, StatefulSets } from "../../../operator/kube/index.ts";

/** The report of an engine that runs, and has read nothing. */
export const reportOf = (fields = {}) => ({
  version: 1,
  now: Date.now(),
  startedAt: 0,
  phase: "running",
  batch: 0,
  inputWaits: false,
  read: 0,
  written: 0,
  errors: 0,
  late: 0,
  readRate: 0,
  writeRate: 0,
  nodes: [],
  ...fields,
});

/** Answers on a loopback address, as the engine of one pod. */
export async function serveEngine(answer: RequestListener, host = "127.0.0.1") {
  const server = createServer(answer);
  await once(server.listen(0, host), "listening");
  const { port } = server.address() as AddressInfo;
  return { host, port, close: () => server.close().closeAllConnections() };
}

/** Does what Kubernetes would for a StatefulSet of one replica, whose engine is at `host`. */
export async function runPod(client: Client, statefulSet, { host, port }) {
  const { metadata, spec } = statefulSet;
  const { containers, volumes } = spec.template.spec;
  const ref = { namespace: metadata.namespace, name: `${metadata.name}-0` };
  await client.create(Pods, {
    metadata: { ...spec.template.metadata, ...ref },
    spec: {
      ...spec.template.spec,
      containers: [{ ...containers[0], ports: [{ name: "metrics", containerPort: port }] }],
      volumes: [...volumes, { name: spec.volumeClaimTemplates[0].metadata.name, emptyDir: {} }],
    },
  });
  const state = { running: { startedAt: new Date().toISOString() } };
  const { name, image } = containers[0];
  const status = {
    phase: "Running",
    podIP: host,
    podIPs: [{ ip: host }],
    conditions: [{ type: "Ready", status: "True" }],
    containerStatuses: [{ name, image, imageID: "", ready: true, restartCount: 0, state }],
  };
  await client.patch(Pods, ref, { status }, { subresource: "status" });
  const counts = { replicas: 1, readyReplicas: 1, updatedReplicas: 1, availableReplicas: 1 };
  const ready = { status: { ...counts, observedGeneration: metadata.generation } };
  await client.patch(StatefulSets, metadata, ready, { subresource: "status" });
}
