import { expect, test } from "vitest";
import { accepted, World } from "./world.ts";

const APP = { service: "app", rollout: { after: ["migrate"] } };

/** An app and its dependency, both ready on version 1. The dependency reconciles only when told to. */
function pair(spec: object = { deploymentType: "Job" }) {
  const [app, migrate] = [new World(), new World()];
  const offer = (version: number) => {
    app.release = accepted(`app:${version}`);
    migrate.release = accepted(`migrate:${version}`);
  };
  offer(1);
  app.dependencies = { migrate };
  migrate.edit({ service: "migrate", ...spec });
  migrate.becomeReady();
  app.edit(APP);
  /** Lets the pause for the rest of a sync pass, and gives what the app then runs, and why. */
  function settled() {
    app.reconcile();
    app.wait(0.1);
    return `${app.image} ${app.condition("Ready").reason}`;
  }
  settled();
  app.becomeReady();
  return { app, migrate, offer, settled };
}

test.each(["Job", "Service"])(
  "a %s whose status is older than the change holds it",
  (deploymentType) => {
    const { app, migrate, offer, settled } = pair({ deploymentType });
    offer(2);
    expect(migrate.condition("Ready").status).toBe("True");
    expect(settled()).toBe("app:1 AwaitingDependency");
    // The first deletes a Job, and the second makes the next.
    migrate.reconcile();
    migrate.reconcile();
    app.wait(60);
    expect([app.image, app.condition("Stalled")]).toEqual(["app:1", undefined]);
    migrate.becomeReady();
    expect(settled()).toBe("app:2 RollingOut");
    expect(app.status.rollout.pendingRevision).toBeUndefined();
  },
);

test("an edit waits a moment for the edit of the same sync", () => {
  const { app, migrate, settled } = pair({});
  expect(app.edit({ ...APP, args: ["new"] })).toEqual([]);
  expect(app.due).toBe(app.now + 5000);
  migrate.edit({ service: "migrate", args: ["new"] });
  expect(settled()).toBe("app:1 AwaitingDependency");
});

test.each([
  ["pending", "AwaitingDependency"],
  ["held", "DependencyHeld"],
  ["rejected", "DependencyHeld"],
])("a dependency whose release is %s holds it, though that is ready", (state, reason) => {
  const { app, migrate, settled } = pair();
  migrate.release = { ...migrate.release, state };
  expect(settled()).toBe("app:1 Running");
  app.release = accepted("app:2");
  expect(settled()).toBe(`app:1 ${reason}`);
});

test("a dependency that was rolled back stalls it, and one that is stopped holds it", () => {
  const { migrate, offer, settled } = pair({});
  offer(2);
  migrate.reconcile();
  migrate.wait(11);
  migrate.becomeReady();
  expect(settled()).toBe("app:1 DependencyFailed");
  offer(3);
  migrate.edit({ service: "migrate", desiredStatus: "Stopped" });
  expect(settled()).toBe("app:1 AwaitingDependency");
});

test("only the way back from a recall passes a dependency", () => {
  const { app, migrate, settled } = pair();
  migrate.release = { ...migrate.release, state: "rejected" };
  app.release = { ...accepted("app:2"), recalled: ["app:1"] };
  expect(settled()).toBe("app:1 DependencyHeld");
  app.release = { ...accepted("app:0"), recalled: ["app:1"], wentBack: true };
  app.reconcile();
  expect(app.image).toBe("app:0");
});

test("a held dependency hides no failure of the pods that run", () => {
  const { app, migrate, settled } = pair();
  migrate.release = { ...migrate.release, state: "held" };
  app.release = accepted("app:2");
  expect(settled()).toBe("app:1 DependencyHeld");
  Object.assign(app.workload.status, { readyReplicas: 0, availableReplicas: 0 });
  app.reconcile();
  app.wait(11);
  expect(app.condition("Stalled").reason).toBe("ProgressDeadlineExceeded");
});

test("the restart of a completed Job waits with the revision that its rotated Secret makes", () => {
  const { migrate } = pair();
  const job = new World();
  job.dependencies = { migrate };
  job.objects = { login: { password: "old" } };
  const envFrom = [{ secretRef: { name: "login" } }];
  job.edit({ image: "job:1", deploymentType: "Job", envFrom, rollout: APP.rollout });
  job.wait(0.1);
  job.becomeReady();
  const [completed, { revision }] = [job.workload, job.status.rollout];

  job.objects = { login: { password: "new" } };
  job.resource.metadata.annotations = { "sluice.dev/restartedAt": "now" };
  expect([job.reconcile(), job.reconcile()]).toEqual([[], []]);
  expect([job.workload, job.condition("Ready").reason]).toEqual([completed, "AwaitingDependency"]);
  job.wait(0.1);
  job.reconcile();
  expect(job.status.rollout.revision).not.toBe(revision);
  expect(job.workload.metadata.annotations["sluice.dev/restartedAt"]).toBe("now");
});
