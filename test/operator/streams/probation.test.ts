import { describe, expect, test } from "vitest";
import { pipeline, World } from "./world.ts";

const iso = (time: number) => new Date(time).toISOString();
const release = (tag: number, more = {}) => ({ pipeline, image: `app:${tag}`, ...more });
const LASTING = { rollout: { probation: { duration: "30s", maxStall: "2m" } } };

/** Starts the pods of the workload's template, and has them all ready. */
function start(world: World, container = {}, conditions = []) {
  const { replicas, template } = world.workload.spec;
  const state = { running: { startedAt: iso(world.now) } };
  world.readings.clear();
  world.children.pods = Array.from({ length: replicas }, (_, index) => ({
    metadata: { name: `rooms-${index}`, labels: template.metadata.labels },
    spec: template.spec,
    status: {
      podIP: "127.0.0.1",
      conditions: [...conditions, { type: "Ready", status: "True" }],
      containerStatuses: [{ name: "main", ready: true, restartCount: 0, state, ...container }],
    },
  }));
  return world.becomeReady();
}

/** Has an engine report that it is idle, unless `said` is otherwise. */
function tell(world: World, said = {}, pod = "rooms-0") {
  const report = {
    ...{ now: world.now, startedAt: 0, phase: "running", batch: 1, inputWaits: false },
    ...{ read: 0, written: 0, errors: 0, late: 0, recent: { records: 0, failed: 0 }, ...said },
  };
  const trend = { errorRate: 0, recent: { read: 0, errors: 0 } };
  world.readings.set(pod, { report, trend, at: world.now });
  return world.reconcile();
}

function running(spec: object) {
  const world = new World(spec);
  start(world);
  return world;
}

function onProbation(more = {}) {
  const world = running(release(1, more));
  world.edit(release(2, more));
  start(world);
  return world;
}

const COMMITTED = { recent: { records: 5, failed: 0 } };
const exited = (terminated: object) => ({ restartCount: 1, lastState: { terminated } });
const VERDICT = exited({ exitCode: 1, message: "failed probation: 64 of 64 records failed" });
const target = ({ status }: World) => status.rollout.healthyImage;
const termsIn = ({ children }: World) =>
  children.revisions.flatMap(({ data }) => JSON.parse(data["probation.json"] ?? "[]"));

describe("the terms", () => {
  test("come before the pods, and go with no change to the pod template", () => {
    const world = running(release(1, LASTING));
    expect(JSON.stringify(world.workload)).not.toContain("probation");
    expect(world.edit(release(2, LASTING))).toEqual([
      "apply ConfigMap",
      "apply ConfigMap",
      "apply StatefulSet",
    ]);
    const { revision } = world.status.rollout;
    expect(termsIn(world)).toEqual([
      { revision, duration: 30e3, maxStall: 120e3, maxErrorRatio: 0.5, errorRatioBefore: 0 },
    ]);
    expect(world.workload.spec.template.spec.volumes.at(-1).configMap).toEqual({
      name: `rooms-${revision}-probation`,
      optional: true,
    });
    start(world);
    world.now += 30_000;
    expect(tell(world, COMMITTED)).toEqual(["delete ConfigMap", "patch Pod"]);
    expect([termsIn(world), world.reconcile(), world.reconcile()]).toEqual([
      [],
      ["delete ConfigMap"],
      [],
    ]);
    expect(world.status.rollout).toEqual({
      revision,
      healthyRevision: revision,
      healthySince: iso(world.now),
      healthyImage: "app:2",
    });
  });

  test("stay for as long as a pod of a failed revision does", () => {
    const world = onProbation();
    start(world, VERDICT);
    world.reconcile();
    expect([world.image, termsIn(world)]).toEqual(["app:1", [expect.anything()]]);
    start(world);
    expect(termsIn(world)).toEqual([]);
  });

  test.for([
    ["with rollback off", release(1), release(2, { rollout: { rollback: false } })],
    ["after a Job", release(1, { deploymentType: "Job" }), release(2)],
    ["for a Job", release(1), release(2, { deploymentType: "Job" })],
    ["without a pipeline", { image: "app:1" }, { image: "app:2" }],
  ])("are not given %s", ([, before, after]) => {
    const world = new World(before);
    world.becomeReady();
    world.edit(after);
    expect(termsIn(world)).toEqual([]);
  });

  test("are not mounted by pods that an earlier operator started", () => {
    const world = running(release(2));
    const earlier = running(release(1));
    world.children.revisions.push(...earlier.children.revisions);
    world.status.rollout.healthyRevision = earlier.status.rollout.revision;
    expect(world.reconcile()).not.toContain("apply StatefulSet");
  });

  test("leave the template of the revision before as it was, for its pods that remain", () => {
    const world = running(release(1));
    const { template } = world.workload.spec;
    world.edit(release(2));
    world.wait(10);
    expect(world.workload.spec.template).toEqual(template);
  });

  test("have the error ratio of the healthy revision, also after an early replacement", () => {
    const world = running(release(1));
    tell(world, { recent: { records: 100, failed: 90 } });
    world.edit(release(2));
    start(world);
    tell(world, COMMITTED);
    world.edit(release(3));
    expect(termsIn(world).map((terms) => terms.errorRatioBefore)).toEqual([0.9, 0.9]);
  });

  test.for([
    [{ records: 100, failed: 100 }, 1],
    [{ records: 1, failed: 1 }, 0.01],
  ])("take a replica with %j by itself only if it has 20 failures", ([recent, ratio]) => {
    const kafka = { brokers: ["kafka:9092"], topic: "in", group: "g" };
    const shared = { replicas: 2, pipeline: { ...pipeline, sources: [{ kafka }] } };
    const world = running(release(1, shared));
    tell(world, { recent: { records: 99, failed: 0 } });
    tell(world, { recent }, "rooms-1");
    world.edit(release(2, shared));
    expect(termsIn(world)).toMatchObject([{ errorRatioBefore: ratio }]);
  });
});

