import icons from "material-icons/_data/versions.json" with { type: "json" };
import type { ComponentChildren } from "preact";
import { useEffect } from "preact/hooks";
import type { ImageUse, Remark, Tone } from "../views.ts";
import type { Live } from "./api.ts";

const TONES = new Map<string, Tone>([
  ["Running", "good"],
  ["Bound", "good"],
  ["Accepted", "good"],
  ["Pending", "busy"],
  ["Starting", "busy"],
  ["Initializing", "busy"],
  ["Stopping", "busy"],
  ["Held", "warn"],
  ["Missing", "warn"],
  ["Warning", "warn"],
  ["Failed", "bad"],
  ["Lost", "bad"],
  ["Rejected", "bad"],
]);

/** The font draws a name as its icon, and would spell out one that it lacks. */
export function Icon({ name }: { name: string }) {
  const known = Object.hasOwn(icons, name) ? name : "extension";
  return <span class="icon" data-icon={known} aria-hidden="true" />;
}

const toneOf = (word: string): Tone => TONES.get(word) ?? "quiet";

/** A phase or a verdict, in its colour. */
export function Chip({ word, tone, count }: { word: string; tone?: Tone; count?: number }) {
  const text = count === undefined ? word : `${count} ${word}`;
  return <span class={`chip ${tone ?? toneOf(word)}`}>{text}</span>;
}

export function Badge({ text, tone }: { text: string | undefined; tone?: Tone }) {
  return text ? <span class={`badge ${tone ?? ""}`}>{text}</span> : null;
}

/** Lets a long expression or path wrap after its punctuation, and not in the middle of a name. */
export const breakable = (line: string) =>
  line.split(/(?<=[(/]|\D\.)(?=\w)/).flatMap((part) => [part, <wbr />]);

/** An image's own name and tag, and below that where it comes from. */
export function Image({ name }: { name?: string }) {
  if (name === undefined) return <span class="muted">None</span>;
  const cut = name.lastIndexOf("/");
  return (
    <div class="image" title={name}>
      <code>{name.slice(cut + 1)}</code>
      {cut > 0 && <small>{breakable(name.slice(0, cut))}</small>}
    </div>
  );
}

/** An image in one line, with what became of it unless it runs. */
export function UsedImage({ name, use }: ImageUse) {
  return (
    <div class="image" title={name}>
      {use !== "Running" && <span class="muted">{`${use} `}</span>}
      <code>{name.split("/").at(-1)}</code>
    </div>
  );
}

const UNITS = [
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
] as const;
const relative = new Intl.RelativeTimeFormat("en", { style: "narrow" });

export function Ago({ time }: { time: string }) {
  const date = new Date(time);
  const seconds = (Date.now() - date.getTime()) / 1000;
  const [unit, size = 1] = UNITS.find(([, length]) => seconds >= length) ?? [];
  return (
    <time dateTime={time} title={date.toLocaleString()}>
      {unit ? relative.format(-Math.floor(seconds / size), unit) : "just now"}
    </time>
  );
}

const NOTICE_ICONS: Partial<Record<Tone, string>> = {
  busy: "schedule",
  warn: "warning_amber",
  bad: "error_outline",
};

export function Notice({ tone, children }: { tone: Tone; children: ComponentChildren }) {
  return (
    <p class={`notice ${tone}`} role="status">
      <Icon name={NOTICE_ICONS[tone] ?? "info"} />
      <span>{children}</span>
    </p>
  );
}

const WORST_FIRST: Tone[] = ["bad", "warn", "busy"];

/** One notice for each tone, so that several remarks do not fill the page with boxes. */
export function Remarks({ remarks }: { remarks: Remark[] }) {
  return WORST_FIRST.map((tone) => {
    const own = remarks.filter((remark) => remark.tone === tone);
    if (own.length === 0) return null;
    return (
      <Notice tone={tone}>
        {own.map(({ text }) => (
          <span class="remark">{text}</span>
        ))}
      </Notice>
    );
  });
}

export function Empty(props: { icon: string; title: string; children?: ComponentChildren }) {
  return (
    <div class="empty">
      <Icon name={props.icon} />
      <h2>{props.title}</h2>
      <p>{props.children}</p>
    </div>
  );
}

export function NotFound() {
  useTitle("Not found");
  return (
    <Empty icon="search_off" title="Nothing here">
      This does not exist, or you may not see it. <a href="/">Go to the start page</a>
    </Empty>
  );
}

/** Draws what `live` holds, or says why it holds nothing. */
export function Loaded<T>(props: { live: Live<T>; children: (data: T) => ComponentChildren }) {
  const { data, failure } = props.live;
  if (failure?.status === 404) return <NotFound />;
  if (data !== undefined) return <>{props.children(data)}</>;
  return failure ? <Notice tone="warn">{failure.message}</Notice> : <p class="loading">Loading…</p>;
}

/** In a narrow window each row becomes a card, whose cells carry their column's name. */
export function Table(props: { label: string; columns: string[]; rows: Row[] }) {
  return (
    <table aria-label={props.label}>
      <thead>
        <tr>
          {props.columns.map((column) => (
            <th scope="col">{column}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {props.rows.map(({ key, cells }) => (
          <tr key={key}>
            {cells.map((cell, index) => (
              <td data-column={props.columns[index]}>{cell && <div>{cell}</div>}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

interface Row {
  key: string | number;
  cells: ComponentChildren[];
}

export function useTitle(...parts: string[]): void {
  const title = [...parts, "Sluice"].join(" · ");
  useEffect(() => {
    document.title = title;
  }, [title]);
}
