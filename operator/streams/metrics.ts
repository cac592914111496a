import { Gauge, type Registry } from "prom-client";
import type { StreamDeploymentStatus as Status } from "../../crds/stream-deployment/index.ts";
import { parseQuantity } from "../../crds/stream-deployment/quantity.ts";
import { PHASES } from "../../crds/stream-deployment/status.ts";
import { parseKey } from "../kube/index.ts";
import { conditionIn } from "../children/conditions.ts";

type Sample = [labels: Record<string, string>, value: number];

interface Definition {
  name: string;
  help: string;
  labelNames: string[];
  /** What one deployment adds. */
  samples: (status: Status) => Sample[];
}

const volumeSizes = (field: "requested" | "capacity") => (status: Status) =>
  (status.volumes ?? []).flatMap(({ name, [field]: size }): Sample[] =>
    size === undefined ? [] : [[{ persistentvolumeclaim: name }, parseQuantity(size)]],
  );

const GAUGES: Definition[] = [
  {
    name: "sluice_deployments",
    help: "StreamDeployments, by phase.",
    labelNames: ["namespace", "phase"],
    samples: (status) => PHASES.map((phase) => [{ phase }, Number(phase === status.phase)]),
  },
  {
    name: "sluice_deployment_phase",
    help: "1 for the phase that a StreamDeployment is in.",
    labelNames: ["namespace", "deployment", "phase"],
    samples: ({ phase }) => (phase ? [[{ phase }, 1]] : []),
  },
  {
    name: "sluice_deployment_stalled",
    help: "1 while a StreamDeployment is stalled.",
    labelNames: ["namespace", "deployment", "reason"],
    samples(status) {
      const stalled = conditionIn(status, "Stalled");
      return stalled ? [[{ reason: stalled.reason }, 1]] : [];
    },
  },
  {
    name: "sluice_deployment_flowing",
    help: "1 while a pipeline's Flowing condition is true, and 0 while it is false.",
    labelNames: ["namespace", "deployment", "reason"],
    samples(status) {
      const { status: holds = "Unknown", reason = "" } = conditionIn(status, "Flowing") ?? {};
      return holds === "Unknown" ? [] : [[{ reason }, Number(holds === "True")]];
    },
  },
  {
    name: "sluice_deployment_release_held",
    help: "1 while the gate keeps a release from a StreamDeployment.",
    labelNames: ["namespace", "deployment"],
    samples(status) {
      const reason = conditionIn(status, "ReleaseAccepted")?.reason;
      return ["Rejected", "Held", "Recalled"].includes(reason ?? "") ? [[{}, 1]] : [];
    },
  },
  {
    name: "sluice_deployment_recalled",
    help: "1 while a StreamDeployment has not left a recalled release.",
    labelNames: ["namespace", "deployment"],
    samples: (status) =>
      conditionIn(status, "ReleaseAccepted")?.reason === "Recalled" ? [[{}, 1]] : [],
  },
  {
    name: "sluice_deployment_run_failed",
    help: "1 if a scheduled Job's last run has failed, and 0 if it has completed.",
    labelNames: ["namespace", "deployment"],
    samples({ schedule }) {
      const last = schedule?.runs?.find(({ result }) => ["Completed", "Failed"].includes(result));
      return last ? [[{}, Number(last.result === "Failed")]] : [];
    },
  },
  {
    name: "sluice_deployment_next_run_timestamp_seconds",
    help: "When the next run of a scheduled Job is due, unless it is stopped.",
    labelNames: ["namespace", "deployment"],
    samples: ({ schedule, phase }) =>
      schedule?.nextRun && phase !== "Stopped" ? [[{}, Date.parse(schedule.nextRun) / 1000]] : [],
  },
  {
    name: "sluice_state_volume_requested_bytes",
    help: "The size that a state volume's claim asks for.",
    labelNames: ["namespace", "deployment", "persistentvolumeclaim"],
    samples: volumeSizes("requested"),
  },
  {
    name: "sluice_state_volume_capacity_bytes",
    help: "The size that a bound state volume has.",
    labelNames: ["namespace", "deployment", "persistentvolumeclaim"],
    samples: volumeSizes("capacity"),
  },
];

/** Serves gauges that are worked out from `statuses`, by key, at each scrape. None goes stale. */
export function registerMetrics(registry: Registry, statuses: ReadonlyMap<string, Status>): void {
  for (const { samples, ...definition } of GAUGES) {
    const perDeployment = definition.labelNames.includes("deployment");
    new Gauge({
      ...definition,
      registers: [registry],
      collect() {
        this.reset();
        for (const [key, status] of statuses) {
          const { namespace, name } = parseKey(key);
          const own = perDeployment ? { namespace, deployment: name } : { namespace };
          for (const [labels, value] of samples(status)) this.inc({ ...own, ...labels }, value);
        }
      },
    });
  }
}
