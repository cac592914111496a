import { expect, test } from "vitest";
import { freshNamespace } from "../../support/cluster.ts";
import { streamDeployment } from "../../support/manifests.ts";
import { deploy, idling, podIds } from "./pods.ts";

const CLAIM = "pvc/state-app-0";
const sized = (storage: string) => ({ status: { capacity: { storage } } });

test.concurrent("a claim grows in place, though its pod is not healthy", async (context) => {
  const ns = await freshNamespace(context);
  const full = idling("echo 'no space left' >/dev/termination-log; exit 1");
  await ns.apply(streamDeployment("app", { ...full, state: { storageClassName: "late" } }));
  await ns.condition("app", "Ready", { reason: "Crashed" });
  const [claim, pods] = [await ns.get(CLAIM), await podIds(ns)];

  await ns.patch("sd/app", { spec: { state: { size: "2Gi" } } });
  expect((await ns.until(CLAIM, sized("2Gi"))).metadata.uid).toBe(claim.metadata.uid);
  const { status } = await ns.condition("app", "StateReady");
  expect(status.volumes).toMatchObject([{ name: "state-app-0", capacity: "2Gi" }]);
  expect(await podIds(ns)).toEqual(pods);

  await ns.kubectl(["scale", "sd/app", "--replicas=2"]);
  await ns.until("pvc/state-app-1", sized("2Gi"));
});

test.concurrent(
  "a shrink or another class is refused, and a failed resize reverts",
  async (context) => {
    const ns = await freshNamespace(context);
    await deploy(ns, { ...idling(), state: { size: "2Gi" } });
    const pods = await podIds(ns);
    const change = async (state: object, reason: string) => {
      await ns.patch("sd/app", { spec: { state } });
      await ns.condition("app", "StateReady", { reason });
    };

    await change({ size: "1Gi" }, "ShrinkRefused");
    await change({ size: "2Gi", storageClassName: "late" }, "ClassChangeRefused");
    await change({ size: "2Ti", storageClassName: null }, "Resizing");
    await change({ size: "2Gi" }, "Bound");
    expect((await ns.get(CLAIM)).spec.resources.requests.storage).toBe(String(2 * 2 ** 30 + 1));
    await change({ size: "3Ti" }, "Resizing");
    await change({ size: "3Gi" }, "Bound");
    await ns.until(CLAIM, sized("3Gi"));
    await ns.condition("app", "Ready");
    expect(await podIds(ns)).toEqual(pods);
  },
);

test.concurrent("a class that cannot grow says so, and holds up nothing else", async (context) => {
  const ns = await freshNamespace(context);
  const state = { storageClassName: "fixed" };
  await deploy(ns, { ...idling(), state });
  await deploy(ns, { ...idling("touch /new"), state: { ...state, size: "2Gi" } });
  await ns.condition("app", "StateReady", { status: "False", reason: "ResizeRefused" });
  await ns.shell("app-0", "test -e /new");

  await ns.patch("sd/app", { spec: { state: { size: "1Gi" } } });
  await ns.condition("app", "StateReady");
});

test.concurrent(
  "state outlives scaling, a stop, another kind and the resource",
  async (context) => {
    const ns = await freshNamespace(context);
    const note = (word: string) => `echo ${word} >>$Quix__Deployment__State__Path/log`;
    const service = (word: string) => ({ ...idling(note(word)), state: {} });
    await deploy(ns, { ...service("first"), replicas: 2 });
    const ids = async () => (await ns.list("pvc")).map(({ metadata }) => metadata.uid);
    const claims = await ids();
    expect(claims).toHaveLength(2);

    await ns.kubectl(["scale", "sd/app", "--replicas=1"]);
    await ns.gone("pod/app-1");
    await ns.patch("sd/app", { spec: { desiredStatus: "Stopped" } });
    await ns.condition("app", "Ready", { reason: "Stopped" });
    expect(await podIds(ns)).toEqual([]);

    await deploy(ns, { ...idling(), desiredStatus: "Running", replicas: 1 });
    expect(await ns.list("statefulsets")).toEqual([]);
    await deploy(ns, { ...service(""), deploymentType: "Job", command: ["sh", "-c", note("job")] });
    expect(await ns.list("deployments")).toEqual([]);
    await ns.kubectl(["delete", "sd/app", "--cascade=foreground"]);

    await deploy(ns, service("again"));
    expect(await ns.shell("app-0", "cat /app/state/log")).toBe("first\njob\nagain\n");
    expect(await ids()).toEqual(claims);
  },
);

