import { Counter, Gauge, Histogram, Registry } from "prom-client";
import type { Engine } from "../engine.ts";
import type { EngineStatus } from "../runtime/status.ts";

interface Series {
  name: string;
  help: string;
  label?: string;
  /** One value, or one for each value of `label`. Undefined leaves the series out. */
  read: (status: EngineStatus) => number | Record<string, number> | undefined;
}

const secondsSince = (time: number | undefined) =>
  time === undefined ? undefined : (Date.now() - time) / 1000;

const inSeconds = (times: Record<string, number>) =>
  Object.fromEntries(Object.entries(times).map(([name, time]) => [name, time / 1000]));

const COUNTERS: Series[] = [
  {
    name: "sluice_engine_records_in_total",
    help: "Records read from each source, in committed batches.",
    label: "source",
    read: ({ records }) => records.read,
  },
  {
    name: "sluice_engine_records_out_total",
    help: "Records written to each sink, in committed batches.",
    label: "sink",
    read: ({ records }) => records.written,
  },
  {
    name: "sluice_engine_records_late_total",
    help: "Records that came after their window had closed.",
    label: "step",
    read: ({ records }) => records.late,
  },
  {
    name: "sluice_engine_records_ahead_total",
    help: "Records dated further ahead than maxAhead, which moved no watermark.",
    label: "source",
    read: ({ records }) => records.ahead,
  },
  {
    name: "sluice_engine_records_skipped_total",
    help: "Records dropped under onError: skip, by the source, step or sink where they failed.",
    label: "part",
    read: ({ records }) => records.skipped,
  },
  {
    name: "sluice_engine_records_dead_lettered_total",
    help: "Records sent to the dead letter sink, by the source, step or sink where they failed.",
    label: "part",
    read: ({ records }) => records.deadLettered,
  },
  {
    name: "sluice_engine_retries_total",
    help: "Attempts of a source, step or sink that met an outage.",
    label: "part",
    read: ({ retries }) => retries,
  },
  {
    name: "sluice_engine_snapshot_failures_total",
    help: "Scheduled snapshots that have failed.",
    read: ({ snapshots }) => snapshots?.failures,
  },
];

const GAUGES: Series[] = [
  {
    name: "sluice_engine_checkpoint_age_seconds",
    help: "Time since the last commit. It also grows while there is no input.",
    read: ({ committedAt }) => secondsSince(committedAt),
  },
  {
    name: "sluice_engine_busy_seconds",
    help: "How long the batch in hand has taken so far, outages included; 0 while idle.",
    read: ({ busySince }) => secondsSince(busySince) ?? 0,
  },
  {
    name: "sluice_engine_event_time_seconds",
    help: "The greatest timestamp that each source has given, as Unix time.",
    label: "source",
    read: ({ eventTimes }) => inSeconds(eventTimes),
  },
  {
    name: "sluice_engine_watermark_seconds",
    help: "The event time up to which each step has closed windows, as Unix time.",
    label: "step",
    read: ({ watermarks }) => inSeconds(watermarks),
  },
  {
    name: "sluice_engine_state_bytes",
    help: "The size of the store on disk.",
    read: ({ stateBytes }) => stateBytes,
  },
  {
    name: "sluice_engine_snapshot_age_seconds",
    help: "Time since the last snapshot was taken.",
    read: ({ snapshots }) => secondsSince(snapshots?.last?.takenAt),
  },
  {
    name: "sluice_engine_snapshot_overdue_seconds",
    help: "For how long a snapshot has been due by the schedule; 0 while none is.",
    read: ({ snapshots }) => snapshots && Math.max(secondsSince(snapshots.dueAt) ?? 0, 0),
  },
];

/** A registry that reads `engine`'s status at each scrape, so that records cost it nothing. */
export function engineMetrics(engine: Engine): Registry {
  const registry = new Registry();
  const configOf = ({ name, help, label, read }: Series) => ({
    name,
    help,
    labelNames: label === undefined ? [] : [label],
    registers: [registry],
    collect(this: Counter | Gauge) {
      this.reset();
      const values = read(engine.status);
      if (values === undefined) this.remove();
      else if (typeof values === "number") this.inc(values);
      else for (const [part, value] of Object.entries(values)) this.labels(part).inc(value);
    },
  });
  for (const series of COUNTERS) new Counter(configOf(series));
  for (const series of GAUGES) new Gauge(configOf(series));

  new Gauge({
    name: "sluice_engine_lag_records",
    help: "Offsets between this replica and the end of each Kafka partition that it reads.",
    labelNames: ["topic", "partition"],
    registers: [registry],
    collect() {
      this.reset();
      for (const { records, ...labels } of engine.status.lag) this.set(labels, records);
    },
  });

  const durations = new Histogram({
    name: "sluice_engine_batch_duration_seconds",
    help: "The time of each batch, from its read to its commit.",
    buckets: [0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 60],
    registers: [registry],
  });
  engine.onCommit(({ milliseconds }) => durations.observe(milliseconds / 1000));
  return registry;
}
