import { describe, expect, test } from "vitest";
import { accepted, pipeline, World } from "./world.ts";

const app = (tag: number, more = {}) => ({ image: `app:${tag}`, state: {}, ...more });
const secret = (value: string) => [
  { kind: "Secret", name: "login", digests: new Map([["word", value]]) },
];

function running(spec: object) {
  const world = new World(spec);
  world.becomeReady();
  return world;
}

function rolledBack() {
  const world = running(app(1));
  world.edit(app(2));
  world.wait(10);
  return world;
}

describe("the progress deadline", () => {
  test("rolls back when it is over, and no sooner", () => {
    const world = running(app(1));
    world.edit(app(2));
    expect(world.due).toBe(world.now + 600_000);
    world.wait(9.99);
    expect(world.image).toBe("app:2");
    expect(world.status.image).toBe("app:1");
    world.wait(0.01);
    expect(world.image).toBe("app:1");
    world.becomeReady();
    expect(world.status.phase).toBe("RolledBack");
    expect(world.events).toEqual(["Running", "RollingOut", "ReleaseAccepted", "RolledBack"]);
  });

  test("spares a revision that became ready while the operator was down", () => {
    const world = running(app(1));
    world.edit(app(2));
    world.now += 3_600_000;
    world.becomeReady();
    expect(world.status).toMatchObject({ phase: "Running", image: "app:2" });
  });

  test("does not run while the deployment is stopped, which proves nothing", () => {
    const world = running(app(1));
    world.edit(app(2, { desiredStatus: "Stopped" }));
    world.becomeReady();
    world.wait(60);
    world.edit(app(2));
    expect(world.image).toBe("app:2");
    world.wait(10);
    expect(world.image).toBe("app:1");
  });

  test("goes back past a revision that never was healthy", () => {
    const world = running(app(1));
    world.edit(app(2));
    world.wait(9);
    world.edit(app(3));
    world.wait(9);
    expect(world.image).toBe("app:3");
    world.wait(1);
    expect(world.image).toBe("app:1");
  });

  test.for([
    ["with rollback off", app(1), app(2, { rollout: { rollback: false } })],
    ["after a Job", app(1, { deploymentType: "Job" }), app(2)],
    ["for a Job", app(1), app(2, { deploymentType: "Job" })],
    ["when a healthy revision loses a pod", app(2), app(2, { replicas: 2 })],
  ])("only stalls %s, until the pods are ready", ([, before, after]) => {
    const world = running(before);
    world.edit(after);
    world.wait(10);
    expect([world.image, world.condition("Stalled").reason]).toEqual([
      "app:2",
      "ProgressDeadlineExceeded",
    ]);
    world.becomeReady();
    expect(world.condition("Stalled")).toBeUndefined();
  });
});

