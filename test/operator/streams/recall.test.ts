import { expect, test } from "vitest";
import { accepted, pipeline, World } from "./world.ts";

const spec = { service: "app", pipeline, envFrom: [{ secretRef: { name: "login" } }] };

/** A deployment that is healthy on app:2. */
function healthy() {
  const world = new World();
  world.objects = { login: { A: "1" } };
  world.release = accepted("app:2");
  world.edit(spec);
  world.becomeReady();
  return world;
}

const RECALL = { ...accepted("app:1"), state: "rejected", recalled: ["docker.io/library/app:2"] };

test("a recall does not wait for an edit that cannot be rolled out", () => {
  const world = healthy();
  world.edit({ ...spec, envFrom: [{ secretRef: { name: "absent" } }] });
  world.release = RECALL;
  world.reconcile();
  expect(world.workload.spec.template.spec.containers).toMatchObject([
    { image: "app:1", envFrom: spec.envFrom },
  ]);
});

test("a recalled release stays while no new pod could start, and the status says so", () => {
  const world = healthy();
  world.objects = {};
  world.release = RECALL;
  world.reconcile();
  expect([world.image, world.condition("ReleaseAccepted").reason]).toEqual(["app:2", "Recalled"]);
  world.objects = { login: { A: "1" } };
  world.reconcile();
  expect(world.image).toBe("app:1");
});

test("a stopped deployment raises no alarm, and starts again on the earlier release", () => {
  const world = healthy();
  world.edit({ ...spec, desiredStatus: "Stopped" });
  world.release = RECALL;
  world.reconcile();
  expect(world.condition("ReleaseAccepted").reason).toBe("Rejected");
  world.edit(spec);
  expect(world.image).toBe("app:1");
});

test("a recalled release comes back only if the earlier one does not start", () => {
  const goingBack = () => {
    const world = healthy();
    world.release = { ...RECALL, wentBack: true };
    world.reconcile();
    return world;
  };
  const stuck = goingBack();
  stuck.wait(11);
  stuck.wait(11);
  expect([stuck.image, stuck.condition("ReleaseAccepted").reason]).toEqual(["app:2", "Recalled"]);

  const replaced = goingBack();
  replaced.release = { ...accepted("app:3"), recalled: RECALL.recalled };
  replaced.reconcile();
  replaced.wait(11);
  expect(replaced.image).toBe("app:3");
});
