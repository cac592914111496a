// An operator with dev sessions, on an API server that has no controllers and no node. The test
// plays those: it makes the pod, and answers in its place. test/cluster/ has the real ones.
import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { beforeAll, expect, onTestFinished } from "vitest";
import { DevSessions } from "../../../operator/dev-sessions.ts";
import { controlledBy, Pods, StatefulSets } from "../../../operator/kube/index.ts";
import { type ApiServer, useApiServer } from "../../rig/api-server.ts";
import { ROOT } from "../../support/sluice.ts";

export const SESSIONS_ON = ["--session-image=session:1"];
export const repository = { url: "https://git.example.com/pipelines.git", branch: "try-rooms" };

export function useSessionApi(): ApiServer {
  const api = useApiServer();
  beforeAll(async () => {
    await api.kubectl(["apply", "--server-side", "-f", join(ROOT, "crds/devsessions.yaml")]);
    await api.kubectl(["wait", "--for=condition=Established", "crd/devsessions.sluice.dev"]);
  });
  return api;
}

/** The session `dev` in `namespace`. */
export function sessionIn({ client }: ApiServer, namespace: string) {
  const ref = { namespace, name: "dev" };
  const child = (kind, name = "session-dev") => client.get(kind, { namespace, name });
  const get = () => client.get(DevSessions, ref);

  return {
    ref,
    get,
    child,
    apply: (spec = {}) =>
      client.apply(DevSessions, { metadata: ref, spec: { owner: "ana", repository, ...spec } }),
    patch: (patch: object) => client.patch(DevSessions, ref, patch),

    /** Waits for the condition, and for the phase if one is given. */
    shows: (type: string, reason: string, message = "", phase = expect.any(String)) =>
      expect
        .poll(async () => (await get()).status)
        .toMatchObject({
          phase,
          conditions: expect.arrayContaining([
            expect.objectContaining({ type, reason, message: expect.stringContaining(message) }),
          ]),
        }),

    /** Makes the pod that the StatefulSet asks for. It answers with `report`, which may be changed. */
    async runPod() {
      await expect.poll(() => child(StatefulSets)).toMatchObject({ spec: { replicas: 1 } });
      const set = await child(StatefulSets);
      const report = { version: 1, warnings: [], idleSeconds: 0 };
      const inquiries = [];
      const server = createServer(async (request, response) => {
        inquiries.push(await json(request));
        response.end(JSON.stringify(report));
      });
      await once(server.listen(0, "127.0.0.1"), "listening");
      onTestFinished(() => server.close().closeAllConnections());

      const { metadata, spec } = set.spec.template;
      spec.containers[0].ports[0].containerPort = server.address().port;
      const pod = { namespace, name: "session-dev-0" };
      await client.create(Pods, {
        metadata: { ...metadata, ...pod, ownerReferences: [controlledBy(set)] },
        spec,
      });
      const become = (ready: boolean, state: object = { running: { startedAt: new Date() } }) => {
        const status = {
          phase: "Running",
          podIP: "127.0.0.1",
          conditions: [{ type: "Ready", status: ready ? "True" : "False" }],
          containerStatuses: [{ name: "main", state }],
        };
        return client.patch(Pods, pod, { status }, { subresource: "status" });
      };
      return { report, inquiries, become, server, remove: () => client.delete(Pods, pod) };
    },
  };
}
