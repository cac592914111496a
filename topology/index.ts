/**
 * A pipeline as a graph: named nodes, their edges and their traits. A manifest and a program both
 * make one, and the same checks apply to both. One that is made from a manifest is plain data, and
 * nothing here imports a connector or a step, so the operator can use it too.
 */
export { checkTopology } from "./checks.ts";
export {
  type Node,
  nodeId,
  nodesOf,
  type Outline,
  type Part,
  type StreamOutline,
  streamSources,
  type Topology,
} from "./graph.ts";
export {
  behindRepartitions,
  directSources,
  neighboursOf,
  withRepartitions,
} from "./repartitions.ts";
export { type Order, type Timing, timingOf } from "./timing.ts";
export { hasState, isKeyed } from "./traits.ts";
export { type Upstream, upstreamOf } from "./upstream.ts";
export { topologyOf } from "./wiring.ts";
export { stepNames } from "./names.ts";
