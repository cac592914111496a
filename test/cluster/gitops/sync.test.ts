// docs/gitops.md, under the real Argo CD.
import { beforeAll, expect, test } from "vitest";
import { useArgoCd } from "../../rig/argo-cd.ts";
import { busyboxImage, eventually, sluiceImage } from "../../support/cluster.ts";
import { configMap, job, streamDeployment } from "../../support/manifests.ts";
import { idling } from "../streams/pods.ts";
import {
  chartOf,
  environment,
  followerOf,
  hookOf,
  inBase,
  inWave,
  OVERLAY,
  patchSettings,
  roomsOf,
  synced,
} from "./environment.ts";
import { healthSuite } from "./health.ts";
import { pruningSuite } from "./pruning.ts";

const argo = useArgoCd();
beforeAll(() => patchSettings(argo));

const [CHART, ROOMS] = ["base/containerversions.yaml", "base/rooms.yaml"];
const [FILTER, HOOK] = [`${OVERLAY}/filter.yaml`, `${OVERLAY}/hook.yaml`];

const filterOf = (type = "versionBelow", metadata: object = inWave(-1)) =>
  configMap(
    "release-filter",
    { rules: `rooms: [{type: ${type}, key: version, value: 2}]` },
    metadata,
  );

test.concurrent(
  "a sync waits for its release, fails on a rollback, and is mended",
  async (context) => {
    const release = (tag) => ({ [CHART]: chartOf(tag), [HOOK]: hookOf(tag) });
    const files = { ...release("1.0.0"), [ROOMS]: roomsOf() };
    // A retry would hide a sync that failed on a stale status.
    const env = await environment(
      argo,
      context,
      files,
      (spec) => (spec.syncPolicy.retry.limit = 0),
    );
    const { namespace, app, commit } = env;
    async function rolls(tag) {
      const revision = await commit(release(tag));
      const waited = env.wait().then(async (code) => [code, await env.provenTag()]);
      await app.until({ sync: { revision }, health: { status: "Progressing" } });
      await namespace.until("configmap/hook", { data: { tag } });
      expect(await env.provenTag()).toBe(tag);
      await app.until(synced(revision));
      expect(await waited).toEqual([0, tag]);
    }
    await app.until(synced(env.first));
    await rolls("1.1.0");

    // Git does not set the deadline, so the test can shorten it for this release alone.
    const deadline = (progressDeadline) =>
      namespace.patch("sd/rooms", { spec: { rollout: { progressDeadline } } });
    const broken = await commit(release("0.0.0"));
    const waited = env.wait();
    await namespace.condition("rooms", "Ready", { reason: "ImagePullFailed" });
    await deadline("1s");
    const { operationState } = await app.until(synced(broken, "Degraded", "Failed"));
    expect(operationState.syncResult.resources.map(({ message }) => message)).toContainEqual(
      expect.stringContaining("was rolled back"),
    );
    expect((await namespace.get("configmap/hook")).data.tag).toBe("1.1.0");
    expect(await waited).toBe(1);

    await deadline(null);
    await rolls("1.2.0");
  },
);

test.concurrent(
  "in one wave, with client-side apply: waiting, actions and pruning",
  async (context) => {
    const files = {
      [CHART]: chartOf("1.0.0", {}),
      [FILTER]: filterOf(undefined, {}),
      [ROOMS]: roomsOf(),
    };
    const env = await environment(
      argo,
      context,
      files,
      (spec) => delete spec.syncPolicy.syncOptions,
    );
    const { namespace, app, commit } = env;
    const podId = async () => (await namespace.get("pod/rooms-0")).metadata.uid;
    const act = (action) => env.act(action, "rooms");
    await app.until(synced(env.first));

    const next = await commit({ [CHART]: chartOf("1.1.0", {}) });
    await app.until({ operationState: { syncResult: { revision: next } } });
    await argo.cli("app", "wait", app.name, "--timeout=300");
    expect(await env.provenTag()).toBe("1.1.0");

    const pod = await podId();
    const rejected = await commit({ [CHART]: chartOf("2.0.0", {}) });
    expect(await env.wait()).toBe(3);
    const { history } = await app.until(synced(rejected));
    await env.shows(
      /StreamDeployment\/rooms.* Healthy .*2\.0\.0 is rejected/,
      "--output=tree=detailed",
    );
    expect(await podId()).toBe(pod);

    const { generation } = (await namespace.get("sd/rooms")).metadata;
    await act("restart");
    await eventually(async () => expect(await podId()).not.toBe(pod));
    await app.until(synced(rejected));
    expect((await namespace.get("sd/rooms")).metadata.generation).toBe(generation);
    await act("stop");
    // Through all of that, Argo CD has found nothing to heal.
    expect((await app.until(synced(rejected, "Suspended"))).history).toEqual(history);
    await app.until(synced(await commit({ [CHART]: null }), "Suspended"));
    await namespace.gone("configmap/containerversions");
    await act("start");
    await app.until({ health: { status: "Healthy" } });
    expect(await env.provenTag()).toBe("1.1.0");

    // Removed from Git and put back, it finds its volume and the last accepted release.
    const claim = await namespace.get("pvc/state-rooms-0");
    await commit({ [ROOMS]: null });
    await namespace.gone("pod/rooms-0");
    await app.until(synced(await commit({ [ROOMS]: roomsOf() })));
    expect(await env.provenTag()).toBe("1.1.0");
    expect((await namespace.get("pvc/state-rooms-0")).metadata.uid).toBe(claim.metadata.uid);

    // The project's list is all that keeps the warning about orphans away.
    await eventually(async () => expect((await app.status()).conditions).toBeUndefined());
    await argo.namespace.patch(`appproject/${app.name}`, {
      spec: { orphanedResources: { ignore: null } },
    });
    await eventually(async () => {
      await app.refresh();
      expect((await app.status()).conditions).toMatchObject([{ type: "OrphanedResourceWarning" }]);
    });
  },
);