describe("a revision that Kubernetes calls available", () => {
  const iso = (time: number) => new Date(time).toISOString();

  /** Its container has just started, unless it has `crashed`, and the pod is ready. */
  function show(world: World, { restartCount = 0, crashed = false, readyAt = world.now } = {}) {
    const terminated = { exitCode: 3, message: "no such topic", finishedAt: iso(world.now - 9000) };
    const container = {
      name: "main",
      restartCount,
      state: crashed ? { terminated } : { running: { startedAt: iso(world.now) } },
      lastState: restartCount > 0 ? { terminated } : {},
    };
    const ready = { type: "Ready", status: crashed ? "False" : "True" };
    const status = {
      conditions: [{ ...ready, lastTransitionTime: iso(readyAt) }],
      containerStatuses: [container],
    };
    const labels = { "sluice.dev/revision": world.status.rollout.revision };
    world.children.pods = [{ metadata: { name: "rooms-0", labels }, status }];
    if (!crashed) return world.becomeReady();
    world.workload.status.availableReplicas = 0;
    return world.reconcile();
  }

  function onProbation(more = {}) {
    const world = running(app(1, more));
    world.edit(app(2, more));
    show(world);
    return world;
  }

  test("is ready at once, and takes the healthy one's place after a minute", () => {
    const world = onProbation();
    const { rollout } = world.status;
    const { revision } = rollout;
    expect([world.status.phase, world.due]).toEqual(["Running", world.now + 60_000]);
    world.wait(0.99);
    expect(world.status.rollout).toEqual(rollout);
    world.wait(0.01);
    expect(world.status.rollout).toMatchObject({ revision, healthyRevision: revision });
    expect([world.reconcile(), world.due]).toEqual([["delete ConfigMap"], Infinity]);
    show(world, { crashed: true });
    world.wait(10);
    expect([world.image, world.status.phase]).toEqual(["app:2", "Degraded"]);
  });

  test.for([
    ["StatefulSet", {}],
    ["Deployment", { state: undefined }],
  ])("is rolled back in a %s if it keeps crashing, and is ready only once", ([, more]) => {
    const world = onProbation(more);
    world.events = [];
    for (let restartCount = 0; restartCount < 10; restartCount++) {
      show(world, { restartCount, crashed: true });
      world.wait(0.25);
      show(world, { restartCount: restartCount + 1 });
      expect(world.image).toBe("app:2");
      world.wait(0.75);
    }
    expect([world.image, world.events]).toEqual(["app:1", ["Crashed", "RolledBack"]]);
    expect(world.condition("Stalled").message).toContain("exited with code 3: no such topic");
  });

  test("is rolled back for restarts that the pod's Ready condition never showed", () => {
    const world = onProbation();
    const readyAt = world.now;
    for (let restartCount = 1; restartCount <= 21; restartCount++) {
      world.now += 30_000;
      show(world, { restartCount, readyAt });
    }
    expect(world.image).toBe("app:1");
    expect(world.condition("Stalled").message).toContain("exited with code 3: no such topic");
  });

  test("recovers from a restart by lasting a minute", () => {
    const world = onProbation();
    show(world, { restartCount: 1 });
    expect([world.status.phase, world.due]).toEqual(["Progressing", world.now + 60_000]);
    world.wait(1);
    const { phase, rollout } = world.status;
    expect([phase, rollout.healthyRevision]).toEqual(["Running", rollout.revision]);
  });

  test("is not held to a deadline that it has met", () => {
    const world = onProbation({ rollout: { progressDeadline: "10s" } });
    world.wait(0.5);
    expect([world.image, world.status.phase]).toEqual(["app:2", "Running"]);
  });

  test.for([0, 1])("is not gone back to if it is replaced early, after %i restarts", (count) => {
    const world = onProbation();
    show(world, { restartCount: count });
    world.edit(app(3));
    world.wait(10);
    expect(world.image).toBe("app:1");
  });
});

describe("an engine that runs but is not ready", () => {
  const words = "the pod rooms-0 runs but is not ready: kubectl logs rooms-0";

  function start(world: World) {
    const state = { running: { startedAt: new Date(world.now).toISOString() } };
    const labels = { "sluice.dev/revision": world.status.rollout.revision };
    const status = { containerStatuses: [{ name: "main", ready: false, state }] };
    world.children.pods = [{ metadata: { name: "rooms-0", labels }, status }];
    world.reconcile();
  }

  test("is remarked on after half a minute, and no sooner", () => {
    const world = new World({ pipeline });
    start(world);
    expect([world.condition("Ready").reason, world.due]).toEqual(["RollingOut", world.now + 30e3]);
    world.wait(0.5);
    expect(world.condition("Ready").message).toContain(words);
    expect([world.events, world.due]).toEqual([["NotReady"], world.now + 570_000]);
  });

  test("is the cause of a stall or a rollback, however short the deadline", () => {
    const hasty = { pipeline, args: ["new"], rollout: { progressDeadline: "6s" } };
    for (const world of [new World(), running({ pipeline })]) {
      world.edit(hasty);
      start(world);
      world.wait(0.1);
      expect(world.condition("Stalled").message).toContain(words);
    }
  });
});

