import { useRef, useState } from "preact/hooks";
import type { VersionView } from "../../views.ts";
import { call, unlessChanged, upload, useAction } from "../api.ts";
import { flawOf, indented } from "../json.ts";
import { Field, Problem, TIME_EXAMPLE } from "../parts.tsx";

const SOURCES = { json: "JSON", file: "A file", same: "Unchanged" };
type Source = keyof typeof SOURCES;

interface Props {
  /** The version that the new one follows. Without it, a configuration is created. */
  latest?: VersionView;
  /** The JSON to start from. */
  json?: string;
  onSaved: (version: VersionView) => void;
  onCancel: () => void;
}

const now = () => new Date().toISOString().replace(/\.\d+/, "");

/** A form for a configuration's first or next version. */
export function Editor({ latest, json, onSaved, onCancel }: Props) {
  const [source, setSource] = useState<Source>(latest && json === undefined ? "file" : "json");
  const [text, setText] = useState(json ?? "{}");
  // A change counts from now unless the user says otherwise, so that old records keep their results.
  const [validFrom] = useState(latest ? now() : "");
  /** A version whose upload failed. The next try fills it, and adds no other. */
  const [unfilled, setUnfilled] = useState<VersionView>();
  const file = useRef<HTMLInputElement>(null);
  const { busy, problem, run } = useAction();
  const flaw = source === "json" ? flawOf(text) : undefined;

  async function addVersion(form: HTMLFormElement): Promise<VersionView> {
    const fields = Object.fromEntries(new FormData(form)) as Record<string, string>;
    const metadata = JSON.stringify({ ...fields, valid_from: fields.valid_from?.trim() || null });
    const content = { json: `,"content":${text}`, file: `,"content":null`, same: "" }[source];
    const body = `{"metadata":${metadata}${content}}`;
    const [path, request] = latest
      ? [`/configurations/${latest.id}`, { method: "PUT", headers: unlessChanged(latest) }]
      : ["/configurations", { method: "POST" }];
    return (await call<{ data: VersionView }>(path, { ...request, body })).data;
  }

  async function save(form: HTMLFormElement): Promise<void> {
    const chosen = file.current?.files?.[0];
    const version = unfilled ?? (await addVersion(form));
    if (chosen) {
      setUnfilled(version);
      await upload(version, chosen);
    }
    onSaved(version);
  }

  function submit(event: SubmitEvent): void {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    run(() => save(form));
  }

  const fixed = unfilled !== undefined;
  const sources = Object.entries(SOURCES).filter(([name]) => latest ?? name !== "same");
  return (
    <form onSubmit={submit}>
      {!latest && (
        <div class="row">
          <Field label="Type" name="type" placeholder="calibration" required disabled={fixed} />
          <Field
            label="Target"
            name="target_key"
            placeholder="a device, or * for any"
            required
            disabled={fixed}
          />
        </div>
      )}
      <div class="row">
        <Field
          label="Valid from"
          name="valid_from"
          defaultValue={validFrom}
          placeholder={`all time, or ${TIME_EXAMPLE}`}
          disabled={fixed}
        />
        <Field
          label="Category"
          name="category"
          defaultValue={latest?.metadata.category}
          disabled={fixed}
        />
        <label>
          Content
          <select
            value={source}
            disabled={fixed}
            onChange={({ currentTarget }) => setSource(currentTarget.value as Source)}
          >
            {sources.map(([name, label]) => (
              <option value={name}>{label}</option>
            ))}
          </select>
        </label>
      </div>
      {source === "json" && (
        <textarea
          aria-label="JSON"
          aria-invalid={flaw !== undefined}
          spellcheck={false}
          value={text}
          onInput={({ currentTarget }) => setText(currentTarget.value)}
        />
      )}
      {source === "file" && <input type="file" aria-label="File" ref={file} required />}
      <div class="row">
        <button class="primary" disabled={busy ?? flaw !== undefined}>
          {busy ? "Saving…" : "Save"}
        </button>
        {source === "json" && (
          <button
            type="button"
            disabled={flaw !== undefined}
            onClick={() => setText(indented(text))}
          >
            Format
          </button>
        )}
        <button type="button" onClick={onCancel}>
          Cancel
        </button>
      </div>
      <Problem text={flaw} tone="warn" />
      <Problem text={problem} />
    </form>
  );
}
