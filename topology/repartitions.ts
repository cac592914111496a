import { type Node, nodeId, type Topology } from "./graph.ts";
import { isKeyed } from "./traits.ts";

/**
 * The topology as a Kafka group runs it: with a repartition before each step whose keys must first
 * be brought together. That is as late as it can be, so what is filtered out never travels. A
 * repartition has the name of its step.
 */
export function withRepartitions(topology: Topology): Topology {
  /** The nodes whose records may be in another partition than that of their key. */
  const scattered = new Set<string>();
  const nodes = topology.nodes.flatMap((node): Node[] => {
    const { id, name, traits, inputs } = node;
    const arrivesScattered = inputs.flat().some((from) => scattered.has(from));
    const repartitions = isKeyed(traits) && (arrivesScattered || traits.regroups === true);
    if (traits.rekeys || (arrivesScattered && !repartitions)) scattered.add(id);
    if (!repartitions) return [node];
    const role = "repartition";
    const repartition: Node = { ...node, id: nodeId(role, name), role, traits: {} };
    return [repartition, { ...node, inputs: [[repartition.id]] }];
  });
  return { ...topology, nodes };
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
