import { hash } from "node:crypto";
import { expect, onTestFinished, test } from "vitest";
import { watchEngines } from "../../../operator/engines/index.ts";
import { ConfigMaps, Pods, Secrets, StatefulSets } from "../../../operator/kube/index.ts";
import { StreamDeployments } from "../../../operator/stream-deployments.ts";
import { useApiServer } from "../../rig/api-server.ts";
import { testRuntime } from "../kube/runtime.ts";
import { environment, pipeline } from "../streams/environment.ts";
import { reportOf, runPod, serveEngine } from "./stand-in.ts";

const api = useApiServer();

/** A pipeline that processes records. Its engine says that it has just started, so it is asked often. */
async function running(spec = {}) {
  const env = await environment(api);
  const engine = { asked: 0, fields: {} };
  const server = await serveEngine((_, response) => {
    const [now, count] = [Date.now(), ++engine.asked];
    const counts = { batch: count, read: count * 100, readRate: count, committedAt: now };
    const report = reportOf({ ...counts, now, startedAt: now - 1000, ...engine.fields });
    response.end(JSON.stringify(report));
  });
  onTestFinished(server.close);
  await env.put(Secrets, "login", { stringData: { word: "one" } });
  await env.deploy("rooms", { pipeline, ...spec });
  await runPod(api.client, await env.until(StatefulSets, "rooms"), server);
  await env.condition("rooms", "Flowing", { status: "True", reason: "Processing" });
  await env.condition("rooms", "Ready", { status: "True" });

  async function moreReports(count: number) {
    const from = engine.asked;
    await expect.poll(() => engine.asked).toBeGreaterThanOrEqual(from + count);
  }
  return { ...env, engine, moreReports };
}

test("reports cause a reconcile and a write only when they change the condition", async () => {
  const { operator, engine, moreReports, ...env } = await running();
  const version = async () => (await env.get(StreamDeployments, "rooms")).metadata.resourceVersion;
  const reconciles = () => operator.metric("sluice_reconcile_total");
  await moreReports(2);
  const before = [await version(), await reconciles()];
  await moreReports(2);
  expect([await version(), await reconciles()]).toEqual(before);
  expect(await operator.metric("sluice_deployment_flowing", { reason: "Processing" })).toBe(1);

  operator.child.kill();
  await operator.exited;
  const successor = await env.start();
  await moreReports(2);
  expect(await version()).toBe(before[0]);

  engine.fields = { outage: { cause: 'sink "api" is down', since: 0 } };
  const message = expect.stringContaining('sink "api" is down');
  await env.condition("rooms", "Flowing", { status: "False", reason: "Stalled", message });
  await expect.poll(() => successor.metric("sluice_deployment_flowing")).toBe(0);
  expect(await api.kubectl(["get", "sd", "-n", env.namespace])).toMatch(/FLOWING.*\n.* Stalled /);

  await env.remove(Pods, "rooms-0");
  await env.condition("rooms", "Flowing", { status: "Unknown", reason: "NotRunning" });
});

test("a replica that reconciles nothing has the reports and the history, until the deployment goes", async () => {
  const env = await running();
  const kit = await testRuntime(api, { namespaces: [env.namespace] });
  const [engines, stop] = [watchEngines(kit), new AbortController()];
  const polling = engines.run(stop.signal);
  onTestFinished(() => (stop.abort(), polling));
  await kit.start();

  const ref = { namespace: env.namespace, name: "rooms" };
  const reports = [{ pod: "rooms-0", report: { phase: "running" } }];
  await expect.poll(() => engines.latest(ref)).toMatchObject(reports);
  expect(await engines.full(ref)).toMatchObject(reports);
  expect(engines.history(ref).at(-1).readRate).toBe(engines.latest(ref)[0].report.readRate);
  await env.remove(StreamDeployments, "rooms");
  await expect.poll(() => [engines.latest(ref), engines.history(ref)]).toEqual([[], []]);
});

test("a Secret that only the running revision reads is watched, and a forged revision does no harm", async () => {
  const env = await running({ image: "app:1", envFrom: [{ secretRef: { name: "login" } }] });
  await env.put(ConfigMaps, "release-filter", {
    data: { rules: '"*": [{type: versionBelow, key: version, value: 2}]' },
  });
  const text = '{"formatVersion":1,"pod":{"env":7}}';
  const id = hash("sha256", `${text}\n`).slice(0, 16);
  const { metadata } = await env.get(StatefulSets, "rooms");
  await env.put(ConfigMaps, `rooms-${id}`, {
    metadata: { labels: { ...metadata.labels, "sluice.dev/revision": id } },
    data: { "revision.json": text },
  });
  await env.gone(ConfigMaps, `rooms-${id}`);

  await env.deploy("rooms", { pipeline, image: "app:2" });
  await env.condition("rooms", "Stalled", { reason: "EditHeld" });
  await env.put(Secrets, "login", { stringData: { word: "two" } });
  const { spec } = await env.until(StatefulSets, "rooms", { metadata: { generation: 2 } });
  expect(spec.template.spec.containers).toMatchObject([
    { image: "app:1", envFrom: [{ secretRef: { name: "login" } }] },
  ]);
});