test.concurrent("Delete removes every claim with the resource, and no sooner", async (context) => {
  const ns = await freshNamespace(context);
  await deploy(ns, { ...idling(), state: {}, replicas: 2 });
  await deploy(ns, { ...idling(), state: { retention: "Delete" } }, "kept");
  await deploy(ns, { ...idling(), state: { retention: "Retain" } }, "kept");
  const { metadata } = await deploy(ns, {
    ...idling(),
    state: { retention: "Delete" },
    replicas: 1,
  });
  expect(metadata.finalizers).toBeUndefined();
  expect(await ns.list("pvc", "app")).toHaveLength(2);

  await ns.kubectl(["delete", "sd/kept", "sd/app"]);
  await Promise.all([CLAIM, "pvc/state-app-1", "pod/kept-0"].map(ns.gone));
  expect((await ns.get("pvc/state-kept-0")).metadata.deletionTimestamp).toBeUndefined();
});

test.concurrent("Argo CD finds nothing of its own among the children", async (context) => {
  const ns = await freshNamespace(context);
  const tracked = streamDeployment("app", {
    ...idling(),
    state: {},
    publicAccess: { urlPrefix: ns.name },
  });
  const labels = { "app.kubernetes.io/instance": "shop" };
  const annotations = {
    "argocd.argoproj.io/tracking-id": "shop:sluice.dev/StreamDeployment:x/app",
  };
  await ns.apply({ ...tracked, metadata: { name: "app", labels, annotations } });
  await ns.condition("app", "Ready");

  const children = await ns.list("statefulsets,pods,pvc,configmaps,services,ingresses", "app");
  expect(children).toHaveLength(6);
  expect(JSON.stringify(children)).not.toMatch(/kubernetes.io\/instance|tracking-id/);
  expect((await ns.get(CLAIM)).metadata.annotations).toMatchObject({
    "argocd.argoproj.io/sync-options": "Prune=false,Delete=false",
    "argocd.argoproj.io/compare-options": "IgnoreExtraneous",
  });
});

test.concurrent("a driver's error, a lost volume and a deleted claim are told", async (context) => {
  const ns = await freshNamespace(context);
  await deploy(ns, { ...idling(), state: {} });
  const { metadata, spec } = await ns.get(CLAIM);
  const told = (reason: string, words: string) =>
    ns.condition("app", "StateReady", {
      status: "False",
      reason,
      message: expect.stringContaining(words),
    });

  await ns.patch("sd/app", { spec: { state: { size: "2Ti" } } });
  await told("Resizing", "from 1Gi to 2Ti");
  const conditions = [{ type: "ControllerResizeError", status: "True", message: "pool is full" }];
  const failure = JSON.stringify({ status: { conditions } });
  await ns.kubectl(["patch", CLAIM, "--subresource=status", "--type=merge", "--patch", failure]);
  await told("ResizeRefused", "pool is full");
  await ns.patch("sd/app", { spec: { state: { size: "1Gi" } } });
  await ns.condition("app", "StateReady");

  await ns.kubectl(["delete", `pv/${spec.volumeName}`, "--wait=false"]);
  await ns.patch(`pv/${spec.volumeName}`, { metadata: { finalizers: null } });
  await told("ClaimLost", "state-app-0 has lost its volume");
  await ns.kubectl(["delete", CLAIM, "--wait=false"]);
  await told("ClaimTerminating", "state-app-0 is being deleted");

  await ns.kubectl(["delete", "pod/app-0"]);
  await told("StateLost", "the volume of the claim state-app-0 was lost");
  await ns.condition("app", "Ready");
  expect((await ns.get(CLAIM)).metadata.uid).not.toBe(metadata.uid);
});
