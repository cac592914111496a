import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, expect, test } from "vitest";
import { tools } from "../rig/control-plane.ts";
import { alertRules, CHART } from "../support/chart.ts";
import { scratch } from "../support/scratch.ts";

const RULES = join(CHART, "files/alerts.yaml");
const ROOMS = 'namespace="prod", deployment="rooms"';

/** Series as promtool writes them, a sample a minute. Each case is judged at the 40th minute. */
const CASES = {
  SluiceNoLeader: {
    fires: [{ sluice_leader: "1x30 0x10" }, { sluice_leader: "1x20" }],
    quiet: [
      { 'sluice_leader{pod="a"}': "1x40", 'sluice_leader{pod="b"}': "0x40" },
      { sluice_leader: "1x37 0x2" },
    ],
  },
  SluiceReconcileFailing: {
    fires: [{ sluice_reconcile_total: "0+10x40", sluice_reconcile_errors_total: "0+2x40" }],
    quiet: [
      { sluice_reconcile_total: "0+100x40", sluice_reconcile_errors_total: "0+2x40" },
      { sluice_reconcile_total: "5x40", sluice_reconcile_errors_total: "5x40" },
    ],
  },
  SluiceApiRequestsFailing: {
    fires: ["error", "403", "429", "503"].map((code) => ({
      [`sluice_api_requests_total{code="${code}"}`]: "0+10x40",
      'sluice_api_requests_total{code="200"}': "0+30x40",
    })),
    quiet: ["404", "409"].map((code) => ({
      [`sluice_api_requests_total{code="${code}"}`]: "0+10x40",
    })),
  },
  SluiceQueueBacklog: {
    fires: [{ sluice_queue_depth: "500x40" }],
    quiet: [{ sluice_queue_depth: "0x35 5000x4" }],
  },
  SluiceReleaseHeld: {
    fires: [{ sluice_release_held_since_timestamp_seconds: "-86400x40" }],
    quiet: [
      { sluice_release_held_since_timestamp_seconds: "0x40" },
      { 'sluice_release_held_since_timestamp_seconds{cause="window"}': "-86400x40" },
    ],
  },
  SluiceFilterInvalid: {
    fires: [{ sluice_release_filter_errors: "2x40" }],
    quiet: [{ sluice_release_filter_errors: "2x30 0x9" }],
  },
  SluiceReleaseChartInvalid: {
    fires: [{ sluice_release_chart_errors: "1x40" }],
    quiet: [{ sluice_release_chart_errors: "0x40" }],
  },
  SluiceGateStalled: {
    fires: [{ sluice_release_gate_stalled: "1x40" }],
    quiet: [{ sluice_release_gate_stalled: "0x40" }],
  },
  SluiceHistoryStalled: {
    fires: [{ sluice_history_stalled: "1x40" }],
    quiet: [{ sluice_history_stalled: "_x35 1x5" }],
  },
  SluiceNotificationsDelayed: {
    fires: [{ sluice_notifications_pending: "3x40" }],
    quiet: [{ sluice_notifications_pending: "_x35 500x5" }],
  },
  SluiceRulesContradict: {
    fires: [{ sluice_release_contradictions: "1x40" }],
    quiet: [{ sluice_release_contradictions: "1x30 0x9" }],
  },
  SluiceNamespaceUnguarded: {
    fires: [{ sluice_release_guarded: "0x40" }],
    quiet: [{ sluice_release_guarded: "1x40" }, { sluice_release_guarded: "_x35 0x5" }],
  },
  SluiceRecalledReleaseRuns: {
    fires: [{ [`sluice_deployment_recalled{${ROOMS}}`]: "1x40" }],
    quiet: [{ [`sluice_deployment_recalled{${ROOMS}}`]: "_x30 1x3 stale" }],
  },
  SluiceDeploymentStalled: {
    fires: [
      {
        [`sluice_deployment_stalled{${ROOMS}, reason="RolledBack"}`]: "1x40",
        [`sluice_deployment_phase{${ROOMS}, phase="Degraded"}`]: "1x40",
      },
    ],
    quiet: [{ [`sluice_deployment_stalled{${ROOMS}, reason="RolledBack"}`]: "1x30 stale" }],
  },
  SluiceRunFailed: {
    fires: [{ [`sluice_deployment_run_failed{${ROOMS}}`]: "0x38 1x2" }],
    quiet: [
      { [`sluice_deployment_run_failed{${ROOMS}}`]: "1x38 0x2" },
      {
        [`sluice_deployment_run_failed{${ROOMS}}`]: "1x40",
        [`sluice_deployment_phase{${ROOMS}, phase="Stopped"}`]: "1x40",
      },
    ],
  },
  SluiceDeploymentNotReady: {
    fires: [
      {
        [`sluice_deployment_phase{${ROOMS}, phase="Pending"}`]: "1x30 stale",
        [`sluice_deployment_phase{${ROOMS}, phase="Progressing"}`]: "_x31 1x9",
      },
    ],
    quiet: ["Running", "Stopped", "Completed"].map((phase) => ({
      [`sluice_deployment_phase{${ROOMS}, phase="${phase}"}`]: "1x40",
    })),
  },
  SluiceVolumeNotResized: {
    fires: [
      { sluice_state_volume_requested_bytes: "2x40", sluice_state_volume_capacity_bytes: "1x40" },
    ],
    quiet: [
      { sluice_state_volume_requested_bytes: "2x40", sluice_state_volume_capacity_bytes: "4x40" },
    ],
  },
  SluiceVolumeFillingUp: {
    fires: [
      {
        [`sluice_engine_state_bytes{${ROOMS}, pod="rooms-0"}`]: "90x40",
        [`sluice_state_volume_capacity_bytes{${ROOMS}, pod="operator"}`]: "100x40",
      },
    ],
    quiet: [
      { sluice_engine_state_bytes: "70x40", sluice_state_volume_capacity_bytes: "100x40" },
      { sluice_engine_state_bytes: "70x40", sluice_state_volume_capacity_bytes: "0x40" },
    ],
  },
  SluiceSnapshotOverdue: {
    fires: [{ [`sluice_engine_snapshot_overdue_seconds{${ROOMS}, pod="rooms-0"}`]: "0+60x40" }],
    quiet: [{ sluice_engine_snapshot_overdue_seconds: "0x30 0+60x9" }],
  },
  SluicePipelineNotFlowing: {
    fires: [
      {
        [`sluice_deployment_flowing{${ROOMS}, reason="Stalled"}`]: "0x37 stale",
        [`sluice_deployment_flowing{${ROOMS}, reason="RecordsFailing"}`]: "_x38 0x2",
      },
    ],
    quiet: ["1x40", "1x37 0x2", "0x30 stale"].map((values) => ({
      sluice_deployment_flowing: values,
    })),
  },
  SluiceBatchStuck: {
    fires: [{ sluice_engine_busy_seconds: "0+60x40" }],
    quiet: [
      { sluice_engine_busy_seconds: "0x40", sluice_engine_checkpoint_age_seconds: "0+60x40" },
    ],
  },
  SluiceRecordsSkipped: {
    fires: ["0+1x40", "_x35 1x5"].map((values) => ({
      sluice_engine_records_skipped_total: values,
    })),
    quiet: [{ sluice_engine_records_skipped_total: "7x40" }],
  },
  SluiceRecordsDeadLettered: {
    fires: ["0+1x40", "_x35 1x5"].map((values) => ({
      sluice_engine_records_dead_lettered_total: values,
    })),
    quiet: [{ sluice_engine_records_dead_lettered_total: "7x40" }],
  },
};

