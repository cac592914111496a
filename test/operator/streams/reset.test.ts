import { describe, expect, test } from "vitest";
import { checkSpec } from "../../../crds/stream-deployment/index.ts";
import { accepted, World } from "./world.ts";

const kafka = { brokers: ["kafka:9092"], topic: "clicks", group: "views" };
const pipelineOf = (size: string, source: object = { kafka }) => ({
  sources: [source],
  steps: [{ window: { type: "tumbling", size, aggregates: { views: { fn: "count" } } } }],
  sinks: [{ console: {} }],
});
const FIX = { id: "fix", startAt: "2026-03-01T00:00:00Z" };
const specOf = (size: string, reset?: object, rest = {}) => ({
  replicas: 3,
  pipeline: pipelineOf(size),
  state: { reset },
  ...rest,
});

/** Puts pods of the current revision in the place of all others. */
function startPods(world: World, container: object = { ready: true }) {
  const ready = { type: "Ready", status: container["ready"] ? "True" : "False" };
  const startedAt = new Date(world.now).toISOString();
  const { metadata, spec } = world.workload.spec.template;
  world.children.pods = [0, 1, 2].map((ordinal) => ({
    metadata: { ...metadata, name: `rooms-${ordinal}`, creationTimestamp: startedAt },
    spec,
    status: {
      phase: "Running",
      conditions: [{ ...ready, lastTransitionTime: startedAt }],
      containerStatuses: [
        { name: spec.containers[0].name, state: { running: { startedAt } }, ...container },
      ],
    },
  }));
  return container["ready"] ? world.becomeReady() : world.reconcile();
}

function running(spec: object = specOf("1m")) {
  const world = new World(spec);
  startPods(world);
  world.wait(10);
  return world;
}

/** Lets the old pods end. */
function drain(world: World) {
  world.children.pods = [];
  world.reconcile();
}

const crashed = (message?: string, exitCode = 1) => ({
  ready: false,
  restartCount: 3,
  state: { terminated: { exitCode, message } },
});

describe("a new reset", () => {
  test("stops all pods before any starts, and allows an edit that the state would refuse", () => {
    const world = running();
    world.edit(specOf("5m"));
    expect(world.condition("Stalled").reason).toBe("IncompatibleState");

    world.edit(specOf("5m", FIX));
    expect(world.workload.spec.replicas).toBe(0);
    expect(world.condition("Reconciling")).toMatchObject({
      reason: "Resetting",
      message: 'the reset "fix" stops all pods first',
    });
    world.children.pods.length = 1;
    world.reconcile();
    expect(world.workload.spec.replicas).toBe(0);

    drain(world);
    expect(world.workload.spec.replicas).toBe(3);
    const { args } = world.workload.spec.template.spec.containers[0];
    expect(JSON.parse(args[args.indexOf("--reset") + 1])).toEqual(FIX);
    expect(world.condition("Reconciling").message).toMatch(/^the reset "fix" is under way/);

    startPods(world);
    expect(world.status.rollout).toMatchObject({ reset: "fix", resets: ["fix"] });
    expect(world.condition("Ready").message).toContain("it would not be rolled back");
    expect(world.condition("Reconciling")).toBeUndefined();
    expect(world.events).toContain("Resetting");
    world.wait(10);
    expect(world.status.rollout.reset).toBeUndefined();
    expect(world.status.rollout.healthyRevision).toBe(world.status.rollout.revision);
  });

  test("is never rolled back, and nor is the mend that follows it", () => {
    const world = running();
    for (const spec of [specOf("1m", FIX), specOf("1m", FIX, { args: ["--mended"] })]) {
      world.edit(spec);
      drain(world);
      startPods(world, crashed("it broke"));
      world.wait(60);
      expect(world.status.rollout.failedRevision).toBeUndefined();
      expect(world.condition("Stalled").message).toMatch(
        /^not rolled back, because of the reset "fix"; .*it broke/,
      );
      expect(world.children.revisions.map(({ metadata }) => metadata.name).join()).not.toContain(
        "probation",
      );
    }
  });

  test("waits while the gate keeps out a release, which may have the fix", () => {
    const world = new World();
    const following = (reset?) => specOf("1m", reset, { service: "app" });
    world.release = accepted("app:1");
    world.edit(following());
    startPods(world);
    world.release = { ...accepted("app:1"), state: "held", message: "app:2 is held" };
    world.edit(following(FIX));
    expect(world.workload.spec.replicas).toBe(3);
    expect(world.condition("Reconciling").reason).toBe("EditHeld");
    world.release = accepted("app:2");
    world.reconcile();
    expect(world.condition("Reconciling").reason).toBe("Resetting");
    expect(world.image).toBe("app:2");
  });

  test("that an old engine does not know is named as the cause, and can be taken back", () => {
    const world = running();
    const healthy = world.status.rollout.revision;
    world.edit(specOf("1m", FIX));
    drain(world);
    startPods(world, crashed(undefined, 2));
    expect(world.condition("Ready").reason).toBe("ResetUnsupported");
    world.edit(specOf("1m"));
    expect(world.workload.spec.replicas).toBe(3);
    expect(world.status.rollout.revision).toBe(healthy);
    expect(world.status.rollout).not.toHaveProperty("reset");
    expect(world.status.rollout).not.toHaveProperty("resets");
  });
});

