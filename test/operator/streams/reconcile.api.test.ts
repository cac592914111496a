import { describe, expect, test } from "vitest";
import {
  ConfigMaps,
  Deployments,
  Events,
  Ingresses,
  Jobs,
  PersistentVolumeClaims as Claims,
  Secrets,
  Services,
  StatefulSets,
} from "../../../operator/kube/index.ts";
import { StreamDeployments } from "../../../operator/stream-deployments.ts";
import { useApiServer } from "../../rig/api-server.ts";
import { startFaultProxy } from "../../rig/fault-proxy.ts";
import { environment, pipeline } from "./environment.ts";

const api = useApiServer();

const names = (objects) => objects.map(({ metadata }) => metadata.name).sort();
const containerOf = (workload) => workload.spec.template.spec.containers[0];
const reconciles = (operator) =>
  operator.metric("sluice_reconcile_total", { controller: "streams" });

async function writes(operator) {
  const methods = ["POST", "PUT", "PATCH", "DELETE"];
  const counts = methods.map((method) => operator.metric("sluice_api_requests_total", { method }));
  return (await Promise.all(counts)).reduce((sum, count) => sum + (count ?? 0), 0);
}

/** Every field that reaches a pod, in spellings that the API server changes or leaves out. */
const everything = {
  pipeline,
  state: { size: "1.5Gi", storageClassName: "fast" },
  network: {
    ports: [
      { port: 80, targetPort: 8080 },
      { port: 53, protocol: "UDP" },
    ],
  },
  args: [],
  env: [
    { name: "EMPTY", value: "" },
    { name: "PASSWORD", valueFrom: { secretKeyRef: { name: "login", key: "password" } } },
    { name: "MEMORY", valueFrom: { resourceFieldRef: { resource: "limits.memory", divisor: 1 } } },
  ],
  envFrom: [{ configMapRef: { name: "absent", optional: true } }],
  resources: { requests: { cpu: 0.5 }, limits: { memory: "1024Mi" } },
  volumes: [
    { name: "login", secret: { secretName: "login" } },
    { name: "scratch", emptyDir: { sizeLimit: "0.5Gi" } },
  ],
  volumeMounts: [{ name: "login", mountPath: "/login", readOnly: false }],
  nodeSelector: { disk: "ssd" },
  tolerations: [{ operator: "Exists" }],
  affinity: {
    podAntiAffinity: {
      requiredDuringSchedulingIgnoredDuringExecution: [
        { topologyKey: "zone", labelSelector: { matchLabels: { team: "data" } } },
      ],
    },
  },
  serviceAccountName: "reader",
  imagePullSecrets: [{ name: "registry" }],
  imagePullPolicy: "Always",
  securityContext: { runAsUser: 2000, readOnlyRootFilesystem: false },
  podLabels: { team: "data" },
  podAnnotations: { note: "" },
};

