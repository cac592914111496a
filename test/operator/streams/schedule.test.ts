import { expect, test } from "vitest";
import { checkSpec } from "../../../crds/stream-deployment/index.ts";
import { timeAfter } from "../../../crds/stream-deployment/schedule.ts";
import { followerOf } from "../../../operator/gate/followers.ts";
import { deploymentChanges } from "../../../operator/history/changes/deployment.ts";
import { accepted, pipeline, World } from "./world.ts";

const hourly = (schedule = {}, more = {}) => ({
  deploymentType: "Job",
  service: "rooms",
  schedule: { cron: "0 * * * *", ...schedule },
  ...more,
});

/** A scheduled Job at midnight, whose operator reconciles until nothing changes. */
class Schedule extends World {
  constructor(spec = hourly()) {
    super();
    this.release = accepted("app:1");
    this.edit(spec);
  }

  get runs() {
    return (this.status.schedule.runs ?? []).map(
      (one) => `${one.number} ${one.result} ${one.image}`,
    );
  }

  get nextRun() {
    return this.status.schedule.nextRun.slice(11, 16);
  }

  reconcile() {
    const made = [];
    for (let turn = 0; turn < 10; turn++) {
      const before = JSON.stringify(this.status);
      const changes = super.reconcile();
      made.push(...changes);
      if (changes.length === 0 && before === JSON.stringify(this.status)) return made;
    }
    throw new Error("it does not come to rest");
  }

  /** One reconcile, whose status is never stored. */
  crash() {
    const { status } = this;
    super.reconcile();
    this.resource.status = status;
  }

  /** Gives the run a ready pod, and lets time pass. */
  work(minutes: number) {
    const metadata = {
      name: "pod",
      ownerReferences: [{ ...this.workload.metadata, controller: true }],
    };
    this.children.pods = [
      { metadata, status: { conditions: [{ type: "Ready", status: "True" }] } },
    ];
    return this.wait(minutes);
  }

  end(type = "Complete", more = {}) {
    this.children.pods = [];
    this.workload.status = { conditions: [{ type, status: "True", ...more }] };
    return this;
  }

  restart(value = String(this.now)) {
    this.resource.metadata.annotations = { "sluice.dev/restartedAt": value };
    return this.reconcile();
  }
}

test("a Job waits for its time, runs once, and is ready throughout", () => {
  const world = new Schedule(hourly({ deadline: "90s" }, { pipeline }));
  expect(world.status).toMatchObject({
    phase: "Scheduled",
    schedule: { nextRun: "2030-01-01T01:00:00Z" },
  });
  expect(world.due).toBe(world.now + 3_600_000);
  expect(world.wait(59)).toEqual([]);
  expect(world.wait(1)).toEqual(["apply PersistentVolumeClaim", "apply Job"]);
  expect(world.workload.spec.activeDeadlineSeconds).toBe(90);
  expect(world.workload.spec.template.spec.containers[0].args).toContain("--keep-open");
  expect([world.status.phase, world.runs, world.nextRun]).toEqual([
    "Running",
    ["1 Running app:1"],
    "02:00",
  ]);
  expect(world.condition("Ready").lastTransitionTime).toBe("2030-01-01T00:00:00Z");
  expect(world.end().wait(1)).toEqual([]);
  expect([world.status.phase, world.runs]).toEqual(["Scheduled", ["1 Completed app:1"]]);
  expect(world.condition("Flowing")).toBeUndefined();
});

test("times that pass during a run, or unseen, become one run", () => {
  const world = new Schedule();
  world.wait(60);
  expect(world.work(200)).toEqual([]);
  world.end().reconcile();
  expect([world.runs, world.nextRun]).toEqual([["2 Running app:1", "1 Completed app:1"], "05:00"]);
  world.end().wait(24 * 60);
  expect(world.status.schedule.runs[0]).toMatchObject({
    number: 3,
    scheduledFor: "2030-01-01T05:00:00Z",
  });
  expect(world.end().wait(1)).toEqual([]);
});

test("an operator that dies after any write repeats no run and forgets none", () => {
  const world = new Schedule();
  world.now += 3_600_000;
  world.crash();
  world.end("Failed", { message: "no luck" }).now += 3_600_000;
  world.crash();
  expect(world.workload.status.conditions).toHaveLength(1);
  world.reconcile();
  expect(world.runs).toEqual(["2 Running app:1", "1 Failed app:1"]);

  world.end().reconcile();
  world.now += 3_600_000;
  // The first deletes the Job, and the second makes the next.
  world.crash();
  world.crash();
  expect(world.reconcile()).toEqual([]);
  expect(world.runs.slice(0, 2)).toEqual(["3 Running app:1", "2 Completed app:1"]);
});

test("neither a lost status nor a clock that is behind repeats a run", () => {
  const world = new Schedule();
  world.restart();
  world.end().wait(60);
  world.end().reconcile();
  world.resource.status = undefined;
  expect([world.wait(-1), world.wait(2)]).toEqual([[], []]);
  expect([world.runs, world.nextRun]).toEqual([["2 Completed app:1"], "02:00"]);
});

