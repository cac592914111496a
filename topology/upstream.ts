import type { Node, Topology } from "./graph.ts";
import type { Timing } from "./timing.ts";

/** What a step must know of the nodes before it. */
export interface Upstream {
  /** True if the records of one of its groups may come from several partitions or sources. */
  readonly mixesKeys: boolean;
  /** True if one of them may give a record later than it took it. */
  readonly holds: boolean;
  /** After this many milliseconds without records, they are no longer waited for. */
  readonly idleTimeout: number;
}

export function upstreamOf(
  { nodes }: Topology,
  node: Node,
  timing: ReadonlyMap<string, Timing>,
): Upstream {
  const ids = new Set(node.inputs.flat());
  const before: Node[] = [];
  for (const other of nodes.toReversed()) {
    if (!ids.has(other.id)) continue;
    before.push(other);
    for (const id of other.inputs.flat()) ids.add(id);
  }
  const mixes = ({ traits, inputs }: Node) => traits.rekeys === true || inputs.flat().length > 1;
  return {
    mixesKeys: mixes(node) || before.some(mixes),
    holds: before.some(({ traits }) => traits.holds),
    idleTimeout: timing.get(node.id)?.idleTimeout ?? Infinity,
  };
}
