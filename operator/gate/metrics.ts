import { Gauge, type Registry } from "prom-client";
import type { Finding } from "../../filters/config-map.ts";
import { EMPTY_RECORD, type AcceptedRecord } from "../../filters/record.ts";
import { deploymentOfPart } from "../../filters/template-images.ts";

/** What the metrics show of one namespace. */
export interface GateState {
  record?: AcceptedRecord;
  /** The mistakes in its filters and its chart. */
  errors?: Finding[];
  /** The names of its charts. */
  charts?: string[];
  /** How many sets of its rules can never all pass. */
  conflicts?: number;
  /** Whether the admission policies are in force, if a cluster filter selects it. */
  guarded?: boolean;
  stalled?: boolean;
}

const chartErrorsIn = ({ errors = [], charts = [] }: GateState) =>
  errors.filter(({ configMap, level }) => !level && charts.includes(configMap)).length;

function waitingIn({ record = EMPTY_RECORD }: GateState) {
  const from = (source: string, entries: AcceptedRecord["services"]) =>
    [...entries].flatMap(([name, { waiting }]) => (waiting ? [{ ...waiting, source, name }] : []));
  const images = from("spec.image", record.deployments).map((one) =>
    deploymentOfPart(one.name) ? { ...one, source: "spec.podTemplate" } : one,
  );
  return [...from("chart", record.services), ...images];
}

/** Registers the gate's metrics. They show what the returned map holds, by namespace. */
export function gateMetrics(registry: Registry): Map<string, GateState> {
  const states = new Map<string, GateState>();
  const gauge = (
    name: string,
    help: string,
    labels: string[],
    samples: (state: GateState) => [Record<string, string>, number][],
  ) =>
    new Gauge({
      name,
      help,
      labelNames: ["namespace", ...labels],
      registers: [registry],
      collect() {
        this.reset();
        for (const [namespace, state] of states) {
          for (const [values, value] of samples(state)) this.set({ namespace, ...values }, value);
        }
      },
    });

  gauge("sluice_releases_held", "Releases that are rejected or held.", [], (state) => [
    [{}, waitingIn(state).length],
  ]);
  gauge(
    "sluice_release_held_since_timestamp_seconds",
    "Since when a release has been rejected or held. The cause is a rule type, or that of a hold.",
    ["source", "name", "verdict", "cause"],
    (state) =>
      waitingIn(state).map(({ source, name, verdict, cause, since }) => [
        { source, name, verdict, cause },
        Date.parse(since) / 1000,
      ]),
  );
  gauge(
    "sluice_release_filter_errors",
    "Mistakes in the release filters. Any of them holds every change.",
    [],
    (state) => [[{}, (state.errors?.length ?? 0) - chartErrorsIn(state)]],
  );
  gauge(
    "sluice_release_chart_errors",
    "Entries of the release chart that are invalid.",
    [],
    (state) => [[{}, chartErrorsIn(state)]],
  );
  gauge(
    "sluice_release_gate_stalled",
    "1 while the record of accepted releases is unreadable, or cannot be stored.",
    [],
    ({ stalled }) => [[{}, Number(stalled ?? false)]],
  );
  gauge(
    "sluice_release_contradictions",
    "Sets of release rules that can never all pass.",
    [],
    ({ conflicts = 0 }) => [[{}, conflicts]],
  );
  gauge(
    "sluice_release_guarded",
    "1 if the admission policies are in force in a namespace that a cluster filter selects, or else 0.",
    [],
    ({ guarded }) => (guarded === undefined ? [] : [[{}, Number(guarded)]]),
  );
  return states;
}
