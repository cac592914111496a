import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { EXAMPLE, health, waveOf } from "../support/argo-cd.ts";
import { chartFile } from "../support/chart.ts";
import { ROOT, sluice } from "../support/sluice.ts";

const read = (path) => parse(readFileSync(join(EXAMPLE, path), "utf8"));

/** Each condition is written `Type=Status/Reason`, and gets its reason as its message. */
function resource(phase, ...conditions) {
  const parsed = conditions.map((text) => {
    const [type, status, reason] = text.split(/[=/]/);
    return { type, status, reason, message: `About ${reason}.` };
  });
  return {
    metadata: { generation: 2 },
    status: { observedGeneration: 2, phase, conditions: parsed },
  };
}

describe("the health check", () => {
  const READY = "Ready=True/Running";

  test.for([
    ["Healthy", "Running", resource("Running", READY, "StateReady=True/Bound")],
    ["Healthy", "Completed", resource("Completed", "Ready=True/Completed")],
    ["Healthy", "Rejected", resource("Running", READY, "ReleaseAccepted=False/Rejected")],
    ["Healthy", "Running", resource("Running", READY, "StateReady=False/Resizing")],
    ["Progressing", "JobRunning", resource("Running", "Ready=False/JobRunning")],
    [
      "Progressing",
      "ClaimUnbound",
      resource("Pending", "Ready=False/ClaimUnbound", "StateReady=False/ClaimUnbound"),
    ],
    ["Healthy", "Running", resource("Running", READY, "Flowing=True/Idle")],
    ["Healthy", "Running", resource("Running", READY, "Flowing=Unknown/Unreachable")],
    [
      "Healthy",
      "Restarted",
      resource("Running", "Ready=True/Restarted", "ReleaseAccepted=False/Held"),
    ],
    ["Degraded", "Stalled", resource("Running", READY, "Flowing=False/Stalled")],
    ["Degraded", "RecordsFailing", resource("Running", READY, "Flowing=False/RecordsFailing")],
    ["Degraded", "OutOfMemory", resource("Degraded", "Ready=False/OutOfMemory")],
    ["Degraded", "RolledBack", resource("RolledBack", READY, "Stalled=True/RolledBack")],
    ["Degraded", "InvalidSpec", resource("Stopped", "Stalled=True/InvalidSpec")],
    ["Degraded", "ShrinkRefused", resource("Running", READY, "StateReady=False/ShrinkRefused")],
    ["Degraded", "Taken", resource("Running", READY, "PublicAccessReady=False/Taken")],
  ])("is %s because of %s", async ([status, reason, given]) => {
    expect(await health(given)).toEqual({ status, message: `About ${reason}.` });
  });

  test("is Suspended for a stopped deployment", async () => {
    expect(await health(resource("Stopped", "Ready=True/Stopped"))).toMatchObject({
      status: "Suspended",
    });
  });

  test.for([
    ["no status", { metadata: { generation: 1 } }],
    ["the default status", { metadata: { generation: 1 }, status: { observedGeneration: -1 } }],
    ["no conditions", { metadata: { generation: 1 }, status: { observedGeneration: 1 } }],
    ["a stale success", { ...resource("Running", READY), metadata: { generation: 3 } }],
    ["a stale failure", { ...resource("Failed", "Stalled=True/X"), metadata: { generation: 3 } }],
  ])("is Progressing with %s", async ([, given]) => {
    expect(await health(given)).toEqual({ status: "Progressing", message: expect.any(String) });
  });
});

test("the environment is valid, and its release passes its filter", async () => {
  for (const command of [["validate"], ["filter", "check"]]) {
    const result = await sluice([...command, "-f", join(EXAMPLE, "production")]);
    expect(result).toMatchObject({ code: 0 });
  }
});

test("the filter is synced before the releases", () => {
  expect(waveOf(read("production/release-filter.yaml"))).toBeLessThan(
    waveOf(read("production/containerversions.yaml")),
  );
});

test("the Applications point at folders that exist", () => {
  expect(existsSync(join(EXAMPLE, read("argocd/production.yaml").spec.source.path))).toBe(true);
  expect(existsSync(join(ROOT, read("argocd/sluice.yaml").spec.source.path))).toBe(true);
});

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
