import { expect, test } from "vitest";
import { checkSessionSpec } from "../../../crds/dev-session/index.ts";
import * as kube from "../../../operator/kube/index.ts";
import { StreamDeployments } from "../../../operator/stream-deployments.ts";
import { formatProblem } from "../../../validation/problem.ts";
import { startOperator } from "../../rig/api-server.ts";
import { repository, sessionIn, SESSIONS_ON, useSessionApi } from "./scene.ts";

const api = useSessionApi();

async function scene() {
  const namespace = await api.namespace();
  const flags = [`--namespace=${namespace}`, "--settle-time=0s", "--engine-image=sluice:1"];
  const operator = await startOperator(api, [...flags, ...SESSIONS_ON]);
  const put = (kind, name: string, content: object) =>
    api.client.apply(kind, { metadata: { namespace, name }, ...content });
  const session = sessionIn(api, namespace);
  const podSpec = async () => (await session.child(kube.StatefulSets))?.spec.template.spec;
  return { flags, operator, put, session, podSpec };
}

test("the API server and sluice validate refuse the same addresses, branches and folders", async () => {
  const session = sessionIn(api, await api.namespace());
  for (const wrong of [
    { url: "https://me:token@example.com/a.git" },
    { url: "ext::sh -c id" },
    { url: "--upload-pack=id" },
    { branch: "-f" },
    { branch: "a..b" },
    { path: "../up" },
    { path: "/etc" },
  ]) {
    const spec = { owner: "ana", repository: { ...repository, ...wrong } };
    const [{ message }] = checkSessionSpec(spec).problems;
    await expect(session.apply(spec)).rejects.toThrow(message);
  }
  for (const url of ["git@example.com:a/b.git", "ssh://git@example.com:2222/a.git"]) {
    const { spec } = await session.apply({ repository: { url, branch: "ana/größe" } });
    expect(checkSessionSpec(spec).value.spec).toEqual(spec);
  }
  await expect(session.apply({ owner: "ben" })).rejects.toThrow("cannot change");

  const spec = {
    autoCommit: { delay: "2h" },
    resources: { limits: { cpu: "10m", memory: "64Mi" } },
  };
  expect(
    checkSessionSpec({ owner: "ana", repository, ...spec }).problems.map(formatProblem),
  ).toEqual([
    "spec.autoCommit.delay: must be from 1s to 1h",
    "spec.resources.limits.cpu: must be at least 50m",
    "spec.resources.limits.memory: must be at least 100M",
  ]);
});

test("a session takes a deployment's variables and configuration, and nothing else of it", async () => {
  const { put, session, podSpec } = await scene();
  const own = { name: "TOPIC", value: "scratch" };
  await session.apply({ deployment: "dev", env: [own], resources: { requests: { cpu: 3 } } });
  await session.shows("Ready", "DeploymentMissing", 'no StreamDeployment "dev"', "Failed");

  const password = { name: "PASSWORD", valueFrom: { secretKeyRef: { name: "broker", key: "pw" } } };
  const token = { serviceAccountToken: { path: "token" } };
  const volumes = [
    { name: "tls", secret: { secretName: "tls" } },
    { name: "mixed", projected: { sources: [token, { configMap: { name: "rules" } }] } },
    { name: "data", persistentVolumeClaim: { claimName: "data" } },
  ];
  const spec = {
    pipeline: { sources: [{ generator: {} }], sinks: [{ console: {} }] },
    serviceAccountName: "production",
    env: [{ name: "TOPIC", value: "readings" }, password],
    envFrom: [{ configMapRef: { name: "rules" } }],
    volumes,
    volumeMounts: ["state", "tls", "mixed", "data"].map((name) => ({
      name,
      mountPath: `/${name}`,
    })),
  };
  await put(StreamDeployments, "dev", { spec });
  await session.shows("Ready", "ReferenceMissing", 'no Secret "broker"', "Failed");
  await put(kube.Secrets, "broker", { stringData: { pw: "secret", unused: "other" } });
  await put(kube.Secrets, "tls", { stringData: { key: "secret" } });
  await put(kube.ConfigMaps, "rules", { data: {} });
  await session.shows("Ready", "AwaitingPods", "", "Starting");

  const pod = await podSpec();
  const [container] = pod.containers;
  expect(container).toMatchObject({
    image: "session:1",
    env: [{ name: "HOME" }, { name: "SLUICE_SESSION_DEPLOYMENT", value: "dev" }, own, password],
    envFrom: spec.envFrom,
    resources: { limits: { cpu: "3", memory: "2Gi" }, requests: { cpu: "3", memory: "256Mi" } },
  });
  expect(pod.serviceAccountName).toBeUndefined();
  expect(pod.volumes).toMatchObject([
    { persistentVolumeClaim: { claimName: "state-session-dev-0" } },
    { emptyDir: {} },
    { secret: { secretName: "session-dev-key" } },
    { secret: { secretName: "broker", items: [{ key: "pw" }] } },
    { secret: { secretName: "tls" } },
    volumes[0],
    { projected: { sources: [{ configMap: { name: "rules" } }] } },
  ]);
  const ownerReferences = [{ uid: (await session.get()).metadata.uid }];
  expect(await session.child(kube.PersistentVolumeClaims, "state-session-dev-0")).toMatchObject({
    metadata: { ownerReferences },
    spec: { resources: { requests: { storage: "1Gi" } } },
  });

  const { become, inquiries } = await session.runPod();
  await become(true);
  await expect.poll(() => inquiries.at(-1)).toMatchObject({ deployed: { spec } });
});

