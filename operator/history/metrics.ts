import { Counter, Gauge, type Registry } from "prom-client";

export type HistoryMetrics = ReturnType<typeof historyMetrics>;

const RESULTS = ["delivered", "failed", "dropped"] as const;

/** Registers the metrics. The gauges show what the returned collections hold. */
export function historyMetrics(registry: Registry) {
  const registers = [registry];
  const stalled = new Set<string>();
  const pending = new Map<string, number>();
  const gauge = (name: string, help: string, samples: () => Iterable<[string, number]>) =>
    new Gauge({
      name,
      help,
      labelNames: ["namespace"],
      registers,
      collect() {
        this.reset();
        for (const [namespace, value] of samples()) this.set({ namespace }, value);
      },
    });
  gauge("sluice_history_stalled", "1 while the history is unreadable, or cannot be stored.", () =>
    stalled.values().map((namespace) => [namespace, 1]),
  );
  gauge("sluice_notifications_pending", "Entries that wait for the webhook.", () => pending);
  const notifications = new Counter({
    name: "sluice_notifications_total",
    help: "Notifications that were delivered, attempts that failed, and entries dropped unsent.",
    labelNames: ["result"],
    registers,
  });
  const count = (result: (typeof RESULTS)[number], amount = 1) =>
    notifications.inc({ result }, amount);
  for (const result of RESULTS) count(result, 0);
  return { stalled, pending, count };
}