describe("a settled namespace", () => {
  test("costs four writes for each stateful Service, and an edit wakes no other", async () => {
    const env = await environment(api);
    for (const name of ["a", "b", "c", "d", "e", "f"]) await env.deploy(name, { pipeline });
    await expect.poll(() => reconciles(env.operator)).toBeGreaterThanOrEqual(12);
    expect(await writes(env.operator)).toBe(24);

    const debugging = await env.start(["--log-level", "debug"]);
    env.operator.child.kill();
    await env.operator.exited;
    const keys = () =>
      debugging.logs().flatMap((line) => (line.controller === "streams" ? line.key : []));
    await expect.poll(keys).toHaveLength(6);
    await env.deploy("c", { pipeline, podLabels: { team: "data" } });
    await expect.poll(() => keys().length).toBeGreaterThan(7);
    expect(new Set(keys().slice(6))).toEqual(new Set([`${env.namespace}/c`]));
  });

  test("sees no write after a restart, even with a new default image", async () => {
    const env = await environment(api, ["--public-domain", "apps.test"]);
    await env.put(Secrets, "login", { stringData: { password: "swordfish" } });
    await env.put(Services, "taken", { spec: { ports: [{ port: 1 }] } });
    const specs = {
      stateful: { ...everything, publicAccess: { urlPrefix: "stateful" } },
      stateless: { ...everything, state: { enabled: false } },
      job: { ...everything, deploymentType: "Job" },
      stopped: { ...everything, desiredStatus: "Stopped" },
      image: { image: "app:1", replicas: 3, state: { retention: "Delete" } },
      invalid: { pipeline, replicas: 2 },
      taken: { pipeline, network: { ports: [{ port: 80 }] } },
      unreleased: { service: "nothing" },
    };
    for (const [name, spec] of Object.entries(specs)) await env.deploy(name, spec);
    for (const name of ["stateful", "stateless", "job", "image"]) {
      await env.condition(name, "Ready", { reason: "RollingOut" });
    }
    await env.until(StatefulSets, "stopped");
    env.operator.child.kill();
    await env.operator.exited;

    const next = await env.start(["--engine-image", "sluice:2"]);
    await expect.poll(() => reconciles(next)).toBeGreaterThanOrEqual(Object.keys(specs).length);
    expect(await writes(next)).toBe(0);
    const stored = JSON.stringify([await env.list(StreamDeployments), await env.list(ConfigMaps)]);
    expect(stored + env.operator.output.stdout).not.toMatch(/swordfish|c3dvcmRmaXNo/);

    await env.deploy("stateful", { pipeline });
    const {
      image,
      env: variables,
      resources,
    } = containerOf(await env.get(StatefulSets, "stateful"));
    expect(image).toBe("sluice:2");
    expect(variables.map(({ name }) => name)).not.toContain("PASSWORD");
    expect(resources).toEqual({});
    expect(names(await env.list(Ingresses))).toEqual([]);
    await env.gone(Services, "stateful");
  });
});

test("repairs drift in every child", async () => {
  const env = await environment(api, ["--public-domain", "apps.test", "--ingress-class", "edge"]);
  const { status } = await env.deploy("rooms", { pipeline, publicAccess: { urlPrefix: "rooms" } });
  const revision = `rooms-${status.rollout.revision}`;
  const original = await env.get(StatefulSets, "rooms");

  const container = { ...containerOf(original), image: "other:1" };
  await env.patch(StatefulSets, "rooms", {
    spec: { replicas: 5, template: { spec: { containers: [container] } } },
  });
  await env.until(StatefulSets, "rooms", { spec: original.spec });
  await env.patch(StatefulSets, "rooms", { metadata: { labels: null } });
  await env.until(StatefulSets, "rooms", { metadata: { labels: original.metadata.labels } });
  await env.patch(Services, "rooms", { spec: { selector: { extra: "label" } } });
  await expect
    .poll(async () => (await env.get(Services, "rooms")).spec.selector)
    .toEqual(original.spec.selector.matchLabels);
  await env.patch(Services, "rooms", { spec: { ports: [{ name: "tcp-80", port: 81 }] } });
  await env.until(Services, "rooms", { spec: { ports: [{ port: 80 }] } });
  await env.patch(Claims, "state-rooms-0", { metadata: { annotations: null } });
  await env.until(Claims, "state-rooms-0", {
    metadata: { annotations: { "argocd.argoproj.io/sync-options": "Prune=false,Delete=false" } },
  });

  for (const [kind, name] of [
    [StatefulSets, "rooms"],
    [Services, "rooms"],
    [Ingresses, "rooms"],
    [ConfigMaps, revision],
    [Claims, "state-rooms-0"],
  ]) {
    await env.remove(kind, name);
    await env.until(kind, name);
  }
  expect(JSON.parse((await env.get(ConfigMaps, revision)).data["pipeline.json"])).toEqual(pipeline);
  expect((await env.get(Ingresses, "rooms")).spec).toMatchObject({
    ingressClassName: "edge",
    rules: [{ host: "rooms.apps.test" }],
  });
});

