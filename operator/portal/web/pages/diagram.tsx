import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Diagram, DiagramNode } from "../../views.ts";
import { Icon } from "../parts.tsx";
import { type Layout, layOut, type Point } from "./diagram-layout.ts";

const ROLE_ICONS = new Map([
  ["source", "login"],
  ["condition", "alt_route"],
  ["sink", "logout"],
  ["deadLetter", "report"],
]);

const STEP_ICONS = new Map([
  ["filter", "filter_alt"],
  ["window", "schedule"],
  ["aggregate", "functions"],
  ["keyBy", "key"],
  ["set", "edit"],
  ["drop", "backspace"],
  ["expand", "call_split"],
  ["join", "join_inner"],
  ["lookup", "search"],
  ["dedupe", "filter_1"],
  ["print", "terminal"],
  ["module", "code"],
]);

const titleOf = ({ kind, name }: DiagramNode) => (name ? `${kind} ${name}` : kind);

/** What the arrows into a node show, in words, for a screen reader. */
function inputsOf({ id }: DiagramNode, { nodes, edges }: Diagram): string | undefined {
  const inputs = edges
    .filter(({ to }) => to === id)
    .flatMap(({ from, input }) =>
      nodes.filter((one) => one.id === from).map((one) => `${input ?? "from"} ${titleOf(one)}`),
    );
  return inputs.join(", ") || undefined;
}

/** Lets a long expression or path wrap after its punctuation, and not in the middle of a name. */
const breakable = (line: string) =>
  line.split(/(?<=[(/]|\D\.)(?=\w)/).flatMap((part) => [part, <wbr />]);

function Node({ node, inputs, at }: { node: DiagramNode; inputs?: string; at?: Point }) {
  const { id, role, kind, name, details } = node;
  const note = role === "deadLetter" ? "dead letters" : name;
  return (
    <li
      class={`node ${role}`}
      data-id={id}
      aria-description={inputs}
      style={{ left: `${at?.x ?? 0}px`, top: `${at?.y ?? 0}px` }}
    >
      <strong>
        <Icon name={ROLE_ICONS.get(role) ?? STEP_ICONS.get(kind) ?? "transform"} />
        {kind}
        {note && <span class="muted">{note}</span>}
      </strong>
      {details.map((line) => (
        <code>{breakable(line)}</code>
      ))}
    </li>
  );
}

function Edges({ width, height, routes }: Layout) {
  return (
    <svg width={width} height={height} aria-hidden="true">
      <marker
        id="arrow"
        viewBox="0 0 8 8"
        refX="7"
        refY="4"
        markerWidth="5"
        markerHeight="5"
        orient="auto"
      >
        <path d="M0 0L8 4L0 8z" />
      </marker>
      {routes.map(({ from, to, input, path }) => (
        <path
          class={`edge ${input ?? ""}`}
          data-from={from}
          data-to={to}
          d={path}
          marker-end="url(#arrow)"
        />
      ))}
      {routes.map(({ input, middle }) => input && <text {...middle}>{input}</text>)}
    </svg>
  );
}

/** A pipeline's graph. The nodes are first drawn unseen, so that the layout knows their sizes. */
export function PipelineDiagram(diagram: Diagram) {
  const frame = useRef<HTMLDivElement>(null);
  const [layout, setLayout] = useState<Layout>();

  useLayoutEffect(() => {
    const room = frame.current;
    if (!room) return;
    const boxes = [...room.querySelectorAll<HTMLElement>(".node")];
    let measured = "";
    const observer = new ResizeObserver(() => {
      const sizes = boxes.map(({ dataset, offsetWidth: width, offsetHeight: height }) => {
        return [dataset.id ?? "", { width, height }] as const;
      });
      const now = JSON.stringify([sizes, room.clientWidth]);
      if (now !== measured) setLayout(layOut(diagram, new Map(sizes), room.clientWidth));
      measured = now;
    });
    for (const element of [room, ...boxes]) observer.observe(element);
    return () => observer.disconnect();
    // The page polls, and each answer is a new object.
  }, [JSON.stringify(diagram)]);

  const { width = 0, height = 0, scale = 1 } = layout ?? {};
  return (
    <div class="diagram" role="group" aria-label="Pipeline" tabIndex={0}>
      <div ref={frame}>
        <div class="sheet" style={{ width: `${width * scale}px`, height: `${height * scale}px` }}>
          <div style={{ scale: String(scale), opacity: layout ? 1 : 0 }}>
            {layout && <Edges {...layout} />}
            <ol>
              {diagram.nodes.map((node) => (
                <Node
                  key={node.id}
                  node={node}
                  inputs={inputsOf(node, diagram)}
                  at={layout?.corners.get(node.id)}
                />
              ))}
            </ol>
          </div>
        </div>
      </div>
    </div>
  );
}
