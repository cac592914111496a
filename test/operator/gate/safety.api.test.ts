// A rejected release never reaches a pod template. Each test ends by letting a good release
// through, so that the list of all that a template ever held is known to be complete.
import { expect, test } from "vitest";
import { ConfigMaps } from "../../../operator/kube/index.ts";
import { below, chartOf, decoded } from "../../filters/environment.ts";
import { useApiServer } from "../../rig/api-server.ts";
import { startFaultProxy } from "../../rig/fault-proxy.ts";
import { kill, scene } from "./scene.ts";

const api = useApiServer();
const ON_ONE = { app: [below("2")] };

/** A namespace in which `rooms` runs release 1 of `app`. */
async function running(rules: object = ON_ONE) {
  const here = await scene(api);
  await here.filter(rules);
  await here.chart({ app: "app:1" });
  await here.deploy("rooms", { service: "app" });
  const operator = await here.operator();
  await expect.poll(() => here.templates).toEqual({ rooms: ["app:1"] });
  const endWithGoodRelease = async (templates: object = { rooms: ["app:1", "app:1.1"] }) => {
    await here.chart({ app: "app:1.1" });
    await expect.poll(() => here.templates).toEqual(templates);
  };
  return { here, operator, endWithGoodRelease };
}

test("a chart and a tighter filter, in either order within the settle time", async () => {
  const { here, operator, endWithGoodRelease } = await running({});
  await kill(operator);
  // However slow this machine is, the second step comes within the settle time.
  const patient = await here.operator(["--settle-time=1h"]);

  await here.filter(ON_ONE);
  await here.chart({ app: "app:2" });
  await here.untilRejected("app");

  // The annotation shows that the gate has seen the chart, and found nothing against it.
  await here.chart({ app: "app:1.9" });
  await here.untilRejected();
  await here.filter({ app: [below("1.5")] });
  await here.untilRejected("app");

  expect(await here.accepted("app")).toBe("app:1");
  await kill(patient);
  await here.operator();
  await endWithGoodRelease();
});

test("a tighter filter that the operator's watch has not delivered", async () => {
  const here = await scene(api);
  const proxy = await startFaultProxy(api);
  proxy.inject(({ watch, path }) => (watch && path.endsWith("configmaps") ? "silence" : undefined));
  await here.operator([], proxy);
  await here.filter(ON_ONE);
  await here.chart({ app: "app:2" });
  await here.deploy("pinned", { image: "app:2" });
  await here.untilRejected("app");
  await here.deploy("pinned", { image: "app:1" });
  await expect.poll(() => here.templates).toEqual({ pinned: ["app:1"] });
});

test("the operator is killed between any two of its writes", async () => {
  const { here, operator, endWithGoodRelease } = await running();
  await kill(operator);
  await here.chart({ app: "app:2", other: "other:1" });
  await here.deploy("pinned", { image: "app:2" });

  const isDone = async () =>
    (await here.accepted("other")) === "other:1" &&
    (await here.rejected()).app !== undefined &&
    (await here.resource("pinned")).metadata.annotations?.rejectedServices !== undefined;
  const proxy = await startFaultProxy(api);
  let lives = 0;
  for (; !(await isDone()); lives++) {
    // Each life gets one write through, and ends while it waits for the answer to its next.
    let writes = 0;
    proxy.inject(({ method, path }) =>
      method !== "GET" && !path.endsWith("events") && ++writes > 1 ? "silence" : undefined,
    );
    const doomed = await here.operator([], proxy);
    await expect.poll(async () => writes > 1 || (await isDone())).toBe(true);
    await kill(doomed);
    expect(await here.accepted("app")).toBe("app:1");
  }
  expect(lives).toBeGreaterThanOrEqual(3);

  await here.operator();
  await here.deploy("pinned", { image: "app:1.2" });
  await endWithGoodRelease({ rooms: ["app:1", "app:1.1"], pinned: ["app:1.2"] });
});

