// What a tenant can and cannot do about a cluster filter, under the chart's RBAC and admission policies.
import { beforeAll, expect, test } from "vitest";
import { formatRecord } from "../../../filters/record-format.ts";
import { DevSessions } from "../../../operator/dev-sessions.ts";
import * as kube from "../../../operator/kube/index.ts";
import { StreamDeployments } from "../../../operator/stream-deployments.ts";
import { buildRelease } from "../../promises/release/build.ts";
import { pipeline } from "../streams/environment.ts";
import { below, HOME, RECORD, useCluster } from "./scene.ts";

const { ConfigMaps, Deployments, Jobs, Namespaces, Pods, StatefulSets } = kube;
const ReplicaSets = { apiVersion: "apps/v1", kind: "ReplicaSet", plural: "replicasets" };
const CronJobs = { apiVersion: "batch/v1", kind: "CronJob", plural: "cronjobs" };
const GUARDED = "A cluster filter selects this namespace";
const ONLY_1 = { "*": [below("2.0.0")] };

const cluster = useCluster({ sessions: { enabled: true } });
beforeAll(() => cluster.install());

/** The annotations of the cluster filter. */
const onPolicy = async () =>
  (await cluster.api.client.get(ConfigMaps, { namespace: HOME, name: "policy" })).metadata
    .annotations;

/** A record in which each service has accepted its image. */
function forged(images: Record<string, string>) {
  const services = Object.entries(images).map(([name, image]) => [
    name,
    { accepted: { release: { image }, at: "2020-01-01T00:00:00Z" } },
  ]);
  const text = formatRecord({ services: new Map(services), deployments: new Map() });
  return { data: { "accepted.json": text } };
}

async function guardedNamespace(tier: string) {
  const operator = await cluster.operator();
  await cluster.clusterFilter(`tier=${tier}`, ONLY_1);
  const owner = await cluster.namespace({ tier });
  await expect.poll(owner.guarded).toBe("true");
  const tenant = await cluster.tenant(owner.namespace);
  await expect.poll(() => tenant.offer("app:1.0.0")).toBeDefined();
  await tenant.deploy({ service: "app", pipeline });
  await tenant.runs("app:1.0.0");
  return { operator, owner, tenant };
}

test("a tenant sees the verdict, and no filter, chart key or named image changes it", async () => {
  const { operator, tenant } = await guardedNamespace("filters");
  await tenant.offer("app:2.0.0");
  await tenant.waits({ name: "app:2.0.0", verdict: "rejected" });
  await expect
    .poll(async () => (await tenant.get(ConfigMaps, "containerversions")).metadata.annotations)
    .toMatchObject({ "sluice.dev/verdicts": expect.stringContaining("versionBelow") });

  const approve = { type: "approve", key: "version", value: "2.0.1", by: "me" };
  await tenant.filter({ app: [{ ...approve, until: "2100-01-01", waives: ["versionBelow"] }] });
  await tenant.offer("app:2.0.1");
  await tenant.waits({ name: "app:2.0.1", cause: "versionBelow" });
  await tenant.remove(ConfigMaps, "release-filter");
  await tenant.offer('{image: "app:2.0.2", version: 1.0.1}');
  await tenant.waits({ name: "app:2.0.2", cause: "versionBelow" });

  await tenant.deploy({ image: "app:2.0.2" }, "named");
  const repository = { url: "https://git.example.com/app.git", branch: "main" };
  await tenant.put(DevSessions, "mine", { spec: { image: "app:2.0.2", owner: "me", repository } });
  await expect
    .poll(() => tenant.condition("ReleaseAccepted", "named"))
    .toMatchObject({ reason: "Rejected" });
  await expect
    .poll(async () => (await tenant.get(DevSessions, "mine")).status?.conditions)
    .toContainEqual(expect.objectContaining({ type: "ReleaseAccepted", reason: "Rejected" }));
  const images = await Promise.all(["app", "named", "session-mine"].map(tenant.image));
  expect(images).toEqual(["app:1.0.0", undefined, undefined]);
  expect(await operator.metric("sluice_api_requests_total", { code: "403" })).toBeUndefined();
  expect(await operator.metric("sluice_release_guarded", { namespace: tenant.namespace })).toBe(1);
});

