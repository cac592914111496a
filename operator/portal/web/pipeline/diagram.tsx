import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Diagram, DiagramNode, Traffic } from "../../views.ts";
import { breakable, Icon } from "../parts.tsx";
import { type Layout, layOut, type Point } from "./diagram-layout.ts";
import { counted, figure, perSecond } from "./figures.ts";

const ROLE_ICONS = new Map([
  ["source", "login"],
  ["condition", "alt_route"],
  ["repartition", "shuffle"],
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

export const titleOf = ({ kind, name }: DiagramNode) => (name ? `${kind} ${name}` : kind);

/** What the arrows into a node show, in words, for a screen reader. */
function inputsOf({ id }: DiagramNode, { nodes, edges }: Diagram): string | undefined {
  const inputs = edges
    .filter(({ to }) => to === id)
    .flatMap(({ from, input }) =>
      nodes
        .filter((one) => one.id === from)
        .map((one) => {
          const rate = one.traffic ? ` at ${perSecond(one.traffic.rate)}` : "";
          return `${input ?? "from"} ${titleOf(one)}${rate}`;
        }),
    );
  return inputs.join(", ") || undefined;
}

/** An edge shows the rate of the node that it leaves, so only a sink shows its own. */
function Counts({ role, rate, errors, late, lag }: Traffic & { role: string }) {
  const written = role === "sink" || role === "deadLetter";
  if (!written && !errors && !late && !lag) return null;
  return (
    <div class="counts">
      {written && <span>{`writes ${perSecond(rate)}`}</span>}
      {Boolean(lag) && <span>{`lag ${figure(lag ?? 0)}`}</span>}
      {errors > 0 && <span class="chip bad">{counted(errors, "error")}</span>}
      {late > 0 && <span class="chip warn">{`${figure(late)} late`}</span>}
    </div>
  );
}

interface Choice {
  /** The id of the node that is tailed. */
  chosen?: string;
  choose: (node: DiagramNode) => void;
}

function Node(props: Choice & { node: DiagramNode; inputs?: string; at?: Point }) {
  const { node, inputs, at, chosen, choose } = props;
  const { id, role, kind, name, details, traffic } = node;
  const note = role === "deadLetter" ? "dead letters" : name;
  return (
    <li
      class="node"
      data-role={role}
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
      {traffic && <Counts role={role} {...traffic} />}
      {traffic && (
        <button
          aria-label={`Tail ${titleOf(node)}`}
          aria-pressed={chosen === id}
          onClick={() => choose(node)}
        />
      )}
    </li>
  );
}

function Arrow({ id }: { id: string }) {
  return (
    <marker
      id={id}
      viewBox="0 0 8 8"
      refX="7"
      refY="4"
      markerWidth="5"
      markerHeight="5"
      orient="auto"
    >
      <path d="M0 0L8 4L0 8z" />
    </marker>
  );
}

function Edges({ width, height, routes, nodes }: Layout & Pick<Diagram, "nodes">) {
  const rates = new Map(nodes.map(({ id, traffic }) => [id, traffic?.rate]));
  return (
    <svg width={width} height={height} aria-hidden="true">
      <Arrow id="arrow" />
      <Arrow id="flowing-arrow" />
      {routes.map(({ from, to, input, path }) => (
        <path
          class={`edge ${input ?? ""} ${rates.get(from) ? "flowing" : ""}`}
          data-from={from}
          data-to={to}
          d={path}
          marker-end={rates.get(from) ? "url(#flowing-arrow)" : "url(#arrow)"}
        />
      ))}
      {routes.map(({ from, input, middle: { x, y } }) => {
        const rate = rates.get(from);
        return (
          <>
            {input && (
              <text x={x} y={rate === undefined ? y : y - 14}>
                {input}
              </text>
            )}
            {rate !== undefined && (
              <text class={rate ? "rate flowing" : "rate"} data-from={from} x={x} y={y}>
                {perSecond(rate)}
              </text>
            )}
          </>
        );
      })}
    </svg>
  );
}

/** What the layout depends on, beside the sizes of the nodes. */
const shapeOf = ({ nodes, edges }: Diagram) =>
  JSON.stringify([nodes.map(({ id, traffic }) => [id, Boolean(traffic)]), edges]);

/** A pipeline's graph. The nodes are first drawn unseen, so that the layout knows their sizes. */
export function PipelineDiagram({ diagram, ...choice }: Choice & { diagram: Diagram }) {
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
  }, [shapeOf(diagram)]);

  const { width = 0, height = 0, scale = 1 } = layout ?? {};
  return (
    <div class="diagram" role="group" aria-label="Pipeline" tabIndex={0}>
      <div ref={frame}>
        <div class="sheet" style={{ width: `${width * scale}px`, height: `${height * scale}px` }}>
          <div style={{ scale: String(scale), opacity: layout ? 1 : 0 }}>
            {layout && <Edges {...layout} nodes={diagram.nodes} />}
            <ol>
              {diagram.nodes.map((node) => (
                <Node
                  key={node.id}
                  node={node}
                  {...choice}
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
