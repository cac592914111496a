import { describe, expect, test } from "vitest";
import { accepted, World } from "./world.ts";

const reading = (name: string, more = {}) => ({
  image: "app:1",
  state: {},
  envFrom: [{ secretRef: { name } }],
  ...more,
});
const rejected = {
  state: "rejected",
  image: "app:1",
  holdsTemplate: true,
  message: "app:2 is rejected",
};

function running(spec: object) {
  const world = new World();
  world.objects = { one: { word: "a" }, two: { word: "b" } };
  world.release = accepted("app:1");
  world.edit(spec);
  world.becomeReady();
  world.release = undefined;
  return world;
}

const revisionOf = (world: World) => world.workload.metadata.labels["sluice.dev/revision"];

function showPod(world: World, container: object, ready = "False") {
  const metadata = { name: "rooms-0", labels: { "sluice.dev/revision": revisionOf(world) } };
  const conditions = [{ type: "Ready", status: ready }];
  const status = { conditions, containerStatuses: [{ name: "main", ...container }] };
  world.children.pods = [{ metadata, status }];
  world.reconcile();
}

function rotate(world: World, word: string, name = "one") {
  world.objects[name] = { word };
  return world.reconcile();
}

describe("while a spec is held back", () => {
  const HOLDS = [
    ["its image is rejected", rejected, reading("two", { image: "app:2", args: ["new"] })],
    [
      "its record is gone",
      { state: "missing", message: "" },
      reading("two", { image: undefined, service: "app" }),
    ],
    ["it reads a Secret that is missing", undefined, reading("three")],
  ];

  test.for(HOLDS)(
    "because %s, a rotated Secret rolls the pods as they were",
    ([, release, spec]) => {
      const world = running(reading("one"));
      const [before, { template }] = [revisionOf(world), world.workload.spec];
      world.release = release;
      expect(world.edit(spec)).toEqual([]);
      expect(rotate(world, "c", "two")).toEqual([]);
      expect(rotate(world, "c")).toContain("apply StatefulSet");
      expect(revisionOf(world)).not.toBe(before);
      expect(world.workload.spec.template.spec).toEqual(template.spec);
      world.becomeReady();
      expect(world.reconcile()).not.toContain("apply StatefulSet");
    },
  );

  test("a rotation that fails is rolled back once, and forgotten when it is reverted", () => {
    const world = running(reading("one"));
    const before = revisionOf(world);
    world.release = rejected;
    world.edit(reading("one", { image: "app:2" }));
    rotate(world, "bad");
    world.wait(10);
    world.becomeReady();
    world.wait(60);
    expect([revisionOf(world), world.status.phase]).toEqual([before, "RolledBack"]);
    rotate(world, "a");
    expect([revisionOf(world), world.status.phase]).toEqual([before, "Running"]);
  });

  test("a Secret that comes with an image waits for the gate's verdict on that", () => {
    const world = running(reading("one"));
    world.release = { ...rejected, state: "pending" };
    world.edit(reading("one", { image: "app:2" }));
    expect(rotate(world, "c")).toEqual([]);
  });

  test("a completed Job does not run again for a Secret", () => {
    const world = running(reading("one", { deploymentType: "Job" }));
    world.release = rejected;
    world.edit(reading("one", { deploymentType: "Job", image: "app:2" }));
    expect([rotate(world, "c"), world.status.phase]).toEqual([[], "Completed"]);
  });

  test("a Secret that the running pods need is missed, whatever the spec reads", () => {
    const world = running(reading("one"));
    world.release = rejected;
    delete world.objects.one;
    expect(world.edit(reading("two", { image: "app:2" }))).toEqual([]);
    expect(world.condition("Ready")).toMatchObject({
      reason: "ReferenceMissing",
      message: expect.stringContaining('there is no Secret "one"'),
    });
  });

  test.for([
    [rejected, { image: "app:2" }, "Stalled"],
    [{ ...rejected, state: "held" }, { image: "app:2" }, "Reconciling"],
    [{ state: "rejected", message: "" }, { image: undefined, service: "app" }, "Stalled"],
    [{ state: "missing", message: "" }, { image: undefined, service: "app" }, "Reconciling"],
  ])("it is ready unless an edit waits too: %j", ([release, more, standing]) => {
    const world = running(reading("one"));
    world.release = release;
    world.edit(reading("one", more));
    expect(world.condition("Ready").status).toBe("True");
    expect(world.edit(reading("one", { ...more, args: ["new"] }))).toEqual([]);
    expect(world.condition("Ready")).toMatchObject({ status: "False", reason: "EditHeld" });
    expect(world.condition(standing).reason).toBe("EditHeld");
    world.edit(reading("one", more));
    expect(world.condition("Ready").status).toBe("True");
  });
});