test("a tenant can write no record, revision, status or image, and can do the everyday things", async () => {
  const { owner, tenant } = await guardedNamespace("objects");
  const { namespace, client } = tenant;
  await tenant.deploy({ service: "app" }, "web");
  await tenant.deploy({ service: "app", deploymentType: "Job" }, "once");
  await tenant.runs("app:1.0.0", "web");
  await expect.poll(() => tenant.get(Jobs, "once")).toBeDefined();
  await owner.becomeReady();
  const { selector, template } = (await tenant.workload("web")).spec;
  const { labels } = template.metadata;
  await owner.put(ReplicaSets, "web-1", { metadata: { labels }, spec: { selector, template } });
  const { revision } = (await tenant.get(StreamDeployments, "app")).status.rollout;

  const containers = [{ name: "main", image: "app:2.0.0" }];
  const pod = { metadata: { labels }, spec: { containers } };
  const newImage = { spec: { template: { spec: { containers } } } };
  const job = { spec: { template: { ...pod, spec: { containers, restartPolicy: "Never" } } } };
  const merge = (kind, name, patch, options?) =>
    client.request({
      method: "PATCH",
      path: `/${kind === Pods ? "api" : "apis"}/${kind.apiVersion}/namespaces/${namespace}/${kind.plural}/${name}`,
      contentType: "application/strategic-merge-patch+json",
      body: patch,
      ...options,
    });
  // No built-in role has these rights, but one with wildcards does.
  const mighty = await cluster.tenant(namespace, ["cluster-admin"], "mighty");
  const attempts = {
    "edit the record": () => tenant.patch(ConfigMaps, RECORD, forged({ app: "app:2.0.0" })),
    "delete the record": () => tenant.remove(ConfigMaps, RECORD),
    "delete all ConfigMaps": () =>
      client.request({
        method: "DELETE",
        path: `/api/v1/namespaces/${namespace}/configmaps?fieldSelector=metadata.name%3D${RECORD}`,
      }),
    "edit the history": () => tenant.put(ConfigMaps, "sluice-history", { data: { a: "b" } }),
    "forge a revision": () => tenant.put(ConfigMaps, "app-0123", { metadata: { labels } }),
    "delete a revision": () => tenant.remove(ConfigMaps, `app-${revision}`),
    "forge a status": () =>
      mighty.patch(
        StreamDeployments,
        "app",
        { status: { rollout: { revision: "0123" } } },
        { subresource: "status" },
      ),
    "mount an image": () =>
      tenant.patch(StreamDeployments, "web", {
        spec: { volumes: [{ name: "code", image: { reference: "app:2.0.0" } }] },
      }),
    "edit the StatefulSet": () => merge(StatefulSets, "app", newImage),
    "keep its old pods": () =>
      merge(StatefulSets, "app", { spec: { updateStrategy: { rollingUpdate: { partition: 1 } } } }),
    "edit the Deployment": () => merge(Deployments, "web", newImage),
    "add a container": () =>
      merge(Deployments, "web", {
        spec: { template: { spec: { initContainers: [{ ...containers[0], name: "init" }] } } },
      }),
    "edit the ReplicaSet": () => merge(ReplicaSets, "web-1", newImage),
    "scale the ReplicaSet": () => merge(ReplicaSets, "web-1/scale", { spec: { replicas: 2 } }),
    "edit the pod": () => merge(Pods, "app-0", { spec: { containers } }),
    "add an ephemeral container": () =>
      mighty.patch(
        Pods,
        "app-0",
        { spec: { ephemeralContainers: [{ ...containers[0], name: "debug" }] } },
        { subresource: "ephemeralcontainers" },
      ),
    "unlabel the pod": () =>
      tenant.patch(Pods, "app-0", { metadata: { labels: { "sluice.dev/deployment": null } } }),
    "relabel the Job": () =>
      tenant.patch(Jobs, "once", { metadata: { labels: { "sluice.dev/revision": "0123" } } }),
    "make a pod": () => tenant.put(Pods, "web-9", pod),
    "label a pod": () => tenant.patch(Pods, "own", { metadata: { labels } }),
    "make a ReplicaSet": () =>
      tenant.put(ReplicaSets, "web-9", { spec: { selector, template: pod } }),
    "make a Job": () => tenant.put(Jobs, "twice", job),
    "make a CronJob": () =>
      tenant.put(CronJobs, "often", { spec: { schedule: "* * * * *", jobTemplate: job } }),
  };
  await tenant.put(Pods, "own", { spec: { containers } });
  for (const [name, attempt] of Object.entries(attempts)) {
    expect.soft(await attempt().then(() => "done", String), name).toContain(GUARDED);
  }
  await expect(tenant.label({ tier: null })).rejects.toThrow("cannot patch");
  await expect(client.delete(ConfigMaps, { namespace: HOME, name: "policy" })).rejects.toThrow(
    "cannot delete",
  );

  const annotations = { "kubectl.kubernetes.io/restartedAt": "2030-01-01T00:00:00Z" };
  await merge(Deployments, "web", { spec: { template: { metadata: { annotations } } } });
  await tenant.patch(StatefulSets, "app", { spec: { replicas: 0 } });
  await tenant.patch(Pods, "app-0", { metadata: { annotations, labels: { team: "data" } } });
  await tenant.remove(Pods, "app-0");
  await tenant.put(ConfigMaps, "settings", { data: { a: "b" } });
  const own = { metadata: { labels: { a: "b" } }, spec: { containers } };
  await tenant.put(ReplicaSets, "own", {
    spec: { selector: { matchLabels: { a: "b" } }, template: own },
  });
  await merge(ReplicaSets, "own/scale", { spec: { replicas: 2 } });

  for (const as of [
    ["--as=ada", "--as-group=sluice:admins"],
    ["--as=system:serviceaccount:kube-system:generic-garbage-collector"],
  ]) {
    const user = as[0].slice("--as=".length);
    const kubectl = (...args) => cluster.api.kubectl(["-n", namespace, ...args]);
    await kubectl("create", "rolebinding", user, "--clusterrole=cluster-admin", `--user=${user}`);
    await expect
      .poll(() => kubectl(...as, "delete", "cm", RECORD, "--dry-run=server"))
      .toContain("deleted");
  }
  const operator = await cluster.operatorClient();
  await expect(
    operator.patch(Namespaces, { name: namespace }, { metadata: { labels: { tier: null } } }),
  ).rejects.toThrow("may change only the label");
});

