import { outlineOf, type PipelineSpec } from "../../../crds/pipeline/index.ts";
import { clip } from "../../../filters/words.ts";
import type { NodeReport } from "../../../report/format.ts";
import { type Node, nodeId, type Topology, topologyOf } from "../../../topology/index.ts";
import type { Diagram, DiagramEdge, DiagramNode } from "../views.ts";

/** The settings that tell one part from another. Addresses are left out: they can hold passwords. */
const TELLING = [
  ...["path", "export", "topic", "topics", "bucket", "database", "measurement", "format"],
  ...["type", "size", "step", "gap", "count", "rate", "aggregates", "label"],
  ...["how", "by", "withBy", "before", "after", "within"],
];
const MOST_DETAILS = 6;

const isMap = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function inWords(value: unknown): string {
  if (Array.isArray(value)) return value.map(inWords).join(", ");
  return isMap(value) ? Object.keys(value).join(", ") : String(value);
}

function detailsOf(kind: string, settings: unknown): string[] {
  // A header's value may be a credential.
  if (!isMap(settings) || kind === "setHeaders") return [inWords(settings)];
  if (Array.isArray(settings.rows)) return [`${settings.rows.length} inline`];
  if (kind === "set") return Object.entries(settings).map(([key, to]) => `${key} = ${inWords(to)}`);
  return TELLING.filter((key) => settings[key] != null).map(
    (key) => `${key}: ${inWords(settings[key])}`,
  );
}

function drawn(node: Node, { streams }: PipelineSpec): DiagramNode | [] {
  const { id, role, kind, settings, named, path } = node;
  if (role === "table" || role === "repartition") return [];
  const details = detailsOf(kind, settings ?? {}).map((line) => clip(line, 200));
  const more = details.splice(MOST_DETAILS).length;
  if (more > 0) details.push(`and ${more} more`);
  if (role === "condition") return { id, role, kind: "when", details };
  const stream = path[0] === "streams" ? streams?.[Number(path[1])]?.name : undefined;
  return { id, role, kind, name: named ? node.name : stream, details };
}

/** A table belongs to its step, so it is drawn as an edge from its source to that step. */
function edgesInto({ id, role, name, inputs: [main = [], right = []] }: Node): DiagramEdge[] {
  if (role === "table")
    return main.map((from) => ({ from, to: nodeId("step", name), input: "table" }));
  return [
    ...[...new Set(main)].map((from) => ({ from, to: id })),
    ...[...new Set(right)].map((from) => ({ from, to: id, input: "with" as const })),
  ];
}

/** The API server stores some pipelines that the operator refuses, and the page must say why. */
function drawable(spec: PipelineSpec): Topology | undefined {
  try {
    const topology = topologyOf(outlineOf(spec));
    const distinct = new Set(topology.nodes.map(({ id }) => id)).size === topology.nodes.length;
    return distinct ? topology : undefined;
  } catch {
    return undefined;
  }
}

/** It knows the shape that all parts have, so a new connector or step needs nothing here. */
export function diagramOf(spec: PipelineSpec): Diagram | undefined {
  const topology = drawable(spec);
  if (!topology) return undefined;
  const nodes = topology.nodes.flatMap((node) => drawn(node, spec));
  const ids = new Set(nodes.map(({ id }) => id));
  const edges = topology.nodes.flatMap(edgesInto);
  return { nodes, edges: edges.filter(({ from, to }) => ids.has(from) && ids.has(to)) };
}

function undescribed({ id, role, kind, name }: NodeReport): DiagramNode {
  if (role === "repartition") return { id, role, kind: role, details: [] };
  if (role === "condition") return { id, role, kind: "when", details: [] };
  return { id, role, kind, name: name === kind ? undefined : name, details: [] };
}

/**
 * The pipeline that the engines report. `written` is the diagram of their revision: it adds the
 * settings, and which input is a join's right side, neither of which a report has.
 */
export function runningDiagram(reported: NodeReport[], written?: Diagram): Diagram {
  const byId = new Map(reported.map((node) => [node.id, node]));
  const described = new Map(written?.nodes.map((node) => [node.id, node]));
  const rightSides = new Set(
    written?.edges.filter(({ input }) => input === "with").map(({ from, to }) => `${from} ${to}`),
  );
  const isRightSide = (from: string, to: string) => {
    const { role, inputs = [] } = byId.get(from) ?? {};
    const origins = role === "repartition" ? inputs : [from];
    return origins.some((origin) => rightSides.has(`${origin} ${to}`));
  };
  const nodes = [...byId.values()]
    .filter(({ role }) => role !== "table")
    .map((node): DiagramNode => {
      const { id, role, name, rate, late, lag } = node;
      const table = role === "step" ? byId.get(nodeId("table", name)) : undefined;
      const plain = undescribed(node);
      const known = described.get(id);
      const traffic = { rate, errors: node.errors + (table?.errors ?? 0), late, lag };
      return { ...(known?.kind === plain.kind ? known : plain), traffic };
    });
  const edges = [...byId.values()].flatMap(({ id, role, name, inputs }) =>
    [...new Set(inputs)].map((from): DiagramEdge => {
      if (role === "table") return { from, to: nodeId("step", name), input: "table" };
      return isRightSide(from, id) ? { from, to: id, input: "with" } : { from, to: id };
    }),
  );
  const ids = new Set(nodes.map(({ id }) => id));
  return { nodes, edges: edges.filter(({ from, to }) => ids.has(from) && ids.has(to)) };
}
