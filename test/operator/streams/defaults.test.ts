import { expect, test } from "vitest";
import { pipeline, World } from "./world.ts";

const engineRequests = { cpu: "50m", memory: "128Mi" };
const resourcesOf = (world) => world.workload.spec.template.spec.containers[0].resources;
const inTemplate = (spec) => ({ podTemplate: { spec } });

test.for([
  [{}, { requests: engineRequests }],
  [
    { resources: { limits: { memory: "64Mi" } } },
    { limits: { memory: "64Mi" }, requests: { cpu: "50m" } },
  ],
  [{ resources: { requests: { cpu: 0 } } }, { requests: { cpu: 0, memory: "128Mi" } }],
  [
    inTemplate({ containers: [{ name: "main", resources: { limits: { cpu: 1 } } }] }),
    { limits: { cpu: 1 }, requests: { memory: "128Mi" } },
  ],
  [inTemplate({ resources: { limits: { cpu: 1, memory: "64Mi" } } }), undefined],
  [{ pipeline: undefined, image: "app:1" }, undefined],
])("with %j, the resources are %j", ([spec, resources]) => {
  const world = new World();
  world.options.engineRequests = engineRequests;
  world.edit({ pipeline, ...spec });
  expect(resourcesOf(world)).toEqual(resources);
});

test("defaults come with the next revision, stay with it, and go with a rollback", () => {
  const world = new World({ pipeline });
  world.becomeReady();
  const first = world.workload.spec.template;
  world.resource.metadata.labels = { team: "plant", other: "yes" };
  Object.assign(world.options, { engineRequests, inheritLabels: ["team"] });
  world.reconcile();
  expect(world.workload.spec.template).toEqual(first);

  world.edit({ pipeline, args: ["new"] });
  const second = world.workload.spec.template;
  expect(resourcesOf(world)).toEqual({ requests: engineRequests });
  expect([second.metadata.labels.team, second.metadata.labels.other]).toEqual(["plant", undefined]);

  world.options.engineRequests = { cpu: "1" };
  world.resource.metadata.labels.team = "office";
  for (const lost of [{}, { statefulSet: undefined }]) {
    Object.assign(world.children, lost);
    world.reconcile();
    expect(world.workload.spec.template).toEqual(second);
  }
  world.wait(11);
  expect(world.status.phase).toBe("RolledBack");
  expect(world.workload.spec.template).toEqual(first);
});

test("a null in the template deletes a field, also once the revision is read back", () => {
  const spec = inTemplate({ containers: [{ name: "main", livenessProbe: null }] });
  const world = new World({ pipeline, ...spec });
  expect(world.reconcile()).toEqual([]);
  const [main] = world.workload.spec.template.spec.containers;
  expect([main.livenessProbe, main.readinessProbe.httpGet.path]).toEqual([undefined, "/readyz"]);
});

test.for(["{", '{"requests": {"cpu": "much"}}', '{"labels": {"sluice.dev/session": "theirs"}}'])(
  "the edited annotation %s gives the pods nothing",
  (text) => {
    const world = new World({ pipeline });
    const { template } = world.workload.spec;
    world.workload.metadata.annotations = { "sluice.dev/defaults": text };
    world.reconcile();
    expect(world.workload.spec.template).toEqual(template);
  },
);