describe("a revision that was rolled back", () => {
  test("is not tried again for scaling, a restart or time", () => {
    const world = rolledBack();
    for (const more of [{ replicas: 3 }, { desiredStatus: "Stopped" }, {}]) {
      world.edit(app(2, more));
      world.wait(60);
      expect(world.image).toBe("app:1");
    }
  });

  test("is tried again for a mended Secret, or with rollback off", () => {
    const mended = rolledBack();
    mended.references = secret("new");
    mended.reconcile();
    const insisted = rolledBack();
    insisted.edit(app(2, { rollout: { rollback: false } }));
    expect([mended.image, insisted.image]).toEqual(["app:2", "app:2"]);
  });

  test("is forgotten, with no restart, when the spec is reverted", () => {
    const world = rolledBack();
    world.becomeReady();
    expect(world.edit(app(1))).toEqual([]);
    expect(world.status.phase).toBe("Running");
    expect(world.reconcile()).toEqual(["delete ConfigMap"]);
  });

  test("leaves one replica of an older pipeline that cannot be shared", () => {
    const world = running({ pipeline });
    world.edit(app(2, { replicas: 3 }));
    world.wait(10);
    expect([world.image, world.workload.spec.replicas]).toEqual(["sluice:1", 1]);
  });
});

describe("the default image", () => {
  test("is taken at the next rollout, not before", () => {
    const world = running({ pipeline });
    world.options.engineImage = "sluice:2";
    expect(world.reconcile()).toEqual([]);
    world.edit({ pipeline, state: { size: "2Gi" }, args: [], podLabels: {} });
    expect(world.image).toBe("sluice:1");
    world.edit({ pipeline, podLabels: { team: "data" } });
    expect(world.image).toBe("sluice:2");
  });

  test("is kept by a resource that was restored without its status", () => {
    const world = running({ pipeline });
    world.options.engineImage = "sluice:2";
    delete world.resource.status;
    expect(world.reconcile()).toEqual([]);
  });

  test("is kept when the revision's ConfigMap is deleted", () => {
    const world = running({ pipeline });
    world.options.engineImage = "sluice:2";
    world.children.revisions = [];
    expect(world.reconcile()).toEqual(["apply ConfigMap"]);
  });

  test("replaces an image that the spec no longer names", () => {
    const world = running({ pipeline, image: "app:1" });
    world.edit({ pipeline });
    expect(world.image).toBe("sluice:1");
  });

  test("is asked for if the operator has none", () => {
    const world = new World();
    world.options = {};
    expect(world.edit({ pipeline })).toEqual([]);
    expect(world.condition("Stalled").reason).toBe("NoEngineImage");
  });
});

