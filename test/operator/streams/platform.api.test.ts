// What a platform asks of a deployment's children, on a real API server.
import { expect, test, vi } from "vitest";
import * as kube from "../../../operator/kube/index.ts";
import { StreamDeployments } from "../../../operator/stream-deployments.ts";
import { useApiServer } from "../../rig/api-server.ts";
import { ofKind, render } from "../../support/chart.ts";
import { streamDeployment } from "../../support/manifests.ts";
import { environment, pipeline } from "./environment.ts";

const api = useApiServer();
const { ConfigMaps, Deployments, Ingresses, Services, StatefulSets } = kube;
const { PersistentVolumeClaims: Claims, PodDisruptionBudgets: Budgets } = kube;

test("a template is merged as the API server merges a patch, and its mistakes are reported", async () => {
  const env = await environment(api);
  const spec = {
    pipeline,
    state: { enabled: false },
    env: [
      { name: "A", value: "1" },
      { name: "B", value: "2" },
    ],
    resources: { limits: { memory: "1Gi" } },
    tolerations: [{ key: "old", operator: "Exists" }],
    nodeSelector: { disk: "ssd" },
    volumes: [
      { name: "cache", emptyDir: {} },
      { name: "spare", emptyDir: {} },
    ],
    volumeMounts: [{ name: "cache", mountPath: "/cache" }],
    podAnnotations: { kept: "yes", dropped: "yes" },
  };
  const main = {
    name: "main",
    env: [
      { name: "A", value: "one" },
      { name: "B", $patch: "delete" },
      { name: "C", value: "3" },
    ],
    resources: { limits: { cpu: "1" } },
    readinessProbe: { periodSeconds: 9 },
    livenessProbe: null,
    ports: [{ name: "debug", containerPort: 9229 }],
    volumeMounts: [{ mountPath: "/cache", readOnly: true }],
    securityContext: { capabilities: { add: ["NET_BIND_SERVICE"] } },
  };
  const podTemplate = {
    metadata: { labels: { team: "plant" }, annotations: { dropped: null } },
    spec: {
      containers: [main, { name: "proxy", image: "proxy:1" }],
      initContainers: [{ name: "first", image: "tools:1" }],
      tolerations: [{ key: "new", operator: "Exists" }],
      nodeSelector: { $patch: "replace", zone: "a" },
      volumes: [
        { name: "cache", emptyDir: { sizeLimit: "1Gi" } },
        { name: "spare", $patch: "delete" },
      ],
      hostAliases: [{ ip: "127.0.0.1", hostnames: ["broker"] }],
    },
  };
  const kubectl = (args, input?) => api.kubectl(["-n", env.namespace, ...args], input);
  await env.deploy("rooms", spec);
  const patch = JSON.stringify({ spec: { template: podTemplate } });
  const theirs = JSON.parse(
    await kubectl(["patch", "deployment/rooms", "--dry-run=server", "-o", "json", "-p", patch]),
  );
  await env.deploy("rooms", { ...spec, podTemplate });
  const labels = { team: "plant" };
  const ours = await env.until(Deployments, "rooms", {
    spec: { template: { metadata: { labels } } },
  });
  /** Without the revision, and without the order of lists. */
  const gist = ({ metadata, spec }) =>
    JSON.parse(
      JSON.stringify(spec.template).replaceAll(metadata.labels["sluice.dev/revision"], "REVISION"),
      (_, value) =>
        value?.[0]?.name ? value.toSorted((a, b) => (a.name < b.name ? -1 : 1)) : value,
    );
  expect(gist(ours)).toEqual(gist(theirs));

  // This apply does not ask the API server to check fields, as many tools do not.
  await env.deploy("rooms", { ...spec, podTemplate: { spec: { priorityClasName: "high" } } });
  await env.condition("rooms", "Stalled", {
    reason: "InvalidSpec",
    message:
      "spec.podTemplate.spec.priorityClasName: unknown field. Did you mean priorityClassName?",
  });
  await env.deploy("rooms", { ...spec, podTemplate: { spec: { dnsPolicy: "Sometimes" } } });
  await env.condition("rooms", "Stalled", {
    reason: "Refused",
    message: expect.stringContaining("dnsPolicy"),
  });
  expect((await env.get(Deployments, "rooms")).spec.template).toEqual(ours.spec.template);

  // A directive reaches the operator through a client-side apply too.
  const unprobed = {
    spec: { containers: [{ name: "main", livenessProbe: { $patch: "delete" } }] },
  };
  await kubectl(
    ["apply", "-f", "-"],
    streamDeployment("plain", { pipeline, podTemplate: unprobed }),
  );
  const [container] = (await env.until(StatefulSets, "plain")).spec.template.spec.containers;
  expect(Object.keys(container).filter((key) => key.endsWith("Probe"))).toEqual(["readinessProbe"]);
});

