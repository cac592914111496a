import type { NodeReport, Report } from "../../report/format.ts";

export const NOW = Date.UTC(2025, 0, 1, 12);

export function nodeReport(id: string, more: Partial<NodeReport> = {}): NodeReport {
  const [role = "", name = ""] = id.split(":");
  const counts = { in: 0, out: 0, rate: 0, errors: 0, late: 0 };
  return { id, role, name, kind: name, inputs: [], ...counts, ...more };
}

/** The report of an engine that has been idle since it started, a minute ago. */
export function report(more: Partial<Report> = {}): Report {
  return {
    version: 1,
    now: NOW,
    startedAt: NOW - 60_000,
    phase: "running",
    batch: 0,
    inputWaits: false,
    read: 0,
    written: 0,
    errors: 0,
    late: 0,
    readRate: 0,
    writeRate: 0,
    nodes: [],
    ...more,
  };
}
