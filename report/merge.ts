import type { NodeReport, Report } from "./format.ts";

/** A deployment is in the first of these that one of its replicas is in. */
const PHASES: readonly Report["phase"][] = [
  "failed",
  "running",
  "starting",
  "created",
  "stopped",
  "finished",
];

const sum = (amounts: number[]) => amounts.reduce((total, amount) => total + amount, 0);

/** Combines the values that are present. Undefined if none is. */
function combined(values: (number | undefined)[], combine: (present: number[]) => number) {
  const present = values.filter((value) => value !== undefined);
  return present.length > 0 ? combine(present) : undefined;
}

const least = (values: number[]) => Math.min(...values);
const greatest = (values: number[]) => Math.max(...values);

function leastBy<Item>(items: Item[], measure: (item: Item) => number): Item | undefined {
  return items.find((item) => items.every((other) => measure(item) <= measure(other)));
}

/** A node that is held and has no watermark waits for its first record. */
const reached = ({ watermark, heldBy }: NodeReport) => watermark ?? (heldBy ? -Infinity : Infinity);

/** One replica's part of a node, and how far the node that holds it back has got there. */
interface Part {
  node: NodeReport;
  holder: number;
}

function partsOf({ nodes }: Report): Part[] {
  const sources = new Map(nodes.flatMap((one) => (one.role === "source" ? [[one.id, one]] : [])));
  return nodes.map((node) => {
    const source = node.heldBy && sources.get(node.heldBy.node);
    return { node, holder: source ? (source.watermark ?? -Infinity) : reached(node) };
  });
}

function mergeNode(parts: Part[]): NodeReport {
  const nodes = parts.map(({ node }) => node);
  const total = (field: "in" | "out" | "rate" | "errors" | "late") =>
    sum(nodes.map((node) => node[field]));
  const watermark = least(nodes.map(reached));
  return {
    ...(nodes[0] as NodeReport),
    in: total("in"),
    out: total("out"),
    rate: total("rate"),
    errors: total("errors"),
    late: total("late"),
    watermark: Number.isFinite(watermark) ? watermark : undefined,
    // Behind a repartition, every replica waits for the slowest partition, and only one reads it.
    heldBy: leastBy(parts, ({ holder }) => holder)?.node.heldBy,
    lag: combined(
      nodes.map(({ lag }) => lag),
      sum,
    ),
  };
}

/** The replica that started last has the newest topology, so its nodes are the ones that count. */
function mergeNodes(reports: Report[]): NodeReport[] {
  const newestFirst = reports.toSorted((a, b) => b.startedAt - a.startedAt);
  const parts = Map.groupBy(newestFirst.flatMap(partsOf), ({ node }) => node.id);
  const { nodes = [] } = newestFirst.find((report) => report.nodes.length > 0) ?? {};
  return nodes.map(({ id }) => mergeNode(parts.get(id) ?? []));
}

/** The same report on a clock that reads `now`, so that each age stays as it was. */
function onClock(report: Report, now: number): Report {
  const ahead = now - report.now;
  const { startedAt, committedAt, busySince, lastError, outage } = report;
  return {
    ...report,
    startedAt: startedAt + ahead,
    committedAt: committedAt === undefined ? undefined : committedAt + ahead,
    busySince: busySince === undefined ? undefined : busySince + ahead,
    lastError: lastError && { ...lastError, at: lastError.at + ahead },
    outage: outage && { ...outage, since: outage.since + ahead },
  };
}

/**
 * The report of a deployment, from those of its replicas. Counts, rates and lag are summed, a
 * watermark is that of the slowest replica, and trouble is that which has lasted longest.
 */
export function mergeReports(replicas: readonly Report[]): Report | undefined {
  const [first] = replicas;
  if (!first || replicas.length === 1) return first;
  const now = greatest(replicas.map((report) => report.now));
  const reports = replicas.map((report) => onClock(report, now));
  const all = <Field extends keyof Report>(field: Field) => reports.map((report) => report[field]);
  const lastErrors = all("lastError").filter((error) => error !== undefined);
  const outages = all("outage").filter((outage) => outage !== undefined);
  return {
    version: first.version,
    now,
    startedAt: least(replicas.map(({ startedAt }) => startedAt)),
    phase: PHASES.find((phase) => all("phase").includes(phase)) ?? first.phase,
    batch: greatest(all("batch")),
    committedAt: combined(all("committedAt"), greatest),
    busySince: combined(all("busySince"), least),
    inputWaits: all("inputWaits").includes(true),
    read: sum(all("read")),
    written: sum(all("written")),
    errors: sum(all("errors")),
    late: sum(all("late")),
    readRate: sum(all("readRate")),
    writeRate: sum(all("writeRate")),
    lag: combined(all("lag"), sum),
    lastError: leastBy(lastErrors, ({ at }) => -at),
    outage: leastBy(outages, ({ since }) => since),
    nodes: mergeNodes(reports),
  };
}