describe("a revision on probation", () => {
  test("is rolled back at once for a verdict, however late the operator sees it", () => {
    for (const minutes of [0, 60]) {
      const world = onProbation();
      Object.assign(world.children.pods[0].status.containerStatuses[0], VERDICT);
      world.now += minutes * 60_000;
      tell(world, COMMITTED);
      expect([world.image, target(world)]).toEqual(["app:1", "app:1"]);
      expect(world.condition("Stalled").message).toContain("64 of 64 records failed");
    }
  });

  test("passes on a quiet stream, by a report from after its time", () => {
    const world = onProbation();
    tell(world);
    world.wait(1);
    expect([target(world), world.status.phase]).toEqual(["app:1", "Running"]);
    tell(world);
    expect(target(world)).toBe("app:2");
  });

  test.for([
    ["input waits, and none is committed", { inputWaits: true }],
    ["it holds a batch", { ...COMMITTED, holding: true }],
    ["a batch from before its end is in hand", { ...COMMITTED, busySince: 0, now: 1 }],
  ])("does not pass while %s", ([, said]) => {
    const world = onProbation();
    world.now += 60_000;
    tell(world, said);
    expect(target(world)).toBe("app:1");
    world.now += 1000;
    tell(world, { ...COMMITTED, inputWaits: true, busySince: world.now - 500 });
    expect(target(world)).toBe("app:2");
  });

  test.for([
    ["its first batch", {}],
    ["a later batch", COMMITTED],
  ])("is not ready once %s has taken duration, and fails at maxStall", ([, said]) => {
    const world = onProbation(LASTING);
    // It was busy for an hour before it was ready, as when it restores state.
    const stuck = { busySince: world.now - 3_600_000, outage: { cause: "the sink\x1bis down" } };
    const after = (seconds: number) => {
      world.now += seconds * 1000;
      tell(world, { ...stuck, ...said });
      return [world.image, world.condition("Ready").reason];
    };
    expect([after(29), after(1), after(89)]).toEqual([
      ["app:2", "Running"],
      ["app:2", "BatchStalled"],
      ["app:2", "BatchStalled"],
    ]);
    after(1);
    expect(world.status.rollout.failure).toMatch(/a batch in 2m: the sink is down/);
  });

  test("does not stall by holding a batch", () => {
    const world = onProbation(LASTING);
    const busySince = world.now;
    world.now += 600_000;
    tell(world, { busySince, holding: true });
    expect([world.image, world.status.phase]).toEqual(["app:2", "Running"]);
  });

  test.for(["NoReport", "Unreachable"])("is judged by its pods alone with %s", (reason) => {
    const world = onProbation();
    world.readings.set("rooms-0", { at: 0, silent: true, problem: { reason, message: "" } });
    world.wait(0.99);
    expect(target(world)).toBe("app:1");
    world.wait(0.01);
    expect(target(world)).toBe("app:2");
  });

  test("is rolled back if it crashes every 90 s, with a longer duration", () => {
    const world = onProbation({ rollout: { probation: { duration: "2m" } } });
    for (let crashes = 0; crashes < 8; crashes++) {
      tell(world, COMMITTED);
      world.wait(1.5);
      if (world.image === "app:2") start(world, exited({ exitCode: 1 }));
    }
    expect([world.image, target(world)]).toEqual(["app:1", "app:1"]);
  });

  test.for([
    ["an exit that nobody saw", { exitCode: 255, reason: "Unknown" }, []],
    [
      "a new sandbox",
      { exitCode: 0, finishedAt: iso(0) },
      [{ type: "PodReadyToStartContainers", status: "True", lastTransitionTime: iso(9000) }],
    ],
  ])("is not blamed for a node's restart, which shows as %s", ([, exit, conditions]) => {
    const world = onProbation({ rollout: { progressDeadline: "10s" } });
    start(world, exited(exit), conditions);
    tell(world, COMMITTED);
    world.wait(0.5);
    expect([world.image, world.status.phase]).toEqual(["app:2", "Running"]);
    world.now += 30_000;
    tell(world, COMMITTED);
    expect(target(world)).toBe("app:2");
  });

  test.for([
    ["a lost node", {}, [{ type: "ContainersReady", status: "True" }]],
    ["an eviction", { deletionTimestamp: iso(0) }, [{ type: "DisruptionTarget", status: "True" }]],
  ])("has no deadline to meet during %s", ([, metadata, conditions]) => {
    const world = onProbation();
    const [pod] = world.children.pods;
    Object.assign(pod.metadata, metadata);
    pod.status.conditions = [{ type: "Ready", status: "False" }, ...conditions];
    world.workload.status.availableReplicas = 0;
    world.reconcile();
    world.wait(60);
    expect([world.image, target(world)]).toEqual(["app:2", "app:1"]);
  });
});

