import { expect, test } from "vitest";
import { storedFindings } from "../../../operator/gate/findings.ts";
import { ConfigMaps } from "../../../operator/kube/index.ts";
import { below, configMap } from "../../filters/environment.ts";
import { useApiServer } from "../../rig/api-server.ts";
import { startFaultProxy } from "../../rig/fault-proxy.ts";
import { sluice } from "../../support/sluice.ts";
import { newestEntry } from "../history/recorded.ts";
import { kill, scene } from "./scene.ts";

const api = useApiServer();
const HELD_SINCE = "sluice_release_held_since_timestamp_seconds";

test("a rejection shows everywhere, once, and ends when the filter is loosened", async () => {
  const here = await scene(api);
  const operator = await here.operator();
  const guard = (value: string) =>
    here.apply(
      configMap(
        "guard",
        { a: JSON.stringify({ app: [below(value)] }) },
        { "sluice.dev/release-filter": "true" },
      ),
    );
  await guard("2");
  await here.chart({ app: "r.io/app:1" });
  await here.deploy("rooms", { service: "app" });
  await here.untilAccepted("app", "r.io/app:1");
  await here.chart({ app: "r.io/app:2" });
  await here.untilRejected("app");

  const reason = 'version "2" is not below 2';
  expect(await here.rejected()).toEqual({ app: below("2") });
  expect((await here.verdicts()).services.app).toMatchObject({
    accepted: "r.io/app:1",
    failures: [{ found: "2", reason }],
  });
  const { since } = (await here.record()).services.get("app").waiting;
  const labels = { name: "app", source: "chart", verdict: "rejected", cause: "versionBelow" };
  expect(await operator.metric(HELD_SINCE, labels)).toBe(Date.parse(since) / 1000);
  expect(await operator.metric("sluice_releases_held")).toBe(1);

  const status = (...args: string[]) =>
    sluice(["status", ...args], {
      env: { KUBECONFIG: api.kubeconfigFor({ namespace: here.namespace }) },
    });
  expect((await status()).stdout).toMatch(
    /^rooms .* app:2 +app:1 .* r.io\/app:2 is rejected: version/m,
  );
  const { namespaces } = JSON.parse((await status("-A", "-o", "json")).stdout);
  expect(namespaces.find(({ namespace }) => namespace === here.namespace)).toMatchObject({
    deployments: [
      { name: "rooms", release: "rejected", offered: "r.io/app:2", accepted: "r.io/app:1", since },
    ],
    services: [{ name: "app", verdict: "rejected", cause: "versionBelow", reason }],
  });

  await guard("3");
  await expect
    .poll(() => here.events("containerversions"))
    .toEqual([
      "ReleaseAccepted app: r.io/app:1 is accepted",
      `ReleaseRejected app: r.io/app:2 is rejected: ${reason}`,
      "ReleaseAccepted app: r.io/app:2 is accepted",
    ]);
  expect(await here.rejected()).toEqual({});
  expect(await operator.metric(HELD_SINCE)).toBeUndefined();
});

test("no filter, or an invalid one, holds every change; a restart writes nothing", async () => {
  const here = await scene(api);
  const first = await here.operator(["--require-filter"]);
  await here.chart({ app: "app:1" });
  await expect.poll(() => first.metric(HELD_SINCE, { cause: "noFilter" })).toBeDefined();
  await here.filter("");
  await here.untilAccepted("app", "app:1");

  await here.filter("app:\n  - {type: versionBellow}");
  await here.chart({ app: "app:2" });
  await expect.poll(async () => (await here.verdicts()).services.app?.cause).toBe("invalidFilter");
  const error =
    'ConfigMap release-filter, key rules, line 2: type "versionBellow" is unknown: did you mean "versionBelow"?';
  expect((await here.verdicts()).errors).toEqual([error]);
  await expect.poll(() => here.events("containerversions")).toContain(`InvalidConfigMap ${error}`);
  expect(await here.accepted("app")).toBe("app:1");

  await expect.poll(() => newestEntry(api.client, here.namespace)).toMatchObject({ type: "held" });
  await expect.poll(here.annotations).toMatchObject({
    "sluice.dev/judged": "[app]\napp:2\n",
    "sluice.dev/held": `app:2 is held: a filter is invalid: ${error}`,
  });
  await expect
    .poll(async () => (await here.read("release-filter")).metadata.annotations)
    .toMatchObject({ "sluice.dev/invalid": error });
  await kill(first);
  const proxy = await startFaultProxy(api);
  const second = await here.operator([], proxy);
  await expect
    .poll(() => second.metric("sluice_reconcile_total", { controller: "gate" }))
    .toBeGreaterThan(0);
  expect(await second.metric("sluice_release_filter_errors")).toBe(1);
  expect(proxy.writes()).toEqual([]);
});

test("the gate waits out the settle time, and wakes for minimumAge across a restart", async () => {
  const here = await scene(api);
  const first = await here.operator(["--settle-time=1s"]);
  const offered = Date.now();
  await here.chart({ app: "app:1" });
  await here.untilAccepted("app", "app:1");
  expect(Date.now() - offered).toBeGreaterThanOrEqual(1000);

  await here.filter({ app: [{ type: "minimumAge", value: "1h" }] });
  await here.chart({ app: "app:2" });
  await here.untilRejected("app");
  const { since } = (await here.record()).services.get("app").waiting;
  await kill(first);
  const second = await here.operator();
  await expect.poll(() => second.metric(HELD_SINCE)).toBe(Date.parse(since) / 1000);

  const due = Date.now() + 1500;
  await here.filter({ app: [{ type: "minimumAge", value: `${due - Date.parse(since)}ms` }] });
  await here.untilAccepted("app", "app:2");
  expect(Date.parse((await here.record()).services.get("app").accepted.at)).toBeGreaterThanOrEqual(
    due,
  );
});