test("children take labels, annotations and a type, and lose them again", async () => {
  const env = await environment(api, [
    "--public-domain=apps.example.com",
    "--inherit-labels",
    "team",
    "cost",
  ]);
  const plain = { image: "app:1", replicas: 2, state: {}, publicAccess: { urlPrefix: "marked" } };
  const spec = {
    ...plain,
    state: { labels: { backup: "daily", cost: "storage" }, annotations: { note: "yes" } },
    network: { type: "NodePort" },
    publicAccess: { urlPrefix: "marked", tls: { secretName: "cert" }, annotations: { size: "8m" } },
  };
  await env.deploy("app", spec, { labels: { team: "plant", cost: "7", other: "no" } });
  await env.until(Budgets, "app");
  const { generation } = (await env.get(StatefulSets, "app")).metadata;
  const teams = async () => {
    const lists = await Promise.all(
      [StatefulSets, Services, Ingresses, Claims, Budgets, ConfigMaps].map(env.list),
    );
    const all = lists.flat().map(({ metadata }) => metadata.labels);
    return all
      .filter((one) => one["sluice.dev/deployment"])
      .map(({ team, other }) => other ?? team);
  };
  expect(await teams()).toEqual(Array(7).fill("plant"));
  expect((await env.get(Services, "app")).spec).toMatchObject({
    type: "NodePort",
    ports: [{ nodePort: expect.any(Number) }],
  });
  expect(await env.get(Ingresses, "app")).toMatchObject({
    metadata: { annotations: { size: "8m" } },
    spec: { tls: [{ hosts: ["marked.apps.example.com"], secretName: "cert" }] },
  });
  const claim = await env.patch(Claims, "state-app-1", { metadata: { labels: { theirs: "yes" } } });
  expect(claim.metadata).toMatchObject(spec.state);

  await env.patch(StreamDeployments, "app", { metadata: { labels: { team: "office" } } });
  await expect.poll(teams).toEqual(Array(7).fill("office"));

  await env.deploy("app", plain);
  await env.patch(StreamDeployments, "app", { metadata: { labels: null } });
  await expect.poll(teams).toEqual(Array(7).fill(undefined));
  const { metadata } = await env.get(Claims, "state-app-1");
  expect(Object.keys(metadata.labels)).toEqual([
    "app.kubernetes.io/managed-by",
    "sluice.dev/deployment",
    "theirs",
  ]);
  expect(Object.keys(metadata.annotations).join()).not.toMatch(/note|marks/);
  expect((await env.get(Services, "app")).spec.type).toBe("ClusterIP");
  const ingress = await env.get(Ingresses, "app");
  expect([ingress.spec.tls, ingress.metadata.annotations.size]).toEqual([undefined, undefined]);
  const workload = await env.get(StatefulSets, "app");
  expect(workload.spec.template.metadata.labels.team).toBe("plant");
  expect(workload.metadata.generation).toBe(generation);
});

test("several replicas have a disruption budget, unless someone else's covers them", async () => {
  const env = await environment(api);
  const theirs = (selector) => env.put(Budgets, "theirs", { spec: { minAvailable: 1, selector } });
  await env.deploy("app", { image: "app:1", replicas: 3, podLabels: { tier: "web" } });
  await env.until(Budgets, "app", { spec: { maxUnavailable: 1 } });
  await theirs({ matchExpressions: [{ key: "tier", operator: "In", values: ["web"] }] });
  await env.gone(Budgets, "app");
  await theirs({ matchLabels: { tier: "batch" } });
  await env.until(Budgets, "app");
  await env.patch(StreamDeployments, "app", { spec: { replicas: 1 } });
  await env.gone(Budgets, "app");
});

test("a ConfigMap with a hashed name has a copy for as long as a revision reads it", async () => {
  const env = await environment(api);
  const [first, second] = ["settings-7d9f2hk4tb", "settings-m5c8g6f24h"];
  const reading = (name) => ({
    image: "app:1",
    envFrom: [{ configMapRef: { name } }, { configMapRef: { name: "plain" } }],
  });
  const copies = async () =>
    (await env.list(ConfigMaps)).filter(({ metadata }) => metadata.labels?.["sluice.dev/copy"]);
  const copied = () => expect.poll(async () => (await copies()).map(({ data }) => data.MODE));
  for (const name of [first, second, "plain"])
    await env.put(ConfigMaps, name, { data: { MODE: name } });
  await env.deploy("app", reading(first));
  await copied().toEqual([first]);
  await env.put(ConfigMaps, first, { data: { MODE: "edited" } });
  await copied().toEqual(["edited"]);

  // No pod is ready here, so new ones are to read the copy.
  await env.remove(ConfigMaps, first);
  const [{ metadata }] = await copies();
  const containers = [{ envFrom: reading(metadata.name).envFrom }];
  await env.until(Deployments, "app", { spec: { template: { spec: { containers } } } });
  await env.deploy("app", reading(second));
  await copied().toEqual([second]);
});

test("engines get the requests that the chart's values give", async () => {
  const variablesWith = async (engineRequests) =>
    ofKind(await render({ engineRequests }), "Deployment").spec.template.spec.containers[0].env;
  expect(await variablesWith({ cpu: null, memory: null })).toBeUndefined();
  const [{ name, value }] = await variablesWith({ cpu: 0.25 });
  vi.stubEnv(name, value);
  const env = await environment(api).finally(() => vi.unstubAllEnvs());
  await env.deploy("rooms", { pipeline });
  const [{ resources }] = (await env.get(StatefulSets, "rooms")).spec.template.spec.containers;
  expect(resources).toEqual({ requests: { cpu: "250m", memory: "128Mi" } });
});
