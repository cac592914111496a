import { type Node, nodeId, type Topology } from "./graph.ts";
import { isKeyed } from "./traits.ts";

/** Which partition a record is in: the one that a producer chose for its key, ours, or any. */
type Placement = "producer" | "repartition" | "scattered";

/** Producers may place a key in another partition than a repartition does. */
function merged(placements: readonly Placement[]): Placement {
  const [first = "producer"] = placements;
  return placements.every((placement) => placement === first) ? first : "scattered";
}

/** The name of the repartition before a step's input. */
const nameFor = (step: string, input: number) => (input === 0 ? step : `${step}.with`);

/**
 * The topology as a Kafka group runs it: with a repartition before each step whose keys must first
 * be brought together. That is as late as it can be, so what is filtered out never travels. Both
 * inputs of a join always have one, since two topics may not place a key alike.
 */
export function withRepartitions(topology: Topology): Topology {
  const placements = new Map<string, Placement>();
  const nodes = topology.nodes.flatMap((node): Node[] => {
    const { id, traits, inputs } = node;
    const arriving = merged(inputs.flat().map((from) => placements.get(from) ?? "producer"));
    const moves = isKeyed(traits) && (arriving === "scattered" || traits.regroups === true);
    placements.set(id, traits.rekeys ? "scattered" : moves ? "repartition" : arriving);
    if (!moves) return [node];
    const repartitions = inputs.map((from, input): Node => {
      const [role, name] = ["repartition", nameFor(node.name, input)] as const;
      return { ...node, id: nodeId(role, name), role, name, inputs: [from], traits: {} };
    });
    return [...repartitions, { ...node, inputs: repartitions.map((one) => [one.id]) }];
  });
  return { ...topology, nodes };
}

/** The ids of the repartitions, and of the nodes whose records have crossed one. */
export function behindRepartitions({ nodes }: Topology): Set<string> {
  const crossed = new Set<string>();
  for (const { id, role, inputs } of nodes) {
    if (role === "repartition" || inputs.flat().some((from) => crossed.has(from))) crossed.add(id);
  }
  return crossed;
}

/** The names of the sources whose records reach a node without a repartition. */
export function directSources({ nodes }: Topology, target: Node): string[] {
  const direct = new Set([target.id]);
  for (const { id, role, inputs } of nodes.toReversed()) {
    if (direct.has(id) && role !== "repartition")
      for (const from of inputs.flat()) direct.add(from);
  }
  return nodes
    .filter(({ id, role }) => role === "source" && direct.has(id))
    .map(({ name }) => name);
}

/** The nodes that bear on whether a repartition is idle. */
export interface Neighbours {
  /**
   * The sources, and the repartitions that sources write to directly, whose records meet its own at
   * a later step by another way. A source counts only if that way has no repartition.
   */
  readonly parallel: readonly Node[];
  /** The repartitions whose records reach it, and the sources that write to it directly. */
  readonly upstream: readonly Node[];
}

export function neighboursOf(topology: Topology, target: Node): Neighbours {
  const { nodes } = topology;
  const all = nodes.filter(({ role }) => role === "repartition");
  const reach = new Map(all.map((node) => [node, new Set([node.id])]));
  for (const reached of reach.values()) {
    for (const { id, role, inputs } of nodes) {
      if (role !== "sink" && inputs.flat().some((from) => reached.has(from))) reached.add(id);
    }
  }
  const reachOf = (node: Node) => reach.get(node) as Set<string>;
  const before = (node: Node) => all.filter((one) => one !== node && reachOf(one).has(node.id));
  const meets = (node: Node) =>
    !reachOf(node).has(target.id) && !reachOf(node).isDisjointFrom(reachOf(target));
  const sourcesInto = (ends: Node[]) => {
    // Without its role, a repartition does not stop the search at itself.
    const open = nodes.map((node): Node =>
      ends.includes(node) ? { ...node, role: "step" } : node,
    );
    const names = ends.flatMap((end) => directSources({ ...topology, nodes: open }, end));
    return nodes.filter(({ role, name }) => role === "source" && names.includes(name));
  };
  const later = all.filter((node) => before(node).includes(target));
  return {
    parallel: [
      ...all.filter((node) => meets(node) && before(node).length === 0),
      ...sourcesInto(later),
    ],
    upstream: [...before(target), ...sourcesInto([target])],
  };
}
