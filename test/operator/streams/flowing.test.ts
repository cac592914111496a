import { describe, expect, test } from "vitest";
import { nextReading } from "../../../operator/engines/reading.ts";
import { reportOf } from "../engines/stand-in.ts";
import { pipeline, World } from "./world.ts";

const UNREACHABLE = { reason: "Unreachable", message: "it refuses the connection" };

/** A ready pipeline whose engine is asked every 15 s. Its clock is a year behind the operator's. */
class Scene extends World {
  totals = { batch: 0, read: 0, errors: 0 };
  /** Each state that `Flowing` has been in. */
  seen = [];

  constructor(more = {}) {
    super({ pipeline, ...more });
    this.startedAt = this.clock;
    this.addPod("rooms-0");
    this.becomeReady();
    this.events = [];
  }

  get clock() {
    return this.now - 365 * 86_400_000;
  }

  get flowing() {
    const { status, reason } = this.condition("Flowing");
    return `${status}/${reason}`;
  }

  addPod(name) {
    const { metadata, spec } = this.workload.spec.template;
    const containerStatuses = [{ name: "main", state: { running: {} } }];
    const status = { podIP: "127.0.0.1", containerStatuses };
    this.children.pods.push({ metadata: { ...metadata, name }, spec, status });
  }

  answer(answer, pod = "rooms-0") {
    this.readings.set(pod, nextReading(this.readings.get(pod), answer, this.now));
    this.reconcile();
    const state = JSON.stringify(this.condition("Flowing"));
    if (this.seen.at(-1) !== state) this.seen.push(state);
    return this.flowing;
  }

  /** For `minutes`, each 15 s brings a batch of `read` records, of which `errors` fail. */
  run(minutes, { read = 0, errors = 0, node = () => "step:parse", ...fields } = {}) {
    for (let step = 0; step < minutes * 4; step++) {
      this.now += 15_000;
      const { totals, clock, startedAt } = this;
      if (read > 0) Object.assign(totals, { batch: totals.batch + 1, committedAt: clock });
      if (errors > 0) totals.lastError = { node: node(step), at: clock };
      totals.read += read;
      totals.errors += errors;
      this.answer({ report: reportOf({ ...totals, startedAt, now: clock, ...fields }) });
    }
    return this.flowing;
  }

  restartOperator() {
    this.readings.clear();
    this.reconcile();
  }
}

test("a pipeline is processing until it has had no input for five minutes, and sends no Event", () => {
  const scene = new Scene();
  expect(scene.flowing).toBe("Unknown/NotRunning");
  expect(scene.run(1)).toBe("True/Idle");
  expect(scene.run(1, { read: 9 })).toBe("True/Processing");
  expect(scene.run(4.75)).toBe("True/Processing");
  expect(scene.run(0.25)).toBe("True/Idle");
  expect(scene.events).toEqual([]);
});

test("bursts, a backlog, some bad records, silences and a restart of the operator change nothing", () => {
  const scene = new Scene();
  for (let round = 0; round < 5; round++) {
    scene.run(0.25, { read: 1, errors: 1 });
    scene.run(4);
    scene.run(10, { read: 1e6, errors: 4e5, inputWaits: true });
    scene.now += 45_000;
    scene.answer({ problem: UNREACHABLE });
    scene.restartOperator();
  }
  expect([scene.flowing, scene.seen.length]).toEqual(["True/Processing", 1]);
});

test.for([true, false])("batch.minInterval is no stall or silence (lag: %s)", (inputWaits) => {
  const scene = new Scene({ pipeline: { ...pipeline, batch: { minInterval: "15m" } } });
  for (let round = 0; round < 3; round++) {
    scene.run(0.25, { read: 1000, inputWaits });
    scene.run(14.75, { inputWaits });
  }
  expect([scene.flowing, scene.seen.length]).toEqual(["True/Processing", 1]);
  expect(scene.run(5.5, { inputWaits })).toBe(inputWaits ? "False/Stalled" : "True/Idle");
});

