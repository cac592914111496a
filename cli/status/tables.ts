import { shortRelease, verdictCell } from "../filter/verdict-table.ts";
import { colours } from "../print/colour.ts";
import { table, type Cell } from "../print/table.ts";
import { age, printable } from "../print/text.ts";
import {
  NODE_HEADER,
  nodeRows,
  PIPELINE_HEADER,
  pipelineRows,
  REPLICA_HEADER,
  replicaRows,
} from "./flow-tables.ts";
import { RUN_HEADER, runRows, SCHEDULE_HEADER, scheduleRows } from "./schedule-tables.ts";
import { SNAPSHOT_HEADER, snapshotRows } from "./snapshot-table.ts";
import type { Summary } from "./summary.ts";

/** A held release must not hide that the pods are in trouble too. */
function reasonCell({ reason, problem }: Summary["deployments"][number]): Cell {
  if (reason === undefined) return problem ?? "";
  const both = problem !== undefined && !problem.includes(reason);
  return { text: both ? `${problem}; ${reason}` : reason, colour: "yellow" };
}

const deploymentRows = ({ deployments }: Summary): Cell[][] =>
  deployments.map((one) => [
    one.name,
    one.phase ?? "-",
    `${one.readyReplicas}/${one.desiredReplicas}`,
    ...[one.offered, one.accepted, one.running].map(shortRelease),
    reasonCell(one),
  ]);

const serviceRows = ({ services }: Summary, now: number): Cell[][] =>
  services.map((one) => [
    one.name,
    one.verdict === "withdrawn" || one.verdict === "pending"
      ? { text: one.verdict, colour: "dim" }
      : verdictCell(one.verdict),
    shortRelease(one.offered),
    shortRelease(one.accepted),
    one.since === undefined ? "-" : age(now - Date.parse(one.since)),
    one.reason ?? "",
  ]);

/**
 * Tables of the deployments, their pipelines and the chart's services, and then any errors and
 * warnings. The `detailed` view of one deployment adds its runs, replicas and nodes.
 */
export function statusTables(
  summaries: Summary[],
  withNamespace: boolean,
  now: number,
  detailed = false,
): string {
  const section = (header: string[], rowsOf: (summary: Summary, now: number) => Cell[][]) => {
    const rows = summaries.flatMap((summary) =>
      rowsOf(summary, now).map((row) => (withNamespace ? [summary.namespace, ...row] : row)),
    );
    return rows.length > 0 ? table(withNamespace ? ["NAMESPACE", ...header] : header, rows) : "";
  };
  const paint = colours(process.stdout);
  const findings = summaries.flatMap(({ namespace, errors, warnings }) => {
    const line = (label: string, text: string) =>
      `${label} ${withNamespace ? `${namespace}: ` : ""}${printable(text)}\n`;
    return [
      ...errors.map((text) => line(paint.red("error:"), text)),
      ...warnings.map((text) => line(paint.yellow("warning:"), text)),
    ];
  });
  return [
    section(
      ["DEPLOYMENT", "PHASE", "READY", "OFFERED", "ACCEPTED", "RUNNING", "REASON"],
      deploymentRows,
    ),
    section(SCHEDULE_HEADER, scheduleRows),
    detailed ? section(RUN_HEADER, runRows) : "",
    section(PIPELINE_HEADER, pipelineRows),
    detailed ? section(REPLICA_HEADER, replicaRows) : "",
    section(NODE_HEADER, nodeRows),
    section(SNAPSHOT_HEADER, snapshotRows),
    section(["SERVICE", "VERDICT", "OFFERED", "ACCEPTED", "SINCE", "REASON"], serviceRows),
    findings.join(""),
  ]
    .filter((text) => text !== "")
    .join("\n");
}
