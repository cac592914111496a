import type { NodeReport, Report } from "../../report/format.ts";
import type { Cell } from "../print/table.ts";
import { age, grouped } from "../print/text.ts";
import type { Summary } from "./summary.ts";

type Deployment = Summary["deployments"][number];

const NONE = "-";
const FIGURES = ["IN/S", "OUT/S", "LAG", "ERRORS", "LAST COMMIT"];

export const PIPELINE_HEADER = ["PIPELINE", "FLOWING", ...FIGURES, "NOTE"];
export const REPLICA_HEADER = ["REPLICA", "PHASE", ...FIGURES, "NOTE"];
export const NODE_HEADER = [
  "NODE",
  "KIND",
  "IN",
  "OUT",
  "OUT/S",
  "ERRORS",
  "LATE",
  "LAG",
  "WATERMARK",
  "HELD BY",
];

/** A slow stream must not look like one that has stopped. */
const rate = (value: number) =>
  value >= 10 ? grouped(Math.round(value)) : String(Number(value.toPrecision(2)));

const amount = (value: number | undefined) => (value === undefined ? NONE : grouped(value));
const mishaps = (value: number): Cell =>
  value > 0 ? { text: grouped(value), colour: "yellow" } : "0";

function figuresOf(report: Report | undefined): Cell[] {
  if (!report) return FIGURES.map(() => NONE);
  const { readRate, writeRate, lag, errors, committedAt, now } = report;
  const committed = committedAt === undefined ? "never" : `${age(now - committedAt)} ago`;
  return [rate(readRate), rate(writeRate), amount(lag), mishaps(errors), committed];
}

function troubleOf(report: Report | undefined): string | undefined {
  if (!report) return undefined;
  const { outage, lastError, now } = report;
  if (outage) return `${outage.cause}, for ${age(now - outage.since)}`;
  return lastError && `a record failed at ${lastError.node} ${age(now - lastError.at)} ago`;
}

/** Why the figures are missing, or are those of only some replicas. */
function gapOf({ engines = [], enginesProblem }: Deployment): string | undefined {
  const silent = engines.filter(({ report }) => !report);
  const [first] = silent;
  if (!first) return enginesProblem ?? (engines.length === 0 ? "no engine runs" : undefined);
  if (silent.length === engines.length) return first.problem;
  return `only ${engines.length - silent.length} of ${engines.length} replicas are counted (${first.pod}: ${first.problem ?? ""})`;
}

function flowingCell({ flowing }: Deployment): Cell {
  if (!flowing) return NONE;
  if (flowing.status === "True") return { text: flowing.reason, colour: "green" };
  return { text: flowing.reason, colour: flowing.status === "False" ? "red" : "dim" };
}

export const pipelineRows = ({ deployments }: Summary): Cell[][] =>
  deployments
    .filter(({ engines }) => engines)
    .map((one) => {
      const trouble = one.flowing?.status === "False" ? one.flowing.message : troubleOf(one.report);
      const note = [trouble, gapOf(one)].filter((text) => text !== undefined).join("; ");
      return [one.name, flowingCell(one), ...figuresOf(one.report), note];
    });

/** One replica would only repeat the pipeline's row. */
export const replicaRows = ({ deployments }: Summary): Cell[][] =>
  deployments
    .flatMap(({ engines = [] }) => (engines.length > 1 ? engines : []))
    .map(({ pod, report, problem }) => [
      pod,
      report?.phase ?? NONE,
      ...figuresOf(report),
      problem ?? troubleOf(report) ?? "",
    ]);

function holderOf({ id, heldBy }: NodeReport): string {
  if (!heldBy) return "";
  const { node, partition, quietFor = 0 } = heldBy;
  const quiet = quietFor >= 5000 ? `quiet for ${age(quietFor)}` : undefined;
  return [node === id ? undefined : node, partition, quiet].filter(Boolean).join(", ");
}

function watermarkOf({ watermark, heldBy }: NodeReport): string {
  if (watermark === undefined) return heldBy ? "none yet" : NONE;
  return new Date(watermark).toISOString().replace(/\.\d+Z$/, "Z");
}

export const nodeRows = ({ deployments }: Summary): Cell[][] =>
  deployments
    .flatMap(({ report }) => report?.nodes ?? [])
    .map((node) => [
      node.id,
      // A repartition has the kind of the step that it leads to.
      node.role === "repartition" ? NONE : node.kind,
      ...[node.in, node.out].map(amount),
      rate(node.rate),
      ...[node.errors, node.late].map(mishaps),
      amount(node.lag),
      watermarkOf(node),
      holderOf(node),
    ]);