test("a used id stops no pods, excuses no edit and bars no rollback", () => {
  const world = running(specOf("1m", FIX));
  world.edit(specOf("1m", { id: "later", startAt: "earliest" }));
  drain(world);
  startPods(world);
  world.wait(10);

  world.edit(specOf("5m", FIX));
  expect(world.condition("Stalled").reason).toBe("IncompatibleState");
  world.edit(specOf("1m", FIX));
  expect(world.workload.spec.replicas).toBe(3);
  startPods(world, crashed("it broke"));
  world.wait(60);
  expect(world.status.phase).toBe("RolledBack");
  expect(world.status.rollout.resets).toEqual(["fix", "later"]);
});

test("a used id does not follow the pipeline into another group, which would do it again", () => {
  const world = running(specOf("1m", FIX));
  const pipeline = pipelineOf("1m", { kafka: { ...kafka, group: "other" } });
  world.edit(specOf("1m", FIX, { pipeline }));
  expect(world.condition("Stalled").message).toContain('done again in the Kafka group "other"');
  world.edit(specOf("1m", undefined, { pipeline }));
  expect(world.condition("Stalled")?.status).not.toBe("True");
});

test("a Job that has completed runs again for a new id", () => {
  const job = (reset?) => specOf("1m", reset, { replicas: 1, deploymentType: "Job" });
  const world = new World(job());
  world.becomeReady();
  world.edit(job(FIX));
  world.reconcile();
  expect(world.workload.spec.template.spec.containers[0].args).toContain("--reset");
  world.becomeReady();
  expect(world.status).toMatchObject({ phase: "Completed", rollout: { resets: ["fix"] } });
});

const pubsub = { pubsub: { project: "plant", subscription: "readings" } };

test.each([
  [{ image: "a:1", state: { reset: FIX } }, "only a pipeline can be reset"],
  [specOf("1m", { id: "a" }), "either startAt or snapshot"],
  [specOf("1m", { ...FIX, snapshot: "latest" }), "either startAt or snapshot"],
  [specOf("1m", { id: "a", startAt: "yesterday" }), "must be earliest, latest, or a time"],
  [specOf("1m", { id: "a", snapshot: "s3://b/c" }), "has no snapshots"],
  [
    { pipeline: pipelineOf("1m", pubsub), state: { reset: { id: "a", snapshot: "latest" } } },
    "set that",
  ],
  [{ pipeline: pipelineOf("1m", pubsub), state: { reset: FIX } }, "Pub/Sub forgets"],
  [
    { pipeline: pipelineOf("1m", pubsub), state: { enabled: false, reset: FIX } },
    "would happen at every start",
  ],
])("a reset that cannot be done is an invalid spec: %#", (spec, message) => {
  expect(checkSpec(spec).problems[0].message).toContain(message);
});
