// The real gate and the real plan, on the images of a pod template.
import { expect, test } from "vitest";
import { EMPTY_RECORD } from "../../../filters/index.ts";
import { releaseFor } from "../../../filters/release-for.ts";
import { deploymentOf, followersOf } from "../../../operator/gate/followers.ts";
import { below, decoded, judged, under, verdictsOf } from "../../filters/environment.ts";
import { pipeline, World } from "./world.ts";

const sidecar = (image) => ({ spec: { containers: [{ name: "proxy", image }] } });
const recall = (value) => ({ "*": [{ type: "recall", key: "image", value }] });

/** A world in which the gate judges before each reconcile. */
class Gated extends World {
  rules = {};
  chart;
  record = EMPTY_RECORD;

  get images() {
    return this.workload?.spec.template.spec.containers.map(({ image }) => image);
  }

  reconcile() {
    const { record, resource } = this;
    const deployments = [deploymentOf(resource)];
    this.record = judged(this.chart, this.rules, { record, deployments }).record;
    this.release = releaseFor(resource, this.record);
    return super.reconcile();
  }

  prove(spec) {
    this.edit(spec);
    this.becomeReady();
    this.reconcile();
  }
}

test("every kind of image is judged, under the names that a spec.image is", () => {
  const podTemplate = {
    spec: {
      containers: [
        { name: "main" },
        { name: "old", image: "proxy:1" },
        { name: "new", image: "proxy:2" },
      ],
      initContainers: [{ name: "migrate", image: "r.io/app:2" }],
      volumes: [
        { name: "models", image: { reference: "models:2" } },
        { name: "tmp", emptyDir: {} },
      ],
    },
  };
  const deployments = [{ metadata: { name: "rooms" }, spec: { podTemplate } }];
  const rejected = (rules, more?) => {
    const verdicts = verdictsOf(
      judged({ app: "r.io/app:1" }, rules, { deployments, ...more }).deployments,
    );
    return Object.keys(verdicts).filter((name) => verdicts[name] === "rejected");
  };
  const all = ["rooms/initContainers/migrate", "rooms/containers/new", "rooms/volumes/models"];
  expect(rejected({})).toEqual([]);
  expect(rejected({ "*": [below("2")] })).toEqual(all);
  expect(rejected({ rooms: [below("2")] })).toEqual(all);
  expect(rejected({}, under({ "*": [below("2")] }))).toEqual(all);
  expect(rejected({ app: [below("2")] })).toEqual([all[0]]);
  expect(rejected({ rooms: [{ ...below("2"), repository: "models" }] })).toEqual([all[2]]);
  expect(judged({}, { rooms: [below("2")] }, { deployments }).warnings).toEqual([]);
});

test.for([{ pipeline }, { image: "app:1" }, { service: "app" }])(
  "with %j, a rejected sidecar never starts, and holds what came with it",
  (spec) => {
    const world = new Gated();
    Object.assign(world, { chart: { app: "app:1" }, rules: { "*": [below("2")] } });
    world.edit({ ...spec, podTemplate: sidecar("proxy:2") });
    expect([world.images, world.condition("Stalled").reason]).toEqual([
      undefined,
      "NoAcceptedRelease",
    ]);

    world.prove({ ...spec, podTemplate: sidecar("proxy:1") });
    const { template } = world.workload.spec;
    expect(world.images[1]).toBe("proxy:1");
    world.edit({ ...spec, podTemplate: sidecar("proxy:2") });
    expect(world.condition("Ready").status).toBe("True");
    expect(world.condition("ReleaseAccepted").message).toMatch(
      /containers.proxy: proxy:2 is rejected/,
    );
    expect(decoded(world.release.rejectedServices)).toEqual({
      "rooms/containers/proxy": below("2"),
    });

    world.edit({ ...spec, args: ["new"], podTemplate: sidecar("proxy:2") });
    expect(world.condition("Ready").reason).toBe("EditHeld");
    expect(world.workload.spec.template).toEqual(template);
  },
);

test("an image that the gate has yet to see holds the template", () => {
  const resource = { metadata: { name: "rooms" }, spec: { podTemplate: sidecar("proxy:1") } };
  expect(releaseFor(resource, EMPTY_RECORD)).toMatchObject({
    state: "pending",
    holdsTemplate: true,
  });
});

test("a recalled sidecar goes back to its earlier image, or the status says that it cannot", () => {
  const world = new Gated();
  world.prove({ pipeline, podTemplate: sidecar("proxy:1") });
  world.prove({ pipeline, podTemplate: sidecar("proxy:2") });
  world.rules = recall("proxy:2");
  world.reconcile();
  expect(world.images).toEqual(["sluice:1", "proxy:1"]);
  world.rules = recall(["proxy:1", "proxy:2"]);
  world.reconcile();
  expect(world.condition("ReleaseAccepted")).toMatchObject({
    reason: "Recalled",
    message: expect.stringContaining("proxy:1 is recalled, and no earlier release"),
  });
});

test("no rollback returns to a recalled sidecar that the spec has dropped", () => {
  const world = new Gated();
  world.prove({ pipeline, podTemplate: sidecar("proxy:1") });
  world.edit({ pipeline });
  world.rules = recall("proxy:1");
  world.wait(11);
  expect(world.images).toEqual(["sluice:1"]);
  expect(world.condition("Stalled").message).toContain("not rolled back, as proxy:1 is recalled");
});

test("a sidecar is promoted once the same one has run in the environment before", () => {
  const staging = new Gated();
  staging.prove({ image: "app:1", podTemplate: sidecar("proxy:1") });
  const verdictOn = (image) =>
    judged(undefined, "", {
      ...under({ "*": [{ type: "provenIn", namespace: "staging", value: "1h" }] }),
      now: new Date(staging.now + 2 * 3_600_000),
      proofs: new Map([["staging", { followers: followersOf(staging.resource) }]]),
      deployments: [{ metadata: { name: "rooms" }, spec: { podTemplate: sidecar(image) } }],
    }).deployments.get("rooms/containers/proxy").verdict;
  expect(["proxy:1", "proxy:2"].map(verdictOn)).toEqual(["accepted", "rejected"]);
});

test("an invalid filter that holds a sidecar is named as the cause", () => {
  const world = new Gated();
  world.rules = { "*": [{ type: "versionBellow" }] };
  world.edit({ pipeline, podTemplate: sidecar("proxy:1") });
  expect([world.images, world.condition("Stalled").reason]).toEqual([undefined, "InvalidFilter"]);
});