/** A promtool test that `alerts`, and no others, fire on `series`. */
function expectFiring(series, alerts) {
  const hasLeader = Object.keys(series).some((name) => name.startsWith("sluice_leader"));
  const inputs = Object.entries(hasLeader ? series : { ...series, sluice_leader: "1x40" });
  return {
    name: JSON.stringify(series),
    interval: "1m",
    input_series: inputs.map(([series, values]) => ({ series, values })),
    promql_expr_test: [
      {
        expr: 'count by (alertname) (ALERTS{alertstate="firing"})',
        eval_time: "40m",
        exp_samples: alerts.map((name) => ({ labels: `{alertname="${name}"}`, value: 1 })),
      },
    ],
  };
}

const promtool = (...args) => promisify(execFile)("promtool", args);

beforeAll(() => tools("debian", "prometheus"));

test("promtool accepts the rules", async () => {
  const { stdout } = await promtool("check", "rules", "--lint-fatal", RULES);
  expect(stdout).toContain(`${alertRules().length} rules found`);
});

test.for(alertRules())("$alert fires when it should, and only then", async ({ alert }) => {
  const { fires, quiet } = CASES[alert];
  const tests = [
    ...fires.map((series) => expectFiring(series, [alert])),
    ...quiet.map((series) => expectFiring(series, [])),
  ];
  const folder = scratch({ "test.yaml": JSON.stringify({ rule_files: [RULES], tests }) });
  const { stdout } = await promtool("test", "rules", join(folder, "test.yaml"));
  expect(stdout).toContain("SUCCESS");
});
