import { Graph, layout } from "@dagrejs/dagre";
import type { Diagram, DiagramEdge } from "../../views.ts";

export interface Size {
  width: number;
  height: number;
}

export interface Point {
  x: number;
  y: number;
}

interface Route extends DiagramEdge {
  /** SVG path data. */
  path: string;
  /** The middle of the edge, where its label goes. */
  middle: Point;
}

export interface Layout extends Size {
  /** Each node's top left corner, by its id. */
  corners: Map<string, Point>;
  routes: Route[];
  /** What it is shrunk by, to fit. */
  scale: number;
}

type Box = Point & Size;

const LABEL = { width: 42, height: 18, labelpos: "c" } as const;
/** Below this, the text is too small to read. */
const LEAST_SCALE = 0.8;
/** The room between two arrows into one node. */
const PORT_GAP = 14;

/** A curve through `points`, which passes each in the direction of flow. */
function curveThrough(points: Point[], across: boolean): string {
  const pieces = points.map(({ x, y }, index) => {
    const from = points[index - 1];
    if (!from) return `M${x} ${y}`;
    const [midX, midY] = [(from.x + x) / 2, (from.y + y) / 2];
    const controls = across ? `${midX} ${from.y} ${midX} ${y}` : `${from.x} ${midY} ${x} ${midY}`;
    return `C${controls} ${x} ${y}`;
  });
  return pieces.join("");
}

/** Where one of several arrows meets a node's side. One that comes straight at it stays straight. */
function portOf(centre: number, breadth: number, approaches: number[], index: number): number {
  const straight = approaches.findIndex((approach) => Math.abs(approach - centre) < 1);
  const middle = straight < 0 ? (approaches.length - 1) / 2 : straight;
  const most = Math.max(middle, approaches.length - 1 - middle, 1);
  return centre + (index - middle) * Math.min(PORT_GAP, (breadth - PORT_GAP) / 2 / most);
}

/** Has dagre place the nodes. An edge's name in the graph is its index. */
function placed({ nodes, edges }: Diagram, sizes: Map<string, Size>, across: boolean) {
  const graph = new Graph({ multigraph: true });
  // Each edge of a running pipeline has its rate for a label.
  const live = nodes.some(({ traffic }) => traffic);
  const gaps = { ranksep: live && across ? 24 : 40, nodesep: 14, edgesep: 14 };
  // Each node lines up with its first input, which keeps the main line straight.
  graph.setGraph({ rankdir: across ? "LR" : "TB", align: "UL", ...gaps });
  // Where the order is free, dagre puts last what it was given first.
  for (const { id } of nodes.toReversed())
    graph.setNode(id, { width: 0, height: 0, ...sizes.get(id) });
  // Any node may give a dead letter, so that sink has no edge. An unseen one sets it by the others.
  const deadLetter = nodes.find(({ role }) => role === "deadLetter");
  const beside = edges.findLast(({ to }) => to.startsWith("sink:"));
  if (deadLetter && beside) graph.setEdge(beside.from, deadLetter.id, {});
  for (const [index, { from, to, input }] of [...edges.entries()].reverse()) {
    graph.setEdge(
      from,
      to,
      { ...((input ?? live) && LABEL), weight: input ? 1 : 2 },
      String(index),
    );
  }
  layout(graph);
  return graph;
}

function arrange(diagram: Diagram, sizes: Map<string, Size>, across: boolean) {
  const { nodes, edges } = diagram;
  const graph = placed(diagram, sizes, across);
  const [along, side] = across ? (["x", "y"] as const) : (["y", "x"] as const);
  const [length, breadth] = across
    ? (["width", "height"] as const)
    : (["height", "width"] as const);
  const boxOf = (id: string) => graph.node(id) as Box;
  const rankLength = (box: Box) =>
    Math.max(
      ...nodes
        .map(({ id }) => boxOf(id))
        .map((one) => (one[along] === box[along] ? one[length] : 0)),
    );
  const point = (at: number, aside: number) => ({ [along]: at, [side]: aside }) as unknown as Point;
  const bent = edges.map((edge, index) => {
    const { points } = graph.edge(edge.from, edge.to, String(index)) as { points: Point[] };
    return { edge, bends: points.slice(1, -1) };
  });
  const routes = bent.map((own): Route => {
    const { edge, bends } = own;
    const [from, to] = [boxOf(edge.from), boxOf(edge.to)];
    const approach = ({ edge, bends }: typeof own) => (bends.at(-2) ?? boxOf(edge.from))[side];
    const arrivals = bent
      .filter((one) => one.edge.to === edge.to)
      .sort((a, b) => approach(a) - approach(b));
    const port = portOf(to[side], to[breadth], arrivals.map(approach), arrivals.indexOf(own));
    // An edge runs straight past each rank, and turns only in the gaps, so it crosses no node.
    const passes = (at: Point, aside = at[side]) => {
      const half = rankLength({ ...at, width: 0, height: 0 }) / 2;
      return [point(at[along] - half, aside), point(at[along] + half, aside)] as const;
    };
    const points = [
      point(from[along] + from[length] / 2, from[side]),
      passes(from)[1],
      ...bends.filter((_, index) => index % 2 === 1).flatMap((bend) => passes(bend)),
      point(passes(to, port)[0][along] - 6, port),
      point(to[along] - to[length] / 2 - 1, port),
    ];
    const [a = from, b = to] = points.slice(-3, -1);
    const middle = { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 };
    return { ...edge, path: curveThrough(points, across), middle };
  });
  const corners = new Map(
    nodes.map(({ id }) => {
      const { x, y, width, height } = boxOf(id);
      return [id, { x: Math.round(x - width / 2), y: Math.round(y - height / 2) }];
    }),
  );
  const { width = 0, height = 0 } = graph.graph() as Partial<Size>;
  return { width, height, corners, routes };
}

/** Lays a diagram out from left to right if that fits into `room`, or else from top to bottom. */
export function layOut(diagram: Diagram, sizes: Map<string, Size>, room: number): Layout {
  const across = arrange(diagram, sizes, true);
  const down = across.width * LEAST_SCALE > room && arrange(diagram, sizes, false);
  const chosen = down && down.width < across.width ? down : across;
  return { ...chosen, scale: Math.min(Math.max(room / chosen.width, LEAST_SCALE), 1) };
}
