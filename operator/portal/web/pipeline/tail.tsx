import { useEffect, useRef, useState } from "preact/hooks";
import type { Named, Remark, TailLine, TailRecord } from "../../views.ts";
import { Failure, linesFrom } from "../api.ts";
import { Notice } from "../parts.tsx";
import { paths } from "../route.ts";
import { counted, figure } from "./figures.ts";

const MOST_SHOWN = 100;
const BROKEN: Remark = { tone: "warn", text: "The connection to the portal has broken." };

type Replica = Exclude<TailLine, { type: "record" | "end" }>;

interface Tailed {
  /** Newest first. */
  records: (TailRecord & { serial: number })[];
  /** The last word of each replica. */
  replicas: Map<string, Replica>;
  ending?: Remark;
}

function withLine(tailed: Tailed, line: TailLine): Tailed {
  const { records, replicas } = tailed;
  if (line.type === "end") return { ...tailed, ending: line };
  if (line.type !== "record")
    return { ...tailed, replicas: new Map(replicas).set(line.replica, line) };
  const record = { ...line, serial: (records[0]?.serial ?? 0) + 1 };
  return { ...tailed, records: [record, ...records.slice(0, MOST_SHOWN - 1)] };
}

/** Follows `request` until that changes. Without one, it keeps what it has. */
function useTail(deployment: Named, request: { at: string; where?: string } | undefined): Tailed {
  const [tailed, setTailed] = useState<Tailed>({ records: [], replicas: new Map() });
  useEffect(() => {
    if (!request) return;
    const closed = new AbortController();
    const end = (ending: Remark) => {
      if (!closed.signal.aborted) setTailed((now) => ({ ...now, ending: now.ending ?? ending }));
    };
    async function follow(asked: object) {
      const path = `${paths.deployment(deployment)}/tail`;
      for await (const lines of linesFrom<TailLine>(path, asked, closed.signal)) {
        if (!closed.signal.aborted) setTailed((now) => lines.reduce(withLine, now));
      }
    }
    setTailed({ records: [], replicas: new Map() });
    follow(request).then(
      () => end(BROKEN),
      (error: unknown) =>
        end(error instanceof Failure ? { tone: "bad", text: error.message } : BROKEN),
    );
    return () => closed.abort();
  }, [request]);
  return tailed;
}

/** The engines send their counts once a second, so more may have been `received` since. */
function progressOf(replicas: Replica[], received = 0): string {
  if (replicas.every(({ type }) => type === "lost")) return "Waiting for an engine…";
  const counts = replicas.filter((one) => one.type === "counts");
  const sum = (field: "passed" | "leftOut") => counts.reduce((all, one) => all + one[field], 0);
  const passed = `${counted(Math.max(sum("passed"), received), "record")} passed`;
  return sum("leftOut") > 0 ? `${passed}; the sample leaves out ${figure(sum("leftOut"))}` : passed;
}

function troubleOf(replica: Replica): string[] {
  if (replica.type === "lost") return [`No records from ${replica.replica}: ${replica.cause}`];
  if (replica.type !== "counts" || replica.cause === undefined) return [];
  return [`The condition fails on some records: ${replica.cause}`];
}

function Row({ record: { timestamp, key, value, headers, cut } }: { record: TailRecord }) {
  return (
    <li>
      <time>{new Date(timestamp).toISOString()}</time>
      <code class="key">{key}</code>
      <code class="value">
        {value}
        {cut && <small>Too large to show whole.</small>}
        {headers && <small>{`headers ${JSON.stringify(headers)}`}</small>}
      </code>
    </li>
  );
}

interface Props {
  deployment: Named;
  /** The id of a node. */
  at: string;
  title: string;
  close: () => void;
}

/** The records that pass a node, newest first. */
export function Tail({ deployment, at, title, close }: Props) {
  const panel = useRef<HTMLElement>(null);
  const condition = useRef<HTMLInputElement>(null);
  const [request, setRequest] = useState<{ at: string; where?: string } | undefined>({ at });
  const { records, replicas, ending } = useTail(deployment, request);
  const following = request && !ending;
  const troubles = new Set([...replicas.values()].flatMap(troubleOf));
  useEffect(() => {
    panel.current?.focus({ preventScroll: true });
  }, []);

  function start(event: Event) {
    event.preventDefault();
    const where = condition.current?.value.trim() ?? "";
    setRequest(where === "" ? { at } : { at, where });
  }

  return (
    <section
      class="tail"
      aria-label="Tail"
      ref={panel}
      tabIndex={-1}
      onKeyDown={({ key }) => key === "Escape" && close()}
    >
      <form onSubmit={start}>
        <h3>{title}</h3>
        <span class="muted">
          {following ? progressOf([...replicas.values()], records[0]?.serial) : "Stopped"}
        </span>
        <input
          ref={condition}
          aria-label="Condition"
          placeholder="Condition: key == 'a'"
          autocomplete="off"
          spellcheck={false}
        />
        <button type="button" onClick={following ? () => setRequest(undefined) : start}>
          {following ? "Pause" : "Start"}
        </button>
        <button type="button" onClick={close}>
          Close
        </button>
      </form>
      {ending && <Notice tone={ending.tone}>{ending.text}</Notice>}
      {following && [...troubles].map((text) => <Notice tone="warn">{text}</Notice>)}
      {following && records.length === 0 && (
        <p class="muted">Records appear here as they pass. Earlier ones are not kept.</p>
      )}
      {records.length > 0 && (
        <ol aria-label="Records" tabIndex={0}>
          {records.map((record) => (
            <Row key={record.serial} record={record} />
          ))}
        </ol>
      )}
    </section>
  );
}