describe("a rollback", () => {
  function overdue(meanwhile = (world: World) => world) {
    const world = running(reading("one"));
    world.edit(reading("two", { image: "app:2" }));
    meanwhile(world);
    world.wait(10);
    return world;
  }

  test("waits until what the healthy revision reads is there again", () => {
    const world = overdue((world) => delete world.objects.one);
    expect(world.image).toBe("app:2");
    expect(world.condition("Stalled").message).toMatch(/^not rolled back.*no Secret "one"/);
    rotate(world, "a");
    expect(world.image).toBe("app:1");
  });

  test("names what is pruned after it", () => {
    const world = overdue();
    delete world.objects.one;
    world.reconcile();
    expect(world.status.phase).toBe("Degraded");
    expect(world.condition("Ready").reason).toBe("ReferenceMissing");
    expect(world.condition("Stalled")).toMatchObject({
      reason: "RolledBack",
      message: expect.stringMatching(/no Secret "one".*rolled back/),
    });
    expect(world.events).toContain("ReferenceMissing");
  });

  test("does not hide that the restored pods crash", () => {
    const world = overdue();
    showPod(world, { state: { terminated: { exitCode: 1, message: "no such topic" } } });
    expect([world.status.phase, world.condition("Ready").reason]).toEqual(["Degraded", "Crashed"]);
    expect(world.condition("Stalled").message).toMatch(/^the restored revision: .*no such topic/);
    world.children.pods = [];
    world.becomeReady();
    expect(world.status.phase).toBe("RolledBack");
    expect(world.events.filter((reason) => reason === "RolledBack")).toHaveLength(1);
  });

  test("does not hide that the restored pods never come", () => {
    const world = overdue();
    expect(world.status.phase).toBe("RolledBack");
    world.wait(10);
    expect(world.condition("Ready").reason).toBe("ProgressDeadlineExceeded");
  });

  test("says that a Secret of the restored revision has changed", () => {
    const world = overdue();
    world.becomeReady();
    expect(world.condition("Stalled").message).not.toContain("has changed");
    expect(rotate(world, "c")).toEqual([]);
    expect(world.condition("Stalled").message).toContain("has changed");
  });

  test.for([
    ["with the spec's revision, which failed again", "app:2", true],
    ["by itself, and failed", "app:1", false],
  ])("tells whether pods may lack a Secret that was tried %s", ([, image, told]) => {
    const world = running(reading("one"));
    world.edit(reading("one", { image }));
    world.wait(10);
    rotate(world, "c");
    world.wait(10);
    world.becomeReady();
    expect([world.status.phase, world.image]).toEqual(["RolledBack", "app:1"]);
    expect(world.condition("Stalled").message.includes("keep the old values")).toBe(told);
  });
});

test("a restart shows for an hour, with the last exit", () => {
  const world = running(reading("one"));
  const finishedAt = new Date(world.now).toISOString();
  const lastState = { terminated: { exitCode: 137, reason: "OOMKilled", finishedAt } };
  showPod(world, { restartCount: 1, lastState, state: { running: {} } }, "True");
  expect(world.condition("Ready")).toMatchObject({
    status: "True",
    reason: "Restarted",
    message: expect.stringContaining(
      `rooms-0 restarted at ${finishedAt}: the pod ran out of memory`,
    ),
  });
  expect([world.events.at(-1), world.due]).toEqual(["Restarted", world.now + 3_600_000]);
  world.wait(60);
  expect([world.condition("Ready").reason, world.due]).toEqual(["Running", Infinity]);
});