test("a healthy revision from before the status had its time gets one, and keeps it", () => {
  const world = running(release(1));
  const { revision } = world.status.rollout;
  world.status.rollout = { revision, healthyRevision: revision };
  expect(world.wait(1)).toEqual([]);
  const healthySince = iso(world.now);
  world.edit(release(2));
  world.wait(10);
  start(world);
  expect(world.status.rollout).toMatchObject({ revision, healthySince, healthyImage: "app:1" });
});

describe("an edit that the stored state must refuse", () => {
  const windowed = (size: string, more = {}, name?: string) => {
    const window = { type: "tumbling", size, aggregates: { n: { fn: "count" } } };
    return { pipeline: { ...pipeline, steps: [{ name, window }] }, ...more };
  };

  test("stalls and touches nothing, until the step has a new name", () => {
    const world = running(windowed("1m"));
    expect(world.edit(windowed("2m"))).toEqual([]);
    expect(world.condition("Stalled")).toMatchObject({
      reason: "IncompatibleState",
      message: expect.stringContaining('The step "window-1" has stored state'),
    });
    expect(world.edit(windowed("2m", {}, "longer"))).toContain("apply StatefulSet");
  });

  test("keeps no rotated Secret from the pods", () => {
    const envFrom = [{ secretRef: { name: "login" } }];
    const world = new World();
    world.objects = { login: { word: "old" } };
    world.edit(windowed("1m", { envFrom }));
    start(world);
    world.edit(windowed("2m", { envFrom }));
    world.objects = { login: { word: "new" } };
    expect(world.reconcile()).toContain("apply StatefulSet");
    expect(JSON.stringify(world.children.revisions)).not.toContain("2m");
    expect(world.condition("Stalled").reason).toBe("IncompatibleState");
  });

  test("rolls out if nothing is stored", () => {
    const unused = running(windowed("1m"));
    tell(unused, { batch: 0 });
    expect(unused.edit(windowed("2m"))).toContain("apply StatefulSet");

    const stateless = { state: { enabled: false } };
    const passing = running(windowed("1m", stateless));
    expect(passing.edit(windowed("2m", stateless))).toContain("apply Deployment");

    const job = { deploymentType: "Job" };
    const completed = new World(windowed("1m", job));
    completed.becomeReady();
    expect(completed.edit(windowed("2m", job))).toContain("delete Job");

    const emptied = running(windowed("1m"));
    emptied.edit(windowed("1m", { replicas: 0 }));
    emptied.children.claims = [];
    expect(emptied.edit(windowed("2m"))).toContain("apply StatefulSet");
  });
});
