import { useRef, useState } from "preact/hooks";
import type { Diagram, DiagramNode, FlowPage, Named } from "../../views.ts";
import { useLive } from "../api.ts";
import { Notice, Remarks } from "../parts.tsx";
import { paths } from "../route.ts";
import { PipelineDiagram, titleOf } from "./diagram.tsx";
import { Plots } from "./plots.tsx";
import { Tail } from "./tail.tsx";

/** A tap gives the records that fail, whether they are dead-lettered or skipped. */
const FAILED = { at: "deadLetter:deadLetter", title: "Failed records" };

function tailOf(node: DiagramNode) {
  if (node.role === "deadLetter") return FAILED;
  return { at: node.id, title: `${node.role === "sink" ? "Into" : "Out of"} ${titleOf(node)}` };
}

function Heading({ flow, tailFailed }: { flow?: FlowPage; tailFailed: () => void }) {
  const hint = flow?.diagram
    ? "Click a node to see its records."
    : "As it is written: no engine reports.";
  return (
    <header>
      <h2>Pipeline</h2>
      {flow && <span class="muted">{hint}</span>}
      {flow?.diagram?.nodes.some(({ traffic }) => traffic?.errors) && (
        <button onClick={tailFailed}>Tail failed records</button>
      )}
    </header>
  );
}

/** The pipeline that runs or, while no engine reports, the one that is `written`. */
export function Pipeline({ deployment, written }: { deployment: Named; written?: Diagram }) {
  const { data: flow, failure } = useLive<FlowPage>(`${paths.deployment(deployment)}/flow`);
  const [tail, setTail] = useState<typeof FAILED>();
  /** Where the keyboard goes on from when the tail is closed. */
  const opener = useRef<HTMLElement>(null);
  const diagram = flow?.diagram ?? written;
  if (!diagram) return null;

  function toggle(next: typeof FAILED) {
    opener.current = document.activeElement as HTMLElement | null;
    setTail(next.at === tail?.at ? undefined : next);
  }

  function close() {
    setTail(undefined);
    opener.current?.focus({ preventScroll: true });
  }

  return (
    <section class="pipeline">
      <Heading flow={flow} tailFailed={() => toggle(FAILED)} />
      {failure && !flow && <Notice tone="warn">{failure.message}</Notice>}
      {flow && <Remarks remarks={flow.remarks} />}
      {flow && <Plots {...flow} />}
      <PipelineDiagram
        diagram={diagram}
        chosen={tail?.at}
        choose={(node) => toggle(tailOf(node))}
      />
      {tail && <Tail key={tail.at} deployment={deployment} {...tail} close={close} />}
    </section>
  );
}