describe("Stalled", () => {
  test.for([
    ["a batch does not end", (scene) => ({ busySince: scene.clock + 15_000 })],
    ["input waits and no batch begins", () => ({ inputWaits: true })],
  ])("is given after maxStall if %s, and lasts until a commit", ([, stuck]) => {
    const scene = new Scene({ rollout: { probation: { maxStall: "2m" } } });
    scene.run(60);
    const fields = stuck(scene);
    expect(scene.run(2, fields)).toMatch(/^True/);
    expect(scene.run(0.25, fields)).toBe("False/Stalled");
    expect(scene.condition("Flowing").message).toContain("rooms-0 has had work for over 2m");
    scene.seen = [];
    scene.restartOperator();
    scene.run(10, fields);
    expect(scene.seen).toHaveLength(1);
    expect(scene.run(0.25, { read: 5, inputWaits: true })).toBe("True/Processing");
    expect(scene.events).toEqual(["Stalled", "Processing"]);
  });

  test("names an outage after a minute, in words that are safe to print", () => {
    const scene = new Scene();
    scene.run(1, { read: 5 });
    const outage = { cause: 'sink "api" is down\n\u001b[2J\ud800', since: scene.clock };
    expect(scene.run(0.75, { outage })).toBe("True/Processing");
    expect(scene.run(0.25, { outage })).toBe("False/Stalled");
    expect(scene.condition("Flowing").message).toMatch(/outage: sink "api" is down \[2J\ufffd$/);
    expect(scene.condition("Ready").status).toBe("True");
  });

  test("of one replica is not hidden by the others", () => {
    const scene = new Scene();
    scene.addPod("rooms-1");
    scene.answer({ report: reportOf({ busySince: 0 }) }, "rooms-1");
    expect(scene.run(1, { read: 5 })).toBe("False/Stalled");
    expect(scene.condition("Flowing").message).toContain("rooms-1");
  });
});

describe("RecordsFailing", () => {
  test("stays while the stream is quiet, until records pass", () => {
    const scene = new Scene();
    expect(scene.run(0.25, { read: 64, errors: 64 })).toBe("False/RecordsFailing");
    expect(scene.condition("Flowing").message).toContain("rooms-0, such as at step:parse");
    scene.run(60);
    scene.restartOperator();
    scene.run(60);
    expect(scene.seen).toHaveLength(1);
    expect(scene.run(0.5, { read: 64 })).toBe("True/Processing");
  });

  test.for([1, 1e6])("is not hidden by a good past, at %i records in 15 s", (read) => {
    const scene = new Scene();
    scene.run(120, { read });
    expect(scene.run(read > 1 ? 0.5 : 8, { read, errors: read })).toBe("False/RecordsFailing");
    scene.seen = [];
    scene.restartOperator();
    scene.run(10, { read, errors: read, node: (step) => `step:${step}` });
    expect(scene.seen).toHaveLength(1);
  });

  test("is not given for a bad past, when the operator starts", () => {
    const scene = new Scene();
    scene.run(60, { read: 100, errors: 100 });
    scene.run(2, { read: 100 });
    scene.restartOperator();
    expect(scene.run(0.25, { read: 100 })).toBe("True/Processing");
  });

  test("does not come and go while the share hovers about the limit", () => {
    const scene = new Scene();
    for (let round = 0; round < 10; round++) {
      scene.run(1, { read: 100, errors: 60 });
      scene.run(1, { read: 100, errors: 40 });
    }
    expect([scene.flowing, scene.seen.length]).toEqual(["False/RecordsFailing", 1]);
  });

  test.for([
    [0.1, 20, "False/RecordsFailing"],
    [0.9, 80, "True/Processing"],
    [1, 100, "True/Processing"],
  ])("follows a maxErrorRatio of %d", ([maxErrorRatio, errors, expected]) => {
    const scene = new Scene({ rollout: { probation: { maxErrorRatio } } });
    expect(scene.run(2, { read: 100, errors })).toBe(expected);
  });
});

test("an engine that is silent for a minute, or too old, makes it unknown, which blocks nothing", () => {
  const scene = new Scene();
  scene.run(1, { read: 5 });
  scene.now += 60_000;
  expect(scene.answer({ problem: UNREACHABLE })).toBe("Unknown/Unreachable");
  expect(new Scene().answer({ problem: { reason: "NoReport", message: "" } })).toBe(
    "Unknown/NoReport",
  );
  expect([scene.condition("Ready").status, scene.events]).toEqual(["True", []]);
  expect(scene.run(0.25, { read: 5 })).toBe("True/Processing");
});

test("it is still judged while the spec is invalid", () => {
  const scene = new Scene();
  scene.resource.spec.pipeline = { ...pipeline, steps: [{ filter: "(" }] };
  expect(scene.run(1, { read: 5 })).toBe("True/Processing");
  expect(scene.condition("Stalled").reason).toBe("InvalidSpec");
});

test.for([
  { image: "app:1" },
  { pipeline, desiredStatus: "Stopped" },
  { pipeline, deploymentType: "Job" },
])("what is no pipeline, is stopped or has ended has no such condition", (spec) => {
  const world = new World(spec);
  world.becomeReady();
  expect(world.condition("Flowing")).toBeUndefined();
});
