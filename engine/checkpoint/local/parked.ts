/**
 * The store may hold records of a source that has since been taken out of the pipeline. If all
 * sources go the same way, and did so when the records were stored, they run with the others.
 * Otherwise they would reach steps that are not theirs, so they are parked until the source is back.
 */
import { streamSources, type Topology } from "../../../topology/index.ts";
import type { Run } from "../../runtime/run.ts";
import type { Intent, Range } from "../../state/checkpoint.ts";
import type { Store } from "../../state/store.ts";

/** The table of a source's parked ranges, oldest first, under the empty key. */
export const parkedOf = (store: Store, name: string) =>
  store.table<Range[]>({ role: "source", name, partition: "", table: "parked" });

/** Parks an intent's stored records of some sources, and gives the tables that this has changed. */
export function park(store: Store, ranges: readonly Range[]) {
  return Array.from(
    Map.groupBy(ranges, ({ source }) => source),
    ([name, own]) => {
      const table = parkedOf(store, name);
      table.set("", [...own, ...(table.get("") ?? [])]);
      return table;
    },
  );
}

/** Whether some sources lead to other steps or sinks than the rest. */
export function sourcesDiverge(topology: Topology): boolean {
  const ids = streamSources(topology).map(({ id }) => id);
  return topology.nodes
    .flatMap(({ inputs }) => inputs)
    .some((from) => new Set(ids.map((id) => from.includes(id))).size > 1);
}

/** Parks the records that have no way through the pipeline, and gives the intent without them. */
export function parkRemoved(run: Run, intent: Intent | undefined): Intent | undefined {
  const { pipeline, topology, store, scope } = run;
  const isStranded = ({ source, spool, diverges }: Range) =>
    spool && !Object.hasOwn(pipeline.sources, source) && (diverges ?? sourcesDiverge(topology));
  if (!intent?.ranges.some(isStranded)) return intent;
  const stranded = intent.ranges.filter(isStranded);
  for (const [name, ranges] of Map.groupBy(stranded, ({ source }) => source)) {
    const size = ranges.reduce((sum, range) => sum + range.size, 0);
    scope.log.warn(
      `the source "${name}" is gone, and the store holds ${size} of its records that are not processed. They are kept until a source has that name again.`,
    );
  }
  const rest = { ...intent, ranges: intent.ranges.filter((range) => !isStranded(range)) };
  store.begin(rest, park(store, stranded));
  return rest;
}
