import { expect, test } from "vitest";
import { chartFile } from "../support/chart.ts";

// Argo CD compares a custom resource's lists whole, so such a default would be a lasting difference.
test("the CRD has no default inside a list", () => {
  const defaults = (schema, path) => [
    ...("default" in schema ? [path] : []),
    ...Object.entries(schema.properties ?? {}).flatMap(([key, it]) =>
      defaults(it, `${path}.${key}`),
    ),
    ...(schema.items ? defaults(schema.items, `${path}[]`) : []),
    ...(schema.additionalProperties ? defaults(schema.additionalProperties, `${path}.*`) : []),
  ];
  const { spec } = chartFile("files/crd.yaml").spec.versions[0].schema.openAPIV3Schema.properties;
  const paths = defaults(spec, "spec");
  expect(paths).toContain("spec.replicas");
  expect(paths.filter((path) => path.includes("[]"))).toEqual([]);
});