describe("the gate", () => {
  const rejected = { state: "rejected", image: "app:1", message: "app:2 is rejected" };

  test("lets the template of a held service change, with its last accepted image", () => {
    const world = new World();
    world.release = accepted("app:1");
    world.edit({ service: "app" });
    world.release = rejected;
    world.edit({ service: "app", args: ["new"] });
    world.becomeReady();
    expect(world.workload.spec.template.spec.containers).toMatchObject([
      { image: "app:1", args: ["new"] },
    ]);
    expect(world.condition("Ready").status).toBe("True");
    world.release = { ...rejected, message: "app:3 is rejected" };
    world.reconcile();
    world.reconcile();
    expect(world.events.filter((reason) => reason === "ReleaseRejected")).toHaveLength(2);
  });

  test("stops nothing when its record is gone", () => {
    const world = running(app(1));
    world.release = { state: "missing", message: "" };
    expect(world.reconcile()).toEqual([]);
    expect(world.status.phase).toBe("Running");
  });

  test("keeps a generation from looking ready before its image is judged", () => {
    const world = running(app(1));
    world.release = { state: "pending", holdsTemplate: true, message: "" };
    world.edit(app(2));
    expect(world.condition("Ready")).toMatchObject({ status: "False", observedGeneration: 1 });
    expect(world.condition("Reconciling").reason).toBe("AwaitingRelease");
    expect(world.status.observedGeneration).toBe(1);
  });

  test("is awaited until the deadline for a service that has no release", () => {
    const world = new World();
    world.release = { state: "missing", message: "" };
    expect(world.edit({ service: "app", state: {} })).toEqual([]);
    expect([world.status.phase, world.due]).toEqual(["Pending", world.now + 600_000]);
    expect(world.events).toEqual([]);
    world.wait(10);
    world.wait(1);
    expect(world.condition("Stalled").reason).toBe("AwaitingRelease");
  });

  test("is not got round by a forged revision, and a stop works without one", () => {
    const world = running(app(1));
    world.release = { ...rejected, holdsTemplate: true };
    const [{ data }] = world.children.revisions;
    data["revision.json"] = data["revision.json"].replace("app:1", "app:2");
    expect(world.edit(app(2, { args: ["new"] }))).toEqual([]);
    expect(world.condition("Stalled").reason).toBe("RevisionMissing");
    world.edit(app(2, { args: ["new"], desiredStatus: "Stopped" }));
    expect([world.image, world.workload.spec.replicas]).toEqual(["app:1", 0]);
  });
});

test("a completed Job does not run again for a rotated or deleted Secret", () => {
  const world = new World();
  world.references = secret("old");
  world.edit(app(1, { deploymentType: "Job" }));
  world.becomeReady();
  for (const references of [secret("new"), [{ kind: "Secret", name: "login" }]]) {
    world.references = references;
    expect(world.reconcile()).toEqual([]);
    expect(world.status.phase).toBe("Completed");
  }
});

test("a workload of another kind waits until the former pods have gone", () => {
  const world = running(app(1));
  const owner = { kind: "StatefulSet", controller: true };
  world.children.pods = [{ metadata: { ownerReferences: [owner] } }];
  expect(world.edit(app(1, { deploymentType: "Job" }))).toEqual([
    "apply ConfigMap",
    "dryRun Job",
    "delete StatefulSet",
  ]);
  expect(world.reconcile()).not.toContain("apply Job");
  world.children.pods = [];
  expect(world.reconcile()).toContain("apply Job");
});

test("a replaced ConfigMap of the running revision is put back", () => {
  const world = running({ pipeline });
  const data = { ...world.children.revisions[0].data };
  world.children.revisions[0].data["pipeline.json"] = "{}";
  expect(world.reconcile()).toEqual(["delete ConfigMap", "apply ConfigMap"]);
  expect(world.children.revisions[0].data).toEqual(data);
});

test("an unready pod of the healthy revision is not traded for one of a failing revision", () => {
  const world = running(app(1, { replicas: 2 }));
  world.edit(app(2, { replicas: 2 }));
  const { revision, healthyRevision } = world.status.rollout;
  const { metadata, status } = world.workload;
  Object.assign(status, {
    observedGeneration: metadata.generation,
    updatedReplicas: 1,
    updateRevision: revision,
  });
  metadata.uid = "set";
  const unready = (id: string) => ({
    metadata: {
      labels: { "sluice.dev/revision": id, "controller-revision-hash": id },
      ownerReferences: [{ uid: "set", controller: true }],
    },
  });
  world.children.pods = [unready(healthyRevision), unready(revision), unready("never-ready")];
  expect(world.reconcile()).toEqual(["delete Pod"]);
  expect(world.children.pods).toEqual([unready(healthyRevision), unready(revision)]);

  world.children.pods = [unready(healthyRevision)];
  expect(world.reconcile()).toEqual(["delete Pod"]);
});