test.concurrent("held releases, mistakes, and what holds up a wave", async (context) => {
  const follower = (service) => followerOf("follower", { service });
  const files = {
    [CHART]: chartOf("1.0.0"),
    [FILTER]: filterOf(),
    "base/follower.yaml": follower("rooms"),
    "base/spare.yaml": streamDeployment("spare", { ...idling(), replicas: 0 }, inWave(-1)),
    "base/first.yaml": job("first", { ...idling(), command: ["sleep", "3"] }, inWave(-1)),
  };
  const env = await environment(argo, context, files);
  const { namespace, app, commit } = env;
  await namespace.until("sd/follower", {});
  expect((await namespace.get("sd/first")).status.phase).toBe("Completed");
  expect((await namespace.get("sd/spare")).status.phase).toBe("Stopped");
  await app.until(synced(env.first));

  await namespace.kubectl(["scale", "sd/follower", "--replicas=2"]);
  await app.until(synced(await commit({ [CHART]: chartOf("2.0.0") })));
  await env.shows(/containerversions +Synced +Healthy .*2\.0\.0 is rejected: version/);
  await namespace.until("sd/follower", { spec: { replicas: 2 } });
  await namespace.kubectl(["scale", "sd/follower", "--replicas=1"]);

  // The sync fails, and the next commit takes over from its retries.
  await commit({ [FILTER]: filterOf("versionBellow") });
  await app.until({
    health: { status: "Degraded" },
    operationState: { retryCount: expect.any(Number) },
  });
  await env.shows(
    /release-filter.* Degraded .*"versionBellow" is unknown/,
    "--output=tree=detailed",
  );
  const mistyped = await commit({ [FILTER]: filterOf(), "base/follower.yaml": follower("roms") });
  await app.until(synced(mistyped, "Degraded"));
  await env.shows(/follower.* Degraded .*did you mean "rooms"/, "--output=tree=detailed");

  // Without its filter, the release goes through.
  await commit({ [FILTER]: null, "base/follower.yaml": follower("rooms") });
  await namespace.until("sd/follower", { status: { image: sluiceImage("2.0.0") } });

  const { uid } = (await namespace.get("sd/spare")).metadata;
  const spare = "--resource=sluice.dev:StreamDeployment:spare";
  await argo.cli("app", "wait", app.name, "--operation");
  await argo.cli("app", "sync", app.name, spare, "--force", "--replace");
  expect((await namespace.get("sd/spare")).metadata.uid).not.toBe(uid);

  const stopped = streamDeployment("spare", { ...idling(), desiredStatus: "Stopped" }, inWave(-1));
  await commit({ "base/spare.yaml": stopped });
  const message = expect.stringMatching(/^waiting for healthy state of \S+\/spare$/);
  await app.until({
    health: { status: "Suspended" },
    operationState: { phase: "Running", message },
  });
});

test.concurrent("rollout.after orders a release, and waves do not", async (context) => {
  const chart = (tag) => configMap("containerversions", { rooms: busyboxImage(tag) }, inWave(-1));
  // Only its second run waits to be told to end.
  const script = "cd /app/state; while [ -e ran ]; do sleep 1; done; touch ran";
  const files = inBase(
    chart("1"),
    followerOf("migrate", { deploymentType: "Job", state: {}, command: ["sh", "-ec", script] }),
    followerOf("later", {}, inWave(1)),
    followerOf("after", { rollout: { after: ["migrate"] } }),
  );
  const { namespace, app, first, commit, is } = await environment(argo, context, files);
  await app.until(synced(first));

  const next = await commit(inBase(chart("2")));
  await namespace.until("sd/later", { status: { image: busyboxImage("2") } });
  await is("migrate", "Progressing", /the Job is running/);
  await is("after", "Progressing", /waits for migrate/);
  expect((await namespace.get("sd/after")).status.image).toBe(busyboxImage("1"));
  await namespace.shell("job/migrate", "(sleep 1; rm /app/state/ran) >/dev/null 2>&1 &");
  await app.until(synced(next));
  expect((await namespace.get("sd/after")).status.image).toBe(busyboxImage("2"));
});

healthSuite(argo);
pruningSuite(argo);
