import { type Duration, milliseconds } from "../validation/duration.ts";
import { parsePeriod } from "../validation/period.ts";
import { formatPath, type Problem } from "../validation/problem.ts";
import { type Node, nodesOf, type Topology } from "./graph.ts";
import { isKeyed } from "./traits.ts";

const LONGEST_MONTH = 31 * 86_400_000;

/** The steps that a source's records can reach. */
function stepsAfter(source: Node, topology: Topology): Node[] {
  const reached = new Set([source.id]);
  return nodesOf(topology, "step").filter(
    ({ id, inputs }) => inputs.flat().some((from) => reached.has(from)) && reached.add(id),
  );
}

function flawOf(lookBack: number, source: Node, topology: Topology): string | undefined {
  const keyed = stepsAfter(source, topology).filter(
    ({ traits }) => isKeyed(traits) || traits.retimes,
  );
  const downsample = keyed.find(({ kind, traits }) => kind === "downsample" && !traits.retimes);
  const counting = keyed.find((step) => step !== downsample);
  if (counting) {
    return `gives points again, and ${formatPath(counting.path)} would count them twice: only a single downsample can follow it, so move that step to another pipeline`;
  }
  if (!downsample) return undefined;
  if (nodesOf(topology, "source").length > 1) {
    return "needs to be in the only source, for downsample to follow it";
  }
  const { every, period = every } = downsample.settings as { every: string; period?: string };
  const { unit, count = 0 } = parsePeriod(period) ?? {};
  return lookBack < count * (unit === "mo" ? LONGEST_MONTH : 1)
    ? `is shorter than a window of ${period}, so none would be computed again: make it longer`
    : undefined;
}

/** A source that reads points again must not lead to a step that would take them for new ones. */
export function lookBackProblems(topology: Topology): Problem[] {
  const sources = nodesOf(topology, "source").filter(({ kind }) => kind === "influxdb");
  return sources.flatMap((source) => {
    const lookBack = milliseconds((source.settings as { lookBack?: Duration }).lookBack ?? 0);
    const message = lookBack > 0 && flawOf(lookBack, source, topology);
    return message ? [{ path: [...source.path, "influxdb", "lookBack"], message }] : [];
  });
}
