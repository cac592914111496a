import { structuredPatch } from "diff";
import type { VersionView } from "../../views.ts";
import { useLoaded } from "../api.ts";
import { textOf } from "../json.ts";
import { Loaded } from "../parts.tsx";

const PATIENCE = 3000;
const FIELDS = ["valid_from", "category"] as const;
/** What stands for content that cannot be shown. */
const BYTES_FIELDS = ["content_type", "size", "sha256sum"] as const;

/** Lines that start with +, - or a space. */
async function changesBetween(older: VersionView, newer: VersionView): Promise<string[]> {
  const [before, after] = await Promise.all([textOf(older), textOf(newer)]);
  const patch =
    before === undefined || after === undefined
      ? undefined
      : structuredPatch("", "", `${before}\n`, `${after}\n`, "", "", { timeout: PATIENCE });
  const changed = [...FIELDS, ...(patch ? [] : BYTES_FIELDS)].flatMap((field) => {
    const [from, to] = [older, newer].map(({ metadata }) => JSON.stringify(metadata[field]));
    return from === to ? [] : [`-${field}: ${String(from)}`, `+${field}: ${String(to)}`];
  });
  const parts = [changed, ...(patch?.hunks.map(({ lines }) => lines) ?? [])];
  return parts
    .filter((part) => part.length > 0)
    .flatMap((part, at) => (at ? [" ⋯", ...part] : part));
}

function Line({ text }: { text: string }) {
  const spaced = `${text.charAt(0)} ${text.slice(1)}`;
  if (text.startsWith("+")) return <ins>{spaced}</ins>;
  return text.startsWith("-") ? <del>{spaced}</del> : <span>{spaced}</span>;
}

export function Difference({ from, to }: { from: VersionView; to: VersionView }) {
  const key = JSON.stringify([from, to]);
  return (
    <Loaded from={useLoaded(key, () => changesBetween(from, to))}>
      {(lines) =>
        lines.length === 0 ? (
          <p class="muted">These versions are the same.</p>
        ) : (
          <pre class="code" aria-label="Difference" tabIndex={0}>
            {lines.map((text) => (
              <Line text={text} />
            ))}
          </pre>
        )
      }
    </Loaded>
  );
}
