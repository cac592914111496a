import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { alertRules, dashboardQueries, metricsIn, ofKind, render } from "../support/chart.ts";
import { eventually, freshNamespace, kubectl, sluiceImage } from "../support/cluster.ts";
import { configMap, streamDeployment } from "../support/manifests.ts";
import { podMonitorJob, serviceMonitorJob, startPrometheus } from "../support/prometheus.ts";
import { ROOT } from "../support/sluice.ts";

/** Counters that have no series until something goes wrong. */
const MISHAPS = /records_late|dead_lettered|retries|watch_restarts|reconcile_errors/;

const pipeline = (filter) => ({
  sources: [{ name: "sensors", generator: { rate: 20 } }],
  steps: [{ filter }],
  sinks: [{ file: { path: "out" } }],
  batch: { minInterval: "500ms" },
  onError: "skip",
});

test("Prometheus scrapes what the dashboard, the alerts and the docs speak of", async () => {
  const namespace = await freshNamespace();
  await namespace.apply(
    configMap("release-filter", { a: 'held: [{type: versionBelow, key: version, value: "2.0"}]' }),
    configMap("containerversions", { held: sluiceImage("2.0.0") }),
    streamDeployment("rooms", { pipeline: pipeline("value.sequence != 3 || value.sensor > 1") }),
    streamDeployment("broken", { pipeline: pipeline("value.temperature >") }),
  );
  await namespace.condition("rooms", "Ready");

  const on = { enabled: true };
  const objects = await render({
    watchNamespaces: [namespace.name],
    metrics: { serviceMonitor: on, podMonitor: on },
  });
  const jobs = [
    await serviceMonitorJob(ofKind(objects, "ServiceMonitor")),
    await podMonitorJob(ofKind(objects, "PodMonitor")),
  ];
  expect(jobs.map(({ targets }) => targets.length)).toEqual([1, 1]);
  const prometheus = await startPrometheus(jobs);
  const untilData = (query) =>
    eventually(async () =>
      expect((await prometheus("query", { query })).result, query).not.toEqual([]),
    );

  for (const { targets } of jobs) {
    const input = await kubectl(["get", "--raw", targets[0].__metrics_path__]);
    const lint = spawnSync("promtool", ["check", "metrics"], { input, encoding: "utf8" });
    expect({ status: lint.status, findings: lint.stderr }).toEqual({ status: 0, findings: "" });
  }

  // The two jobs agree on the labels that name a deployment, so their series can be joined.
  const rooms = `{namespace="${namespace.name}", deployment="rooms"}`;
  await untilData(
    `sluice_engine_state_bytes${rooms} / on (namespace, deployment) sluice_state_volume_capacity_bytes`,
  );
  await untilData(`rate(sluice_engine_records_out_total${rooms}[1m]) > 0`);
  await untilData(`ALERTS{alertname="SluiceRecordsSkipped", namespace="${namespace.name}"}`);
  await untilData(`ALERTS{alertname="SluiceDeploymentStalled", deployment="broken"}`);

  for (const query of dashboardQueries()) {
    await (MISHAPS.test(query) ? prometheus("query", { query }) : untilData(query));
  }

  const declared = Object.keys(await prometheus("metadata"));
  const used = [...dashboardQueries(), ...alertRules().map(({ expr }) => expr)].flatMap(metricsIn);
  expect(used.filter((name) => !declared.includes(name))).toEqual([]);
  const documented = metricsIn(readFileSync(join(ROOT, "docs/monitoring.md"), "utf8"));
  expect(
    declared.filter((name) => name.startsWith("sluice_") && !documented.includes(name)),
  ).toEqual([]);
});