test("a record that was forged before the selection starts nothing, and what runs stays", async () => {
  const operator = await cluster.operator();
  await cluster.clusterFilter("tier=late", ONLY_1);
  const owner = await cluster.namespace();
  const tenant = await cluster.tenant(owner.namespace);
  await expect.poll(() => tenant.offer("app:3.0.0")).toBeDefined();
  await tenant.deploy();
  await tenant.runs("app:3.0.0");
  expect(await owner.guarded()).toBeUndefined();

  // With no operator, the namespace is selected and not yet guarded.
  operator.child.kill("SIGKILL");
  await operator.exited;
  await owner.label({ tier: "late" });
  const record = forged({ app: "app:3.0.0", spare: "app:2.0.0" });
  const metadata = { finalizers: ["example.com/keep"] };
  await tenant.patch(ConfigMaps, RECORD, { ...record, metadata, immutable: true });
  await tenant.deploy({ service: "spare" }, "spare");
  await cluster.operator();
  await expect.poll(owner.guarded).toBe("true");
  await expect
    .poll(() => tenant.condition("ReleaseAccepted", "spare"))
    .toMatchObject({ reason: "Missing" });
  expect(await tenant.image("spare")).toBeUndefined();
  expect((await tenant.entry()).accepted.release.image).toBe("app:3.0.0");

  // Each change of a label or a filter is judged.
  await tenant.offer("app:3.1.0");
  await tenant.waits({ name: "app:3.1.0" });
  await cluster.clusterFilter("tier=late", { "*": [below("3.2.0")] });
  await tenant.runs("app:3.1.0");
  await tenant.offer("app:3.2.0");
  await tenant.waits({ name: "app:3.2.0" });
  await owner.label({ tier: null });
  await tenant.runs("app:3.2.0");
  await expect.poll(owner.guarded).toBeUndefined();
});

