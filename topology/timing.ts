import type { Node, Topology } from "./graph.ts";

/**
 * The order of event time that later steps rely on in a node's output: none, that of each key by
 * itself, or that of all keys together.
 */
export type Order = "none" | "key" | "all";

/** What the steps that go by time ask of a node before them. */
export interface Timing {
  readonly order: Order;
  /** After this many milliseconds without records, they no longer wait for it. */
  readonly idleTimeout: number;
}

const ORDERS: readonly Order[] = ["none", "key", "all"];

interface Need {
  order: Order;
  /** True if a step that relies on the order groups by something other than the key. */
  regroups: boolean;
  idleTimeout: number;
}

/** The order that a node needs in its input, given the one that is needed in its output. */
function orderBefore({ traits, inputs }: Node, after: Order): Order {
  if (traits.retimes) return "none";
  const order = after === "all" ? after : (traits.timed ?? after);
  const mixesKeys = traits.rekeys === true || inputs.flat().length > 1;
  return order !== "none" && mixesKeys ? "all" : order;
}

/** Each node's timing, by its id. */
export function timingOf({ nodes }: Topology): Map<string, Timing> {
  const needs = new Map(
    nodes.map(({ id }): [string, Need] => [
      id,
      { order: "none", regroups: false, idleTimeout: Infinity },
    ]),
  );
  const needOf = (id: string) => needs.get(id) as Need;
  for (const node of nodes.toReversed()) {
    const { traits, role } = node;
    const own = needOf(node.id);
    // A key from a source's values may be in any partition. Regrouping repartitions in a Kafka
    // group, and only a watermark of all keys can cross a repartition.
    const scattered = role === "source" ? traits.rekeys : traits.revises && own.regroups;
    if (own.order === "key" && scattered) own.order = "all";
    const order = orderBefore(node, own.order);
    for (const before of node.inputs.flat().map(needOf)) {
      if (ORDERS.indexOf(order) > ORDERS.indexOf(before.order)) before.order = order;
      before.regroups ||= traits.timed ? traits.regroups === true : own.regroups;
      const timeouts = [before.idleTimeout, own.idleTimeout, traits.idleTimeout ?? Infinity];
      before.idleTimeout = Math.min(...timeouts);
    }
  }
  // A node whose sources are idle is idle too, so it takes their timeout.
  for (const { id, inputs } of nodes) {
    const timeouts = [id, ...inputs.flat()].map((one) => needOf(one).idleTimeout);
    needOf(id).idleTimeout = Math.min(...timeouts);
  }
  return needs;
}