test("a deployment is created during a rejection", async () => {
  const { here, endWithGoodRelease } = await running();
  await here.chart({ app: "app:2" });
  await here.untilRejected("app");
  await here.deploy("late", { service: "app" });
  await expect.poll(() => here.templates.late).toEqual(["app:1"]);
  for (const name of ["rooms", "late"]) {
    await expect
      .poll(async () => (await here.events(name)).join("\n"))
      .toContain('app:2 is rejected: version "2" is not below 2');
  }
  await endWithGoodRelease({ rooms: ["app:1", "app:1.1"], late: ["app:1", "app:1.1"] });
});

test("the chart is deleted and made again", async () => {
  const { here, endWithGoodRelease } = await running();
  await here.chart({ app: "app:2" });
  await here.deploy("pinned", { image: "app:2" });
  await here.untilRejected("app");
  await here.remove("containerversions");
  await expect.poll(async () => (await here.record()).services.get("app").withdrawn).toBe(true);
  await here.deploy("late", { service: "app" });
  await expect.poll(() => here.templates.late).toEqual(["app:1"]);
  await here.chart({ app: "app:2" });
  await here.untilRejected("app");
  await endWithGoodRelease({ rooms: ["app:1", "app:1.1"], late: ["app:1", "app:1.1"] });
});

test("a sync strips the annotations, or someone deletes the record", async () => {
  const { here, endWithGoodRelease } = await running();
  await here.chart({ app: "app:2" });
  await here.untilRejected("app");
  await expect.poll(here.annotations).toHaveProperty(["sluice.dev/held"]);
  const before = await here.annotations();
  const replaced = JSON.parse(
    await here.kubectl(["replace", "-o", "json", "-f", "-"], chartOf({ app: "app:2" })),
  );
  expect(replaced.metadata.annotations).toBeUndefined();
  await expect.poll(here.annotations).toEqual(before);

  await here.remove("containerversions-accepted");
  await expect
    .poll(async () => (await here.record())?.services.get("app").waiting.name)
    .toBe("app:2");
  await endWithGoodRelease();
});

test("a sync rewrites the chart while the operator annotates it", async () => {
  const { here, operator, endWithGoodRelease } = await running();
  await kill(operator);
  await here.chart({ app: "app:2" });

  // The operator's patch is kept back with a 429 until the sync is done, and then sent as it was.
  const proxy = await startFaultProxy(api);
  const isAnnotation = ({ method, path }) =>
    method === "PATCH" && path.endsWith("/containerversions");
  proxy.inject((request) => (isAnnotation(request) ? { code: 429, retryAfter: 1 } : undefined));
  await here.operator([], proxy);
  await expect.poll(() => proxy.requests.some(isAnnotation)).toBe(true);
  const metadata = {
    name: "containerversions",
    namespace: here.namespace,
    annotations: { "example.com/sync": "7" },
  };
  await api.client.update(ConfigMaps, { metadata, data: { app: "app:3", other: "other:1" } });
  proxy.inject();

  await expect.poll(async () => (await here.verdicts()).services?.app?.offered).toBe("app:3");
  const chart = await here.read("containerversions");
  expect(chart.data).toEqual({ app: "app:3", other: "other:1" });
  expect(chart.metadata.annotations["example.com/sync"]).toBe("7");
  expect(decoded(chart.metadata.annotations.rejectedServices)).toEqual({ app: below("2") });
  await endWithGoodRelease();
});

test("a rejected spec.image holds its template, in a namespace with no chart", async () => {
  const here = await scene(api);
  await here.filter({ "*": [below("2")] });
  await here.deploy("pinned", { image: "app:1" });
  await here.operator();
  await expect.poll(() => here.templates).toEqual({ pinned: ["app:1"] });

  await here.deploy("pinned", { image: "app:2", args: ["--new-in-2"], replicas: 3 });
  const annotation = async () =>
    decoded((await here.resource("pinned")).metadata.annotations?.rejectedServices ?? "e30=");
  await expect.poll(annotation).toEqual({ pinned: below("2") });
  const workload = async () =>
    JSON.parse(await here.kubectl(["get", "deployments", "-o", "json"])).items[0].spec;
  await expect.poll(async () => (await workload()).replicas).toBe(3);
  expect((await workload()).template.spec.containers[0].args).toBeUndefined();

  await here.filter({ "*": [below("3")] });
  await expect.poll(() => here.templates).toEqual({ pinned: ["app:1", "app:2"] });
  await expect.poll(annotation).toEqual({});
});