test("clusterCompatible asks the live cluster", async () => {
  const here = await scene(api);
  const version = await api.client.version();
  await here.filter({ "*": [{ type: "clusterCompatible" }] });
  await here.chart({
    fits: `{image: a:1, minSupportedKubernetes: ${version}}`,
    future: "{image: b:1, minSupportedKubernetes: 1.999}",
  });
  await here.operator();
  await here.untilAccepted("fits", "a:1");
  expect((await here.verdicts()).services.future.reason).toContain(version);
});

test("a record of a later format is left alone, and holds every change", async () => {
  const here = await scene(api);
  const data = { "accepted.json": '{"formatVersion": 2}' };
  await here.apply(configMap("containerversions-accepted", data));
  await here.chart({ app: "app:1" });
  const operator = await here.operator();
  await expect
    .poll(() => here.events("containerversions"))
    .toEqual([expect.stringMatching(/^GateStalled .*upgrade Sluice/)]);
  expect(await operator.metric("sluice_release_gate_stalled")).toBe(1);
  expect((await here.read("containerversions-accepted")).data).toEqual(data);
  await here.remove("containerversions-accepted");
  await here.untilAccepted("app", "app:1");
});

test("a misnamed filter earns a warning for as long as it is there, and a revision none", async () => {
  const here = await scene(api);
  await here.chart({ app: "app:1" });
  await here.deploy("release-filter-ui", { service: "app" });
  await here.operator();
  await expect.poll(() => here.templates).toEqual({ "release-filter-ui": ["app:1"] });
  const warnings = async () =>
    storedFindings(await here.read("containerversions-accepted")).warnings;

  await here.apply(configMap("release-filters", { rules: "app: []" }));
  const warning = expect.stringContaining("ConfigMap release-filters is no release filter");
  await expect.poll(() => here.events("containerversions")).toContainEqual(warning);
  expect(await warnings()).toEqual([warning]);
  await here.remove("release-filters");
  await expect.poll(warnings).toEqual([]);
});

test("a record that a quota or a policy refuses stalls the gate, which says so once", async () => {
  const [here, proxy] = [await scene(api), await startFaultProxy(api)];
  let refusals = 0;
  proxy.inject(({ method, path }) =>
    method === "POST" && path.endsWith("/configmaps") && ++refusals
      ? { code: 403, message: "exceeded quota: objects" }
      : undefined,
  );
  await here.chart({ app: "app:1" });
  const operator = await here.operator([], proxy);
  await expect.poll(() => refusals).toBeGreaterThan(3);
  expect(await operator.metric("sluice_release_gate_stalled")).toBe(1);

  proxy.inject();
  await expect
    .poll(() => here.events("containerversions"))
    .toEqual([
      expect.stringMatching(/^GateStalled .*containerversions-accepted: exceeded quota/),
      "ReleaseAccepted app: app:1 is accepted",
    ]);
  expect(await operator.metric("sluice_release_gate_stalled")).toBe(0);
});

test("a chart with no room for annotations, and a record over a ConfigMap's size, block nothing", async () => {
  const here = await scene(api);
  const services = Array.from({ length: 4000 }, (_, n) => [
    `service-${n}`,
    `r.io/service-${n}:${n === 0 ? 1 : 2}`,
  ]);
  const annotations = { "example.com/notes": "x".repeat(256 * 1024 - 30) };
  await here.filter({ "*": [below("2")] });
  await api.client.create(ConfigMaps, {
    metadata: { name: "containerversions", namespace: here.namespace, annotations },
    data: Object.fromEntries(services),
  });
  await here.operator();
  await here.untilAccepted("service-0", "r.io/service-0:1");
  expect((await here.read("containerversions-accepted")).binaryData).toBeDefined();

  const ref = { name: "containerversions", namespace: here.namespace };
  await api.client.patch(ConfigMaps, ref, { metadata: { annotations: null } });
  await expect.poll(async () => (await here.verdicts()).truncated).toContain("cut to fit");
  expect((await here.events("containerversions")).length).toBeLessThan(15);
});

test("an annotation that is refused blocks nothing", async () => {
  const here = await scene(api);
  const proxy = await startFaultProxy(api);
  proxy.inject(({ method }) => (method === "PATCH" ? { code: 403 } : undefined));
  await here.chart({ app: "app:1" });
  await here.operator([], proxy);
  await here.untilAccepted("app", "app:1");
  expect(await here.annotations()).toEqual({});
});

test("a namespace that is being deleted is no error", async () => {
  const here = await scene(api);
  await here.chart({ app: "app:1" });
  await api.kubectl(["delete", "namespace", here.namespace, "--wait=false"]);
  const operator = await here.operator(["--settle-time=0s"]);
  const gate = { controller: "gate" };
  await expect.poll(() => operator.metric("sluice_reconcile_total", gate)).toBeGreaterThan(0);
  expect(await operator.metric("sluice_api_requests_total", { code: "403" })).toBeGreaterThan(0);
  expect(await operator.metric("sluice_reconcile_errors_total", gate)).toBe(0);
});
