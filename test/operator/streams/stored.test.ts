import { expect, test } from "vitest";
import { checkSpec } from "../../../crds/stream-deployment/index.ts";
import { pipeline, World } from "./world.ts";

const snapshots = { to: "s3://backups/${SITE}" };
const GROUP = { ...pipeline, sources: [{ kafka: { brokers: ["b:1"], topic: "t", group: "g" } }] };
const LOCATION = "s3://backups/20300101T000000.000Z-plant_rooms";

/** Binds the claim, as the one with `uid`. */
function bind(world: World, uid: string) {
  const [claim] = world.children.claims;
  claim.metadata.uid = uid;
  claim.status = { phase: "Bound", capacity: { storage: "1Gi" } };
  world.reconcile();
}

function running(spec: object) {
  const world = new World(spec);
  bind(world, "first");
  world.becomeReady();
  return world;
}

function say(world: World, report: object) {
  world.children.pods = [{ metadata: { name: "rooms-0" }, spec: { containers: [] } }];
  world.readings.set("rooms-0", { report });
  world.reconcile();
}

const stateReady = (world: World) => {
  const { status, reason } = world.condition("StateReady");
  return `${status} ${reason}`;
};

test("a lost volume shows until the next edit, also if the operator missed the gap", () => {
  const world = running({ pipeline });
  expect(stateReady(world)).toBe("True Bound");
  bind(world, "second");
  world.wait(600);
  expect(stateReady(world)).toBe("False StateLost");
  expect(world.condition("StateReady").message).toContain("lost at 2030-01-01T00:00:00Z");
  expect(world.events.filter((reason) => reason === "StateLost")).toHaveLength(1);
  world.edit({ pipeline, state: { retention: "Retain" } });
  expect(stateReady(world)).toBe("True Bound");
  expect(world.status.lostVolume).toBeUndefined();
});

test("a group's replica, and a status from before uids, have lost nothing", () => {
  const group = running({ pipeline: GROUP });
  bind(group, "second");
  const upgraded = running({ pipeline });
  delete upgraded.status.volumes[0].uid;
  upgraded.reconcile();
  expect([group, upgraded].map(stateReady)).toEqual(["True Bound", "True Bound"]);
});

test.each([
  [LOCATION, "True Restored"],
  [undefined, "False StateLost"],
])("with snapshots, the engine says what became of a loss: %s", (restoredFrom, outcome) => {
  const world = running({ pipeline, state: { snapshots } });
  const snapshot = { location: LOCATION, takenAt: world.now };
  say(world, { snapshot });
  const settled = structuredClone(world.status);
  expect(settled.lastSnapshot).toEqual({ location: LOCATION, time: "2030-01-01T00:00:00Z" });
  world.wait(30);
  expect(world.status).toEqual(settled);

  world.children.pods = [];
  bind(world, "second");
  expect(stateReady(world)).toBe("True Restoring");
  say(world, { snapshot, restoredFrom });
  expect(stateReady(world)).toBe(outcome);
});

test("the pod gets the settings as they were written, and its revision", () => {
  const world = new World({ pipeline, state: { snapshots } });
  const { args } = world.workload.spec.template.spec.containers[0];
  expect(args.slice(args.indexOf("--snapshots")).slice(1, 4)).toEqual([
    '{"keep":24,"schedule":"0 * * * *","to":"s3://backups/$${SITE}"}',
    "--revision",
    world.status.rollout.revision,
  ]);
});

test.each([
  [{ pipeline: GROUP }, snapshots, "snapshots: a Kafka group's state lives in Kafka"],
  [{ image: "app:1" }, snapshots, "snapshots: needs a pipeline"],
  [{ pipeline }, { to: "gs://a" }, "to: gs:// is not a place for files"],
  [{ pipeline }, { to: "az://a" }, "to: needs azure beside it"],
  [{ pipeline }, { to: "a", schedule: "hourly" }, "schedule: is not a cron schedule"],
])("%j with %j is refused", (spec, given, words) => {
  const { problems } = checkSpec({ ...spec, state: { snapshots: given } });
  expect(problems.map(({ path, message }) => `${path.at(-1)}: ${message}`)).toEqual([
    expect.stringContaining(words),
  ]);
});