test("never takes over an object of someone else's", async () => {
  const env = await environment(api, ["--public-domain", "apps.test"]);
  const theirs = [
    await env.put(Services, "web", { spec: { ports: [{ port: 1 }] } }),
    await env.put(Claims, "state-db-0", {
      spec: { accessModes: ["ReadWriteOnce"], resources: { requests: { storage: "5Gi" } } },
    }),
  ];
  await env.deploy("web", { pipeline, publicAccess: { urlPrefix: "web" } });
  await env.deploy("db", { pipeline });

  const conflict = (object) => ({
    reason: "NameConflict",
    message: expect.stringContaining(object),
  });
  await env.condition("web", "Stalled", conflict('Service "web"'));
  await env.condition("db", "Stalled", conflict('PersistentVolumeClaim "state-db-0"'));
  expect(names(await env.list(StatefulSets))).toEqual(["web"]);
  expect(await env.list(Ingresses)).toEqual([]);
  expect([await env.get(Services, "web"), await env.get(Claims, "state-db-0")]).toEqual(theirs);

  const labels = { "sluice.dev/deployment": "db", "app.kubernetes.io/managed-by": "sluice" };
  await env.patch(Claims, "state-db-0", { metadata: { labels } });
  await env.until(StatefulSets, "db");
});

test("leaves what runs alone when the spec is invalid, or Kubernetes refuses it", async () => {
  const env = await environment(api);
  await env.deploy("rooms", { pipeline, state: { retention: "Delete" } });
  const running = await env.get(StatefulSets, "rooms");
  const misspelled = { volumes: [{ name: "data", emptydir: {} }] };
  const incomplete = { volumes: [{ name: "data", nfs: { path: "/" } }] };

  for (const [change, reason, words] of [
    [
      { pipeline: { ...pipeline, steps: [{ filter: "value >" }] } },
      "InvalidSpec",
      "steps[0].filter",
    ],
    [{ replicas: 2 }, "InvalidSpec", "cannot be shared"],
    [misspelled, "Refused", "emptydir"],
    [{ ...incomplete, deploymentType: "Job" }, "Refused", "server"],
    [{ ...incomplete, state: { enabled: false } }, "Refused", "server"],
  ]) {
    await env.deploy("rooms", { pipeline, ...change });
    await env.condition("rooms", "Stalled", { reason, message: expect.stringContaining(words) });
    expect(await env.get(StatefulSets, "rooms")).toEqual(running);
    expect((await env.get(Claims, "state-rooms-0")).metadata.ownerReferences).toBeUndefined();
  }
  const { status } = await env.deploy("rooms", { pipeline });
  expect(status.conditions.map(({ type }) => type)).not.toContain("Stalled");
  await expect.poll(async () => names(await env.list(ConfigMaps))).toHaveLength(1);
  expect([...(await env.list(Jobs)), ...(await env.list(Deployments))]).toEqual([]);
});

test("stops every kind of workload, though the spec is invalid or Kubernetes refuses it", async () => {
  const env = await environment(api);
  const invalid = { pipeline: { ...pipeline, steps: [{ filter: "value >" }] } };
  const refused = { volumes: [{ name: "data", nfs: { path: "/" } }] };
  for (const [name, kind, spec, stopped] of [
    ["stateful", StatefulSets, { pipeline }, { replicas: 0 }],
    ["stateless", Deployments, { pipeline, state: { enabled: false } }, { replicas: 0 }],
    ["job", Jobs, { pipeline, deploymentType: "Job" }, { suspend: true }],
  ]) {
    await env.deploy(name, spec);
    const running = (await env.get(kind, name)).spec;
    for (const [change, reason] of [
      [{ ...invalid, desiredStatus: "Stopped" }, "InvalidSpec"],
      [{ ...refused, replicas: 0 }, "Refused"],
    ]) {
      const { status } = await env.deploy(name, { ...spec, ...change });
      await env.condition(name, "Stalled", { reason });
      expect((await env.get(kind, name)).spec).toEqual({ ...running, ...stopped });
      // Or the pods would be overdue the moment that they start again.
      expect(status.rollout.waitingSince).toBeUndefined();
      await env.deploy(name, spec);
      expect((await env.get(kind, name)).spec).toEqual(running);
    }
  }
});

