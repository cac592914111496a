import type { ComponentChildren, InputHTMLAttributes } from "preact";
import type { Metadata } from "../views.ts";
import type { Loading } from "./api.ts";

export function Problem({ text, tone = "bad" }: { text?: string | null; tone?: "bad" | "warn" }) {
  if (!text) return null;
  return (
    <p class={`notice ${tone}`} role="alert">
      {text}
    </p>
  );
}

/** Draws what has been loaded, or says why nothing has. */
export function Loaded<Data>(props: {
  from: Loading<Data>;
  children: (data: Data) => ComponentChildren;
}) {
  const { data, problem } = props.from;
  return (
    <>
      <Problem text={problem} />
      {data === undefined ? !problem && <p class="loading">Loading…</p> : props.children(data)}
    </>
  );
}

export function Field({ label, ...input }: { label: string } & InputHTMLAttributes) {
  return (
    <label>
      {label}
      <input autocomplete="off" {...input} />
    </label>
  );
}

export const TIME_EXAMPLE = "2026-03-01T12:00:00Z";

/** In UTC, as the API has it: the people who share a configuration need not share a zone. */
export function Time({ time }: { time: string | null }) {
  if (time === null) return <span class="muted">all time</span>;
  return <time dateTime={time}>{time.replace("T", " ").replace("Z", " UTC")}</time>;
}

export const Saved = ({ metadata }: { metadata: Metadata }) => (
  <Time time={metadata.created_at.replace(/\.\d+/, "")} />
);

function formatSize(size: number): string {
  const power = Math.min(Math.floor(Math.log2(size || 1) / 10), 3);
  return `${Number((size / 1024 ** power).toFixed(1))} ${["B", "KiB", "MiB", "GiB"][power] ?? ""}`;
}

export function ContentSummary({ metadata: { content_type, size } }: { metadata: Metadata }) {
  if (size === null) return <span class="chip warn">Awaits an upload</span>;
  return (
    <>{`${content_type === "application/json" ? "JSON" : String(content_type)}, ${formatSize(size)}`}</>
  );
}

interface TableProps<Item> {
  label: string;
  items: Item[];
  columns: Record<string, (item: Item) => ComponentChildren>;
  current?: Item;
}

export function Table<Item>({ label, items, columns, current }: TableProps<Item>) {
  return (
    <table aria-label={label}>
      <thead>
        <tr>
          {Object.keys(columns).map((name) => (
            <th scope="col">{name}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {items.map((item) => (
          <tr aria-current={item === current || undefined}>
            {Object.entries(columns).map(([name, cell]) => (
              <td data-column={name}>
                <div>{cell(item)}</div>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