test("the phase follows the pod and its report, and an idle session stops until it is restarted", async () => {
  const { session } = await scene();
  await session.apply({ idleTimeout: "1m" });
  const pod = await session.runPod();
  await pod.become(false, { terminated: { exitCode: 1, message: "cannot clone it" } });
  await session.shows("Stalled", "Crashed", "cannot clone it", "Failed");
  pod.report.step = "running a hook";
  await pod.become(false);
  await session.shows("Ready", "Initializing", "running a hook", "Initializing");

  const autoCommit = { reason: "PushFailed", message: "cannot push: 403" };
  Object.assign(pod.report, { step: undefined, warnings: ["a hook failed"], autoCommit });
  await pod.become(true);
  await session.shows("Pushed", "PushFailed", "403", "Running");
  await session.shows("SetUp", "SetUpFailed", "a hook failed");

  pod.report.idleSeconds = 61;
  await session.shows("Ready", "Stopping", "", "Stopping");
  await pod.remove();
  await session.shows("Ready", "Idle", "idle for 1m", "Stopped");
  await session.shows("Pushed", "PushFailed", "403");
  expect((await session.child(kube.StatefulSets)).spec.replicas).toBe(0);
  expect((await session.get()).spec.desiredStatus).toBe("Running");

  await session.patch({ metadata: { annotations: { "sluice.dev/restarted-at": "now" } } });
  const next = await session.runPod();
  await next.become(true);
  await expect.poll(async () => (await session.get()).status.conditions).toHaveLength(2);
  next.server.close();
  await session.shows("Pushed", "NoReport", "ECONNREFUSED", "Running");

  await session.apply({ desiredStatus: "Stopped" });
  await next.become(false, { terminated: { exitCode: 1, message: "cannot push: gone" } });
  await next.remove();
  await session.shows("Pushed", "PushFailed", "gone", "Stopped");
});

test("a new image passes the filters, and waits for a restart unless the pod cannot start", async () => {
  const { flags, operator, put, session, podSpec } = await scene();
  const podId = async () => (await session.child(kube.Pods, "session-dev-0"))?.metadata.uid;
  const rules = "- {key: imagetag, type: excludeKeyword, value: beta}";
  await put(kube.ConfigMaps, "release-filter", { data: { "rules.yaml": `"*":\n${rules}` } });
  await session.apply({ image: "mine:2-beta" });
  await session.shows("Ready", "NoAcceptedRelease", "mine:2-beta is rejected", "Failed");
  expect(await podSpec()).toBeUndefined();

  await session.apply();
  await (await session.runPod()).become(true);
  await session.shows("UpToDate", "UpToDate", "", "Running");
  const first = await podId();
  await session.apply({ env: [{ name: "A", value: "1" }] });
  await session.shows("UpToDate", "SettingsChanged", "restart", "Running");
  operator.child.kill();
  await startOperator(api, [...flags, "--session-image=session:2"]);
  await session.shows("UpToDate", "ImageOutdated", "session:2", "Running");
  expect([await podId(), (await session.get()).status.image]).toEqual([first, "session:1"]);

  await session.patch({ metadata: { annotations: { "sluice.dev/restarted-at": "now" } } });
  await expect.poll(podId).toBeUndefined();
  await (await session.runPod()).become(false, { waiting: { reason: "ErrImagePull" } });
  await session.shows("Ready", "ImagePullFailed", "", "Failed");
  await session.apply({ image: "mine:2" });
  await expect.poll(podId).toBeUndefined();
  expect((await podSpec()).containers[0].image).toBe("mine:2");
});

test("a session takes up neither the files nor the key of an earlier one of its name", async () => {
  const { session } = await scene();
  await session.apply();
  await session.shows("Ready", "AwaitingPods");
  const before = await session.child(kube.StatefulSets);
  await api.kubectl(["delete", "-n", session.ref.namespace, "dev/dev"]);
  await session.apply({ owner: "ben" });
  await session.shows("Ready", "ClaimTerminating", "an earlier resource", "Starting");
  expect(await session.child(kube.StatefulSets)).toEqual(before);
});