test("holds the whole template for a rejected image, but still scales, stops and says so once", async () => {
  const env = await environment(api);
  const rule = { type: "excludeKeyword", key: "imagetag", value: "beta" };
  await env.put(ConfigMaps, "release-filter", { data: { rules: JSON.stringify({ "*": [rule] }) } });
  await env.deploy("never", { image: "app:1-beta" });
  await env.condition("never", "Stalled", { reason: "NoAcceptedRelease" });
  await env.deploy("app", { image: "app:1" });
  const { spec } = await env.until(Deployments, "app");

  const rejected = { image: "app:2-beta", env: [{ name: "NEW", value: "1" }] };
  await env.deploy("app", { ...rejected, replicas: 3 });
  await env.condition("app", "ReleaseAccepted", { status: "False", reason: "Rejected" });
  expect((await env.get(Deployments, "app")).spec).toEqual({ ...spec, replicas: 3 });
  const { metadata } = await env.deploy("app", { ...rejected, desiredStatus: "Stopped" });
  expect((await env.get(Deployments, "app")).spec).toEqual({ ...spec, replicas: 0 });
  expect(JSON.parse(atob(metadata.annotations.rejectedServices))).toEqual({ app: rule });
  expect(names(await env.list(Deployments))).toEqual(["app"]);

  await env.remove(ConfigMaps, "release-filter");
  await env.condition("app", "ReleaseAccepted", { status: "True" });
  expect(containerOf(await env.get(Deployments, "app")).image).toBe("app:2-beta");
  const events = async (reason) =>
    (await env.list(Events)).filter(
      (one) => one.involvedObject.name === "app" && one.reason === reason,
    );
  await expect.poll(() => events("ReleaseAccepted")).toHaveLength(2);
  expect(await events("ReleaseRejected")).toMatchObject([{ type: "Warning" }]);
});

test("gives a urlPrefix to the older resource, and to the next when that lets go", async () => {
  const env = await environment(api, ["--public-domain", "apps.test"]);
  const spec = { pipeline, publicAccess: { urlPrefix: "rooms" } };
  await env.deploy("first", { pipeline });
  await env.deploy("second", spec);
  await env.condition("second", "PublicAccessReady", { status: "True" });

  await env.deploy("first", spec);
  await env.condition("second", "PublicAccessReady", { status: "False", reason: "UrlPrefixTaken" });
  await env.condition("first", "PublicAccessReady", { status: "True" });
  expect(names(await env.list(Ingresses))).toEqual(["first"]);
  await env.remove(StreamDeployments, "first");
  await env.until(Ingresses, "second");
});

test("makes no second Ingress for a host that an invalid resource has left one for", async () => {
  const env = await environment(api, ["--public-domain", "apps.test"]);
  const spec = { pipeline, publicAccess: { urlPrefix: "rooms" }, plugin: { embeddedView: true } };
  await env.deploy("former", spec);
  await env.deploy("former", { pipeline, replicas: 2 });
  await env.condition("former", "Stalled", { reason: "InvalidSpec" });

  const { status } = await env.deploy("next", spec);
  const message = expect.stringContaining("/former still serves rooms.apps.test");
  await env.condition("next", "PublicAccessReady", { reason: "UrlPrefixTaken", message });
  expect(status.pluginUrl).toBeUndefined();
  expect(names(await env.list(Ingresses))).toEqual(["former"]);

  await env.deploy("former", { pipeline });
  await env.until(StreamDeployments, "next", { status: { pluginUrl: "https://rooms.apps.test" } });
  expect(names(await env.list(Ingresses))).toEqual(["next"]);
});

