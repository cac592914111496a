import { expect, test } from "vitest";
import { causeOf } from "../../../operator/streams/rollout/cause.ts";

const rollout = {
  revision: "new",
  healthyRevision: "new",
  waitingSince: "2030-01-01T12:00:00.500Z",
};

function causeIn(container: object, { revision = "new", ready = false } = {}) {
  const pod = {
    metadata: { labels: { "sluice.dev/revision": revision } },
    status: {
      conditions: [{ type: "Ready", status: ready ? "True" : "False" }],
      containerStatuses: [{ name: "main", image: "app:2", ...container }],
    },
  };
  return causeOf(rollout, { pods: [pod], claims: [], failedCreates: [], failedMounts: [] });
}

const terminated = { exitCode: 1, message: "no such topic\n", finishedAt: "2030-01-01T12:00:00Z" };

test("a crash loop has the same words at every turn", () => {
  const lastState = { terminated };
  const cause = { reason: "Crashed", message: "the container exited with code 1: no such topic" };
  expect([
    causeIn({ state: { terminated } }),
    causeIn({
      state: { waiting: { reason: "CrashLoopBackOff", message: "back-off 10s" } },
      lastState,
    }),
    causeIn({ state: { running: {} }, lastState }, { ready: true }),
  ]).toEqual([cause, cause, cause]);
});

test("so has an image that cannot be pulled", () => {
  const waiting = (reason: string, message: string) =>
    causeIn({ state: { waiting: { reason, message } } });
  const cause = {
    reason: "ImagePullFailed",
    message: "the image app:2 cannot be pulled: not found",
  };
  expect(waiting("ErrImagePull", "not found")).toEqual(cause);
  expect(
    waiting("ImagePullBackOff", 'Back-off pulling image "app:2": ErrImagePull: not found'),
  ).toEqual(cause);
});

test("neither another revision nor a crash of long ago is blamed", () => {
  const lastState = { terminated: { ...terminated, finishedAt: "2030-01-01T11:00:00Z" } };
  expect(causeIn({ state: { terminated } }, { revision: "old" })).toBeUndefined();
  expect(causeIn({ state: { running: {} }, lastState }, { ready: true })).toBeUndefined();
});

test("a Service whose program ends is told about Jobs", () => {
  expect(causeIn({ state: { terminated: { exitCode: 0 } } }).message).toContain(
    "deploymentType: Job",
  );
});

test("a volume that does not mount is blamed only while the pod waits for it", () => {
  const event = (message: string, firstTimestamp: string) => ({
    involvedObject: { uid: "pod" },
    message,
    firstTimestamp,
  });
  const events = [event("slow", "2030-01-01T12:00:01Z"), event("denied", "2030-01-01T12:00:09Z")];
  const causeWith = (failedMounts, status: string) => {
    const pod = {
      metadata: { uid: "pod", labels: { "sluice.dev/revision": "new" } },
      status: { phase: "Pending", conditions: [{ type: "PodReadyToStartContainers", status }] },
    };
    return causeOf(rollout, { pods: [pod], claims: [], failedCreates: [], failedMounts });
  };
  const cause = { reason: "MountFailed", message: "a volume cannot be mounted: denied" };
  expect(causeWith(events, "False")).toEqual(cause);
  expect(causeWith(events.toReversed(), "False")).toEqual(cause);
  expect(causeWith(events, "True")).toBeUndefined();
});
