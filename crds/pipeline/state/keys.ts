/** What a step's state is keyed by. An edit may change that and leave the step itself as it is. */
import { isKeyed, type Node, type Topology } from "../../../topology/index.ts";

interface Grouping {
  readonly key?: unknown;
  readonly by?: unknown;
  readonly groupBy?: readonly string[];
}

/** A program's function cannot be compared with another. */
const UNKNOWN = "";

const written = (key: unknown) => (typeof key === "string" ? JSON.stringify(key.trim()) : UNKNOWN);

/** The key that a node gives its records, if it gives them one. */
function keyGivenBy({ role, kind, settings }: Node): string | undefined {
  if (kind === "keyBy") return written(settings);
  const { key, groupBy } = (settings ?? {}) as Grouping;
  if (role !== "source") return groupBy && `the groups ${JSON.stringify(groupBy.toSorted())}`;
  if (settings === undefined) return UNKNOWN;
  return key === undefined ? "the source's own key" : written(key);
}

/** The key of the records that reach a step, in words. Undefined if that is unknown, or of no effect. */
export function keyBefore({ nodes }: Topology, step: Node): string | undefined {
  const { by, groupBy } = (step.settings ?? {}) as Grouping;
  if (!isKeyed(step.traits) || (step.traits.regroups && (by ?? groupBy) !== undefined))
    return undefined;
  const reached = new Set(step.inputs.flat());
  const keys = new Set<string>();
  for (const node of nodes.toReversed()) {
    if (!reached.has(node.id)) continue;
    const key = node.role === "repartition" ? undefined : keyGivenBy(node);
    if (key !== undefined) keys.add(key);
    else for (const id of node.inputs[0] ?? []) reached.add(id);
  }
  return keys.has(UNKNOWN) ? undefined : [...keys].sort().join(" and ");
}

/** The warning for a step whose key has changed, if it has. */
export function keyChange(name: string, before?: string, after?: string): string | undefined {
  if (before === undefined || after === undefined || before === after) return undefined;
  return `the step "${name}" has state that is keyed by ${before}, and its records are now keyed by ${after}. What it holds stays under the old keys, so results that span the change are split. Undo the change, or give the step a new name to start it with empty state.`;
}