test("a new leader lets the gate judge before it makes up for a missed run", () => {
  const world = new Schedule();
  world.leadingSince = world.now += 3 * 3_600_000;
  expect(world.reconcile()).toEqual([]);
  expect(world.due).toBe(world.now + 5000);
  expect(world.wait(5 / 60)).toEqual(["apply Job"]);
});

test("a new release and a new time wait for the next run", () => {
  const world = new Schedule();
  world.wait(60);
  world.release = accepted("app:2");
  world.work(5);
  expect([world.image, world.status.image]).toEqual(["app:1", "app:1"]);
  world.end().reconcile();
  world.edit(hourly({ cron: "2 * * * *" }));
  expect(world.condition("Ready").message).toMatch(
    /^the next run is at .*T02:02:00Z, and takes revision/,
  );
  world.wait(57);
  expect(world.runs).toEqual(["2 Running app:2", "1 Completed app:1"]);
});

test("a recalled release gives way at once, and starts no run", () => {
  const world = new Schedule();
  world.wait(60);
  world.release = { ...accepted("app:0"), recalled: ["app:1"], wentBack: true };
  world.wait(1);
  expect(world.runs).toEqual(["2 Running app:0", "1 Interrupted app:1"]);

  world.release = { ...accepted("app:0"), state: "rejected", recalled: ["app:0", "app:1"] };
  expect(world.wait(1)).toEqual([]);
  expect([world.end().wait(120), world.restart()]).toEqual([[], []]);
  expect(world.condition("Stalled").message).toContain("no run starts, since app:0 is recalled");
  world.release = accepted("app:2");
  world.reconcile();
  expect(world.end().wait(1)).toEqual([]);
  expect(world.runs.slice(0, 2)).toEqual(["3 Completed app:2", "2 Completed app:0"]);
});

test("a failed run stalls until a mend or the next run, and ten runs are kept", () => {
  const world = new Schedule(hourly({ deadline: "1m" }));
  world.wait(60);
  world.end("Failed", { reason: "DeadlineExceeded" }).wait(1);
  expect(world.status.phase).toBe("Failed");
  expect(world.condition("Stalled").message).toMatch(
    /^run 1 failed, .*: it took longer than schedule.deadline, 60s/,
  );
  expect(world.events).toContain("JobFailed");
  world.release = accepted("app:2");
  world.reconcile();
  expect(world.status.phase).toBe("Scheduled");
  for (let hour = 0; hour < 12; hour++) world.end().wait(60);
  expect(world.runs).toHaveLength(10);
  expect(world.runs[0]).toBe("13 Running app:2");
});

test("a run whose pod never starts fails at the progress deadline, and blocks no other", () => {
  const world = new Schedule();
  world.wait(60);
  expect(world.wait(10)).toEqual(["delete Job"]);
  expect(world.status.schedule.runs[0]).toMatchObject({
    result: "Failed",
    message: "not ready within 10m",
  });
  expect(world.wait(50)).toEqual(["apply Job"]);
});

test("a stop interrupts a run, and one run follows the start", () => {
  const world = new Schedule();
  world.wait(60);
  world.edit(hourly({}, { desiredStatus: "Stopped" }));
  expect([world.status.phase, world.workload, world.wait(300)]).toEqual(["Stopped", undefined, []]);
  world.edit(hourly());
  expect(world.end().wait(1)).toEqual([]);
  expect(world.runs).toEqual(["2 Completed app:1", "1 Interrupted app:1"]);
});

test("a run that was suspended under an invalid spec is taken up once that is mended", () => {
  const world = new Schedule();
  world.wait(60);
  Object.assign(world.resource.spec, { desiredStatus: "Stopped", schedule: { cron: "never" } });
  world.crash();
  world.edit(hourly());
  expect(world.runs).toEqual(["2 Running app:1", "1 Interrupted app:1"]);
});

test("a Job keeps its default requests when the operator's change", () => {
  const world = new Schedule({ service: "rooms" });
  world.options = { ...world.options, engineRequests: { cpu: "1" } };
  world.edit({ deploymentType: "Job", service: "rooms", pipeline });
  world.restart();
  world.options.engineRequests = { cpu: "2" };
  expect(world.reconcile()).toEqual([]);
  expect(world.workload.spec.template.spec.containers[0].resources.requests).toEqual({ cpu: "1" });
});

test("a schedule proves its release from the first run that completes", () => {
  const world = new Schedule(hourly({}, { pipeline }));
  expect(followerOf(world.resource).problem).toBe("has not completed a run");
  world.wait(60);
  world.end().wait(1);
  world.wait(59);
  expect(followerOf(world.resource).runs).toEqual([
    { image: "app:1", since: "2030-01-01T01:01:00.000Z" },
  ]);
});