test("makes valid children for any valid name, and drops the series of a deleted resource", async () => {
  const env = await environment(api, ["--public-domain", "apps.test"]);
  const all = ["1st", "a.b", "a-b", `${"x".repeat(252)}1`, `${"x".repeat(252)}2`];
  for (const [index, name] of all.entries()) {
    await env.deploy(name, { pipeline, publicAccess: { urlPrefix: `p${index}` } });
    await env.condition(name, "Ready", { reason: "RollingOut" });
  }
  for (const kind of [StatefulSets, Claims, Services, Ingresses]) {
    expect(await env.list(kind)).toHaveLength(all.length);
  }

  const { metric, metrics } = env.operator;
  await expect.poll(() => metric("sluice_deployments", { phase: "Progressing" })).toBe(5);
  expect(await metric("sluice_deployments", { phase: "Running" })).toBe(0);
  expect(await metric("sluice_state_volume_requested_bytes", { deployment: "1st" })).toBe(2 ** 30);
  await env.remove(StreamDeployments, "1st");
  await expect.poll(() => metric("sluice_deployments", { phase: "Progressing" })).toBe(4);
  expect(await metrics()).not.toContain('"1st"');
});

test("says that it has no public domain, and still makes the Service", async () => {
  const env = await environment(api);
  await env.deploy("rooms", { pipeline, publicAccess: { urlPrefix: "rooms" } });
  await env.condition("rooms", "PublicAccessReady", {
    status: "False",
    reason: "NoPublicDomain",
    message: expect.stringContaining("publicDomain"),
  });
  expect(names(await env.list(Services))).toEqual(["rooms"]);
  expect(await env.list(Ingresses)).toEqual([]);
});

test("leaves the claims of a deleted resource alone, though it has yet to see the deletion", async () => {
  const proxy = await startFaultProxy(api);
  const env = await environment({ ...api, kubeconfig: proxy.kubeconfig }, ["--log-level=debug"]);
  const all = ["deleted", "orphaned"];
  for (const name of all) await env.deploy(name, { pipeline, state: { retention: "Delete" } });
  proxy.inject(({ watch, path }) =>
    watch && path.endsWith("/streamdeployments") ? "reset" : undefined,
  );
  proxy.resetConnections();

  // What the garbage collector does after a deletion, and after one with --cascade=orphan.
  for (const name of all) await env.remove(StreamDeployments, name);
  await env.remove(Claims, "state-deleted-0");
  const orphan = await env.patch(Claims, "state-orphaned-0", {
    metadata: { ownerReferences: null },
  });
  const heldBack = () =>
    env.operator
      .logs()
      .flatMap(({ key, error }) => (error?.includes("since it was cached") ? key : []));
  await expect.poll(() => new Set(heldBack()).size).toBe(2);
  expect(await env.list(Claims)).toEqual([orphan]);
});

test("does not write in a loop for a refusal whose words change at each attempt", async () => {
  const proxy = await startFaultProxy(api);
  let attempts = 0;
  proxy.inject(({ method, path }) =>
    method === "PATCH" && path.endsWith("/statefulsets/denied")
      ? { code: 403, message: `denied, request ${++attempts}` }
      : undefined,
  );
  const env = await environment({ ...api, kubeconfig: proxy.kubeconfig }, ["--concurrency=1"]);
  await env.deploy("denied", { pipeline });
  await env.condition("denied", "Stalled", { reason: "Refused" });
  // Keys take turns, so a loop would make an attempt for each of these.
  for (let turn = 0; turn < 8; turn++) await env.deploy("other", { pipeline, replicas: turn % 2 });
  expect(attempts).toBeLessThan(5);
});
