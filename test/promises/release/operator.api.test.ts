// The last release's operator and this one take turns on one deployment, through a probation.
import { expect, onTestFinished, test } from "vitest";
import { ConfigMaps, Pods, StatefulSets } from "../../../operator/kube/index.ts";
import { StreamDeployments } from "../../../operator/stream-deployments.ts";
import { reportOf, runPod, serveEngine } from "../../operator/engines/stand-in.ts";
import { environment, pipeline } from "../../operator/streams/environment.ts";
import { useApiServer } from "../../rig/api-server.ts";
import { buildRelease } from "./build.ts";

const api = useApiServer();

test("an upgrade changes no pod, and the release keeps a rollback that it finds", async () => {
  const release = await buildRelease();
  const env = await environment(api, [], release);
  let { operator } = env;
  async function handOver(command?: string) {
    operator.child.kill();
    await operator.exited;
    operator = await env.start(command ? [] : ["--engine-requests=cpu=50m"], command);
  }
  const recent = { records: 10, failed: 0 };
  const engine = await serveEngine((_, response) =>
    response.end(JSON.stringify(reportOf({ recent }))),
  );
  onTestFinished(engine.close);
  const workload = () => env.until(StatefulSets, "rooms");
  const rollout = async (expected: object) =>
    (await env.until(StreamDeployments, "rooms", { status: { rollout: expected } })).status.rollout;

  await env.deploy("rooms", { pipeline });
  const first = await workload();
  await runPod(api.client, first, engine);
  const { healthyRevision } = await rollout({ healthyRevision: expect.any(String) });
  await handOver();
  await rollout({ healthyRevision, healthyImage: "sluice:1" });
  expect((await workload()).metadata.generation).toBe(first.metadata.generation);

  // No poll has seen these failures yet.
  recent.failed = 3;
  const edited = { pipeline, args: ["new"] };
  const { revision } = (await env.deploy("rooms", edited)).status.rollout;
  const terms = await env.get(ConfigMaps, `rooms-${revision}-probation`);
  expect(JSON.parse(terms.data["probation.json"])).toMatchObject({ errorRatioBefore: 0.3 });

  await env.remove(Pods, "rooms-0");
  await env.gone(Pods, "rooms-0");
  await runPod(api.client, await workload(), engine);
  const [container] = (await env.get(Pods, "rooms-0")).status.containerStatuses;
  const lastState = { terminated: { exitCode: 1, message: "failed probation: all failed" } };
  const status = { containerStatuses: [{ ...container, restartCount: 1, lastState }] };
  await env.patch(Pods, "rooms-0", { status }, { subresource: "status" });
  const rolledBack = { revision: healthyRevision, failedRevision: revision, failure: "all failed" };
  await rollout(rolledBack);

  await handOver(release);
  await env.deploy("rooms", { ...edited, rollout: { progressDeadline: "20m" } });
  await rollout(rolledBack);
  await env.condition("rooms", "Stalled", { reason: "RolledBack" });
  expect((await workload()).spec.template).toEqual(first.spec.template);
});
