// containerversions-accepted, as the gate writes it after a few releases.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "yaml";
import { EMPTY_RECORD, judge } from "../../../filters/index.ts";
import { planRecord } from "../../../operator/gate/store.ts";
import { configMap, streamDeployment } from "../../support/manifests.ts";
import { FIXTURES } from "./formats.ts";

const RULES = `
rooms: [{ type: noDowngrade, key: version }]
auth: [{ type: excludeKeyword, key: imagetag, value: beta }]
billing: [{ type: versionBelow, key: version, value: 2.0.0 }]`;
const SOAK = "search: [{ type: minimumAge, value: 2d }]";

/** A namespace on a day of January 2026. `images` are the `spec.image` of its deployments. */
export function namespaceOn(day: number, chart: object, images: object, soak = true) {
  return {
    now: new Date(Date.UTC(2026, 0, day)),
    chart: configMap("containerversions", chart),
    filters: [configMap("release-filter", { rules: RULES, ...(soak && { soak: SOAK }) })],
    deployments: Object.entries(images).map(([name, image]) => streamDeployment(name, { image })),
  };
}

function write(path: string, file: string, more: object): void {
  const days = [
    namespaceOn(
      1,
      {
        rooms: "example.com/rooms:1.0.0",
        auth: "example.com/auth:1.0.0",
        search: "example.com/search:1.0.0",
        billing: "example.com/billing:2.0.0",
        legacy: "example.com/legacy:1.0.0",
      },
      { report: "example.com/auth:0.9.0" },
      false,
    ),
    namespaceOn(
      2,
      {
        rooms: "example.com/rooms:1.1.0",
        auth: "example.com/auth:1.1.0-beta",
        search: "image: example.com/search:1.1.0\nchannel: stable",
        ...more,
      },
      { report: "example.com/auth:0.9.0" },
    ),
  ];
  const record = days.reduce(
    (before, day) => judge({ ...day, record: before }).record,
    EMPTY_RECORD,
  );
  const findings = { errors: [], warnings: [] };
  const planned = planRecord({ namespace: "default", deployments: [] }, { record, findings });
  const stored = { apiVersion: "v1", kind: "ConfigMap", ...planned };
  writeFileSync(join(FIXTURES, path, file), stringify(stored, { lineWidth: 0 }));
}

export function recordAccepted(path: string): void {
  write(path, "plain.yaml", {});
  // Over a megabyte, so that it is compressed.
  const padded = `image: example.com/padding:1.0.0\nnotes: ${"x".repeat(4000)}`;
  const names = Array.from({ length: 250 }, (_, index) => `padding-${index}`);
  write(path, "compressed.yaml", Object.fromEntries(names.map((name) => [name, padded])));
}
