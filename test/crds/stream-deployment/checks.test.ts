import { expect, test } from "vitest";
import { formatPath } from "../../../validation/problem.ts";
import { checkSpec, stateOf } from "../../../crds/stream-deployment/index.ts";
import { pipeline, REFUSED_BY_THE_CRD, REFUSED_LATER } from "./mistakes.ts";

const faults = (spec) => checkSpec(spec).problems?.map(({ path }) => formatPath(path));

test.for([...REFUSED_BY_THE_CRD, ...REFUSED_LATER])("blames %s in %j", ([field, spec]) => {
  expect(faults(spec)).toEqual([field]);
});

test("refuses a pipeline that no ConfigMap can hold", () => {
  const sources = [{ records: { rows: [{ text: "é".repeat(500_000) }] } }];
  expect(faults({ pipeline: { ...pipeline, sources } })).toEqual(["spec.pipeline"]);
});

test("refuses nesting that would overflow the stack, in any free-form field", () => {
  const nested = (levels) => JSON.parse(`${'{"a":'.repeat(levels)}1${"}".repeat(levels)}`);
  const near = (levels) => ({ pipeline, affinity: { nodeAffinity: nested(levels - 1) } });
  expect([faults(near(100)), faults(near(101))]).toEqual([undefined, ["spec.affinity"]]);
  const sources = [{ records: { rows: [nested(9000)] } }];
  const volumes = [{ name: "data", csi: nested(9000) }];
  expect(faults({ pipeline: { ...pipeline, sources }, volumes })).toEqual([
    "spec.pipeline",
    "spec.volumes",
  ]);
});

test.for([
  [{ pipeline }, true],
  [{ pipeline, state: { enabled: false } }, false],
  [{ image: "app:1" }, false],
  [{ image: "app:1", state: { size: "5Gi" } }, true],
])("%j has a state volume: %s", ([spec, enabled]) => {
  expect(stateOf(checkSpec(spec).value).enabled).toBe(enabled);
});