test("a restart runs it now, once the pod before has ended, and moves no time", () => {
  const world = new Schedule();
  world.restart("a");
  world.work(1);
  world.restart("b");
  expect(world.workload).toBeUndefined();
  expect(world.condition("Reconciling").message).toBe("run 2 waits for the pod pod to end");
  world.children.pods = [];
  world.reconcile();
  world.resource.metadata.annotations = {};
  expect(world.end().wait(1)).toEqual([]);
  expect([world.runs, world.nextRun]).toEqual([
    ["2 Completed app:1", "1 Interrupted app:1"],
    "01:00",
  ]);
});

test("a restart runs a Job with no schedule again, but not a recalled release", () => {
  const world = new Schedule({ deploymentType: "Job", service: "rooms" });
  world.end().reconcile();
  expect(world.restart("a")).toEqual(["dryRun Job", "delete Job", "apply Job"]);
  expect(world.status.phase).toBe("Progressing");
  expect(world.end().reconcile()).toEqual([]);
  expect(world.status.phase).toBe("Completed");
  world.release = { ...accepted("app:1"), state: "rejected", recalled: ["app:1"] };
  expect(world.restart("b")).toEqual([]);
  expect(world.status).toMatchObject({ observedRestart: "b", rollout: { restartedAt: "a" } });
});

test("a restart rolls a Service on its revision, unless new pods could not start", () => {
  const world = new Schedule({ service: "rooms" });
  world.objects = { settings: { a: "1" } };
  world.edit({ service: "rooms", envFrom: [{ configMapRef: { name: "settings" } }] });
  world.becomeReady();
  const { revision } = world.status.rollout;
  expect(world.restart("a")).toEqual(["apply Deployment"]);
  expect(world.status).toMatchObject({ phase: "Progressing", rollout: { revision } });
  world.resource.metadata.annotations = {};
  expect(world.becomeReady()).toEqual([]);
  world.resource.status = undefined;
  expect(world.reconcile()).toEqual([]);
  world.objects = {};
  expect(world.restart("b")).toEqual([]);
});

test("a Service that becomes a schedule stops, and a schedule that ends runs once more", () => {
  const world = new Schedule({ service: "rooms" });
  world.becomeReady();
  world.edit(hourly());
  expect([world.workload, world.status.phase]).toEqual([undefined, "Scheduled"]);
  world.wait(60);
  world.end().reconcile();
  expect(world.edit({ deploymentType: "Job", service: "rooms" })).toContain("apply Job");
  expect(world.status.schedule).toBeUndefined();
});

test("the history has each release once, however often it runs or fails", () => {
  const world = new Schedule();
  const entries = [];
  let seen;
  const record = () => {
    const changes = deploymentChanges(world.resource, seen, { now: "", imageOf: () => undefined });
    entries.push(...changes.drafts.map(({ type, release }) => `${type} ${release}`));
    seen = changes.seen;
  };
  for (const [image, outcome] of [
    ["1", "Complete"],
    ["1", "Failed"],
    ["1", "Complete"],
    ["2", "Complete"],
  ]) {
    world.release = accepted(`app:${image}`);
    for (const step of [
      () => world.wait(1),
      () => world.wait(59),
      () => world.end(outcome).reconcile(),
    ]) {
      step();
      record();
    }
  }
  expect(entries).toEqual(["running app:1", "proven app:1", "running app:2", "proven app:2"]);
});

test.each([
  ["30 2 * * *", "2030-03-30T12:00Z", ["03-31T01:00", "04-01T00:30"]],
  ["30 2 * * *", "2030-10-26T12:00Z", ["10-27T00:30", "10-28T01:30"]],
  ["30 2 * * *", "2030-10-27T01:10Z", ["10-28T01:30"]],
  ["0 * * * *", "2030-10-26T23:10Z", ["10-27T00:00", "10-27T01:00", "10-27T02:00"]],
  ["@daily", "2030-03-30T12:00Z", ["03-30T23:00", "03-31T22:00"]],
])("%s in Berlin, from %s, goes through daylight saving", (cron, from, expected) => {
  let time = Date.parse(from);
  const next = () => new Date((time = timeAfter({ cron, timeZone: "Europe/Berlin" }, time)));
  expect(expected.map(() => next().toISOString().slice(5, 16))).toEqual(expected);
});

test.each([
  [hourly({ cron: "0 0 30 2 *" }), "cron", "ever fires"],
  [hourly({ cron: "* * * * * *" }), "cron", "give minute, hour"],
  [hourly({ timeZone: "Berlin" }), "timeZone", "like Europe/Berlin"],
  [hourly({ deadline: "0s" }), "deadline", "longer than 0s"],
  [hourly({}, { deploymentType: "Service" }), "schedule", "set deploymentType to Job"],
])("a bad schedule is refused: %#", (spec, field, cure) => {
  const [{ path, message }] = checkSpec(spec).problems;
  expect([path.at(-1), message]).toEqual([field, expect.stringContaining(cure)]);
});
