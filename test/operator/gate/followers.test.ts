import { expect, test } from "vitest";
import { followerOf } from "../../../operator/gate/followers.ts";

const at = (minute: number) => `2030-01-01T00:0${minute}:00.000Z`;

function follower({ phase = "Running", rollout = {}, ready = {}, flowing = {} }) {
  const healthy = { healthyRevision: "a", healthyImage: "app:1", healthySince: at(2) };
  const holds = { status: "True", lastTransitionTime: at(1) };
  const conditions = [
    { type: "Ready", ...holds, ...ready },
    { type: "Flowing", reason: "Processing", ...holds, ...flowing },
  ];
  const status = { phase, rollout: { revision: "a", ...healthy, ...rollout }, conditions };
  return followerOf({ metadata: { name: "app" }, spec: { service: "app" }, status });
}

test.for([
  [{}, 2],
  [{ ready: { lastTransitionTime: at(3) } }, 3],
  [{ flowing: { lastTransitionTime: at(4) } }, 4],
])("a run counts from the last of probation, readiness and flow: %j", ([status, minute]) => {
  expect(follower(status).runs).toEqual([{ image: "app:1", since: at(minute) }]);
});

test.for([
  [{ phase: "Stopped" }, "is stopped"],
  [{ rollout: { failedRevision: "b" } }, "was rolled back"],
  [{ rollout: { revision: "b" } }, "is on probation"],
  [{ ready: { status: "False" } }, "is not ready"],
  [{ flowing: { reason: "Idle" } }, "has no data flowing"],
  [{ flowing: { status: "False", reason: "RecordsFailing" } }, "has no data flowing"],
  [{ flowing: { status: "Unknown", reason: "NotRunning" } }, "has no data flowing"],
])("%j proves nothing", ([status, problem]) => {
  expect(follower(status)).toMatchObject({ runs: [], problem });
});