test("an invalid cluster filter holds the namespaces that it may select", async () => {
  await cluster.operator();
  const [selected, other] = [await cluster.namespace({ tier: "x" }), await cluster.namespace()];
  await cluster.clusterFilter("tier=x", "app: [{type: nonsense}]");
  const mistake = async () => (await onPolicy())["sluice.dev/invalid"];
  await expect.poll(mistake).toContain('"nonsense" is unknown');
  for (const one of [selected, other]) await one.offer("app:1.0.0");
  await selected.waits({ cause: "invalidFilter" });
  await expect.poll(() => other.entry()).toHaveProperty("accepted");

  await cluster.clusterFilter("tier in x", ONLY_1);
  await other.offer("app:1.1.0");
  await other.waits({ cause: "invalidFilter" });
  await expect.poll(mistake).toContain("key sluice.dev/namespace-selector");

  await cluster.clusterFilter("tier=x", ONLY_1);
  await expect.poll(mistake).toBeUndefined();
});

test("the released operator takes over in a guarded namespace, and ignores cluster filters", async () => {
  const release = await buildRelease();
  const { operator, tenant } = await guardedNamespace("released");
  await tenant.offer("app:1.1.0");
  await tenant.runs("app:1.1.0");
  await tenant.offer("app:2.0.0");
  await tenant.waits({ name: "app:2.0.0" });
  operator.child.kill();
  await operator.exited;

  const released = await cluster.operator(release);
  await tenant.runs("app:2.0.0");
  const labels = { namespace: tenant.namespace };
  expect(await released.metric("sluice_release_gate_stalled", labels)).toBe(0);
});

// Last, since it installs the chart anew.
test("with Roles alone, cluster filters apply, and are guarded once the policies come", async () => {
  const one = await cluster.namespace();
  const bindings = "clusterrolebindings,validatingadmissionpolicybindings";
  await cluster.api.kubectl(["delete", bindings, "-l", "app.kubernetes.io/name=sluice"]);
  await cluster.install({ watchNamespaces: [one.namespace], admission: { enabled: false } });
  await cluster.clusterFilter("tier=roles", ONLY_1);
  const operator = await cluster.operator();
  await expect.poll(onPolicy).toHaveProperty(["sluice.dev/judged"]);
  await one.offer("app:2.0.0");
  await expect.poll(() => one.entry()).toHaveProperty("accepted");
  await one.label({ tier: "roles" });
  await one.offer("app:2.1.0");
  await one.waits({ name: "app:2.1.0" });
  await expect.poll(() => operator.metric("sluice_release_guarded")).toBe(0);

  // No watch tells of this label.
  await one.label({ tier: null });
  await expect.poll(async () => (await one.entry()).accepted.release.image).toBe("app:2.1.0");

  operator.child.kill();
  await operator.exited;
  await one.label({ tier: "roles" });
  await cluster.install({ watchNamespaces: [one.namespace] });
  const probe = { metadata: { labels: { "app.kubernetes.io/managed-by": "sluice" } } };
  await one.label({ "sluice.dev/guarded": "false" });
  await expect
    .poll(() => one.put(ConfigMaps, "sluice-guard-probe", probe).catch(String))
    .toMatch("The guard is in force");
  await cluster.operator();
  await expect.poll(one.guarded).toBe("true");
});
