// What the status says between a change to the chart and the end of its rollout.
import { expect, test } from "vitest";
import { accepted, World } from "./world.ts";

const pending = (image) => ({ ...accepted(image), state: "pending", holdsTemplate: true });

function running(spec = {}) {
  const world = new World();
  world.release = accepted("app:1");
  world.edit({ service: "app", ...spec });
  world.becomeReady();
  return world;
}

function given(world, release) {
  world.release = release;
  world.reconcile();
  return summary(world);
}

const summary = ({ status }) =>
  status.conditions
    .filter(({ type }) => ["Ready", "Reconciling", "Stalled"].includes(type))
    .map(({ type, status, reason }) => `${type}=${status}/${reason}`);

const AWAITING = ["Ready=False/AwaitingRelease", "Reconciling=True/AwaitingRelease"];

test("a deployment is reconciling while its release is pending", () => {
  const world = running();
  expect(given(world, pending("app:1"))).toEqual(AWAITING);
  expect(world.status.phase).toBe("Running");
  expect(given(world, accepted("app:2"))).toContain("Reconciling=True/RollingOut");
});

test("an edit waits for the pending release, and rolls out with it", () => {
  const world = running();
  given(world, pending("app:1"));
  expect(world.edit({ service: "app", args: ["new"] })).toEqual([]);
  given(world, accepted("app:2"));
  expect(world.workload.spec.template.spec.containers).toMatchObject([
    { image: "app:2", args: ["new"] },
  ]);
});

test("a rollback is not reported while a release that may mend it is pending", () => {
  const world = running();
  given(world, accepted("app:2"));
  world.wait(11);
  expect(summary(world)).toContain("Stalled=True/RolledBack");
  expect(given(world, pending("app:2"))).toEqual(AWAITING);
  expect(given(world, accepted("app:2"))).toContain("Stalled=True/RolledBack");
});

test("the settle time does not count against the progress deadline", () => {
  const world = running({ rollout: { progressDeadline: "10s" } });
  given(world, pending("app:1"));
  world.wait(0.4);
  expect(summary(world)).toEqual(AWAITING);
  world.wait(0.1);
  expect(summary(world)).toContain("Stalled=True/AwaitingRelease");
});

test("a mistyped service stalls after the settle time, and leaves the pods alone", () => {
  const world = running();
  const unknown = { state: "missing", mistake: "service", message: "" };
  expect(given(world, unknown)).toContain("Reconciling=True/UnknownService");
  expect(world.due).toBe(world.now + 20_000);
  expect(world.wait(0.5)).toEqual([]);
  expect(summary(world)).toContain("Stalled=True/UnknownService");
});

test("an invalid filter stalls a deployment whose release it holds", () => {
  const held = { ...accepted("app:1"), state: "held", mistake: "filter" };
  expect(given(running(), held)).toEqual(["Ready=True/Running", "Stalled=True/InvalidFilter"]);
  const fresh = new World();
  fresh.release = { ...held, image: undefined };
  fresh.edit({ service: "app" });
  expect(summary(fresh)).toContain("Stalled=True/InvalidFilter");
});
