import { globSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { useApiServer } from "../rig/api-server.ts";
import { ROOT } from "../support/sluice.ts";

const api = useApiServer();

const LAST_APPLIED = "kubectl.kubernetes.io/last-applied-configuration";

test("each CRD goes through a client-side kubectl apply, and then takes a graph", async () => {
  const files = globSync(join(ROOT, "crds/*.yaml")).flatMap((file) => ["-f", file]);
  // The rig has applied them server-side, which stores no copy in an annotation.
  await api.kubectl(["delete", "--ignore-not-found", ...files]);
  expect(await api.kubectl(["apply", ...files])).toContain("streamdeployments.sluice.dev created");
  await api.kubectl(["wait", "--for=condition=Established", ...files]);
  await api.kubectl(["apply", ...files]);
  const { items } = JSON.parse(await api.kubectl(["get", "crds", "-o", "json"]));
  const copies = items.map(({ metadata }) => metadata.annotations[LAST_APPLIED]);
  expect(copies.map((copy) => JSON.parse(copy).kind)).toEqual(
    Array(files.length / 2).fill("CustomResourceDefinition"),
  );

  const orders = join(ROOT, "examples/orders/orders.yaml");
  await expect.poll(() => api.kubectl(["apply", "-f", orders])).toContain("orders created");
  const { spec } = JSON.parse(await api.kubectl(["get", "-f", orders, "-o", "json"]));
  expect(spec.pipeline.streams[0].steps[1].join).toMatchObject({ with: "payments", after: "10m" });
  expect(spec.pipeline.sinks[1]).toMatchObject({ from: ["paid"], when: "value.payment == null" });
});
