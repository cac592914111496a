import { mergeReports } from "../../../report/merge.ts";
import type { PodReport } from "../../engines/index.ts";
import type { Deployment, Source } from "../source.ts";
import type { FlowPage, Remark } from "../views.ts";
import { diagramOf, runningDiagram } from "./diagram.ts";

const MOST_NAMED = 3;
/** A report has no rate of errors, so that of the last sample stands for this long. */
const SAMPLE_LIFE = 45_000;

function named(pods: PodReport[]): string {
  const names = pods.slice(0, MOST_NAMED).map(({ pod }) => pod);
  const more = pods.length - names.length;
  return names.join(", ") + (more > 0 ? ` and ${more} more` : "");
}

function silences(pods: PodReport[]): Remark[] {
  const silent = pods.filter(({ report }) => !report);
  return [...Map.groupBy(silent, ({ problem }) => problem ?? "it has stopped")].map(
    ([problem, those]) => ({ tone: "warn", text: `No figures from ${named(those)}: ${problem}.` }),
  );
}

/**
 * A rollout runs two revisions at once, whose nodes may differ. So one revision is drawn: the
 * current one if any of its engines reports.
 */
export async function flowPage(deployment: Deployment, source: Source): Promise<FlowPage> {
  const pods = await source.reports(deployment);
  const answering = pods.filter(({ report }) => report);
  const wanted = deployment.status?.rollout?.revision;
  const { revision } = answering.find((one) => one.revision === wanted) ?? answering[0] ?? {};
  const others = answering.filter((one) => one.revision !== revision);
  const merged = (those: PodReport[]) => mergeReports(those.flatMap(({ report }) => report ?? []));
  const drawn = merged(answering.filter((one) => one.revision === revision));
  const all = merged(answering);

  const remarks = silences(pods);
  if (others.length > 0) {
    const text = `The graph leaves out ${named(others)}, of another revision.`;
    remarks.push({ tone: "busy", text });
  }
  if (all?.outage) remarks.push({ tone: "warn", text: `Waiting: ${all.outage.cause}` });
  const { pipeline } = (drawn && source.revision(deployment, revision)) ?? {};
  const [history, now] = [source.history(deployment), Date.now()];
  return {
    diagram: drawn?.nodes.length
      ? runningDiagram(drawn.nodes, pipeline && diagramOf(pipeline))
      : undefined,
    remarks,
    now,
    history,
    current: all && {
      readRate: all.readRate,
      writeRate: all.writeRate,
      errorRate: history.findLast(({ time }) => now - time < SAMPLE_LIFE)?.errorRate,
      lag: all.lag,
    },
  };
}
