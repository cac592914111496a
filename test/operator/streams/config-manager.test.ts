import { expect, test } from "vitest";
import { pluginOf } from "../../../crds/stream-deployment/exposure.ts";
import { World } from "./world.ts";

const configManager = { token: "${TOKEN}", kafka: { brokers: ["kafka:9092"], topic: "configs" } };
const publicAccess = { enabled: true, urlPrefix: "configs" };

function deployed(spec: object) {
  const world = new World();
  Object.assign(world.options, {
    portalServiceUrl: "http://portal",
    publicDomain: "apps.test",
    publicScheme: "https",
  });
  world.edit({ configManager, ...spec });
  const { template } = world.workload.spec;
  return { world, template, container: template.spec.containers[0], ...world.children };
}

test("a configManager has a volume, a Service, probes and a hardened pod", () => {
  const { world, template, container, statefulSet, service, revisions } = deployed({});
  const { name, namespace } = world.resource.metadata;
  expect(statefulSet.spec.volumeClaimTemplates).toHaveLength(1);
  expect(service.spec.ports).toMatchObject([{ port: 80, targetPort: 8080 }]);
  expect(JSON.parse(revisions[0].data["pipeline.json"])).toEqual(configManager);
  expect(container.args.join(" ")).toMatch(
    `--port 8080 --public-url http://${name}.${namespace}.svc `,
  );
  expect(container).toMatchObject({
    readinessProbe: { httpGet: { path: "/readyz", port: "http" } },
    securityContext: { readOnlyRootFilesystem: true },
    env: expect.arrayContaining([{ name: "Quix__Portal__Api", value: "http://portal" }]),
  });
  // The chart's PodMonitor scrapes the pods of engines.
  expect(template.metadata.labels["app.kubernetes.io/component"]).toBe("config-manager");
  expect(world.status.pluginUrl).toBeUndefined();
});

test("with publicAccess it is a plugin, whose settings restart no pod", () => {
  const { world } = deployed({ publicAccess });
  const { revision } = world.status.rollout;
  expect(world.status.pluginUrl).toBe("https://configs.apps.test");
  expect(pluginOf(world.resource.spec).sidebarItem).toMatchObject({ show: true });
  world.edit({ configManager, publicAccess, plugin: { embeddedView: false } });
  expect(world.status.pluginUrl).toBeUndefined();
  expect(world.status.rollout.revision).toBe(revision);
});

test("the spec overrides each default", () => {
  const { container, deployment, service } = deployed({
    configManager: { probes: false },
    state: { enabled: false },
    network: { ports: [{ port: 9000 }] },
  });
  expect(deployment.spec.strategy).toEqual({ type: "Recreate" });
  expect(service.spec.ports).toMatchObject([{ port: 9000, targetPort: 9000 }]);
  expect(container.args.join(" ")).toMatch(/--port 9000 --public-url \S+\.svc:9000 /);
  expect(container).not.toHaveProperty("livenessProbe");
  expect(deployed({ network: { ports: [] } }).service).toBeUndefined();
});
