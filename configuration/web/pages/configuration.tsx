import { useState } from "preact/hooks";
import type { List, Permission, VersionView } from "../../views.ts";
import { download, send, unlessChanged, upload } from "../api.ts";
import { useAction, useAnswer, useLoaded } from "../api.ts";
import { isJson, textOf } from "../json.ts";
import { ContentSummary, Loaded, Problem, Saved, Table, Time } from "../parts.tsx";
import { go, pathOf } from "../route.ts";
import { Difference } from "./difference.tsx";
import { Editor } from "./editor.tsx";

const SHOWN_AT_FIRST = 20;

interface Props {
  /** Newest first. */
  versions: [VersionView, ...VersionView[]];
  shown: VersionView;
  compared: VersionView | undefined;
  permissions: Permission[];
  reload: () => void;
}

function Content({ shown, text }: { shown: VersionView; text: string | undefined }) {
  if (shown.metadata.size === null)
    return <p class="muted">No pipeline sees it until it has a file.</p>;
  if (text === undefined) return <p class="muted">This content is binary or large: download it.</p>;
  return (
    <pre class="code" aria-label="Content" tabIndex={0}>
      {text}
    </pre>
  );
}

function Comparison({ versions, shown, compared }: Props) {
  if (versions.length === 1) return null;
  return (
    <select
      aria-label="Compare with"
      value={compared?.metadata.version ?? ""}
      onChange={({ currentTarget }) => go(pathOf(shown, { compare: currentTarget.value }))}
    >
      <option value="">Compare with…</option>
      {versions
        .filter((other) => other !== shown)
        .map(({ metadata: { version } }) => (
          <option value={version}>Compared with version {version}</option>
        ))}
    </select>
  );
}

/** One version: its content, its difference from another, or the form for the next. */
function Version(props: Props) {
  const { versions, shown, compared, permissions, reload } = props;
  const [editing, setEditing] = useState(false);
  const { busy, problem, run } = useAction();
  const content = useLoaded(JSON.stringify(shown), async () => ({ text: await textOf(shown) }));
  const { version, size } = shown.metadata;
  const mayUpdate = permissions.includes("Update");

  if (editing) {
    const cancel = () => {
      reload();
      setEditing(false);
    };
    const saved = (next: VersionView) => {
      reload();
      go(pathOf(next));
    };
    return (
      <section>
        <h2>A new version, from version {version}</h2>
        <Editor
          latest={versions[0]}
          json={isJson(shown) ? content.data?.text : undefined}
          onSaved={saved}
          onCancel={cancel}
        />
      </section>
    );
  }
  const fill = ({ currentTarget }: { currentTarget: HTMLInputElement }) => {
    const file = currentTarget.files?.[0];
    if (file) run(() => upload(shown, file).then(reload));
  };
  return (
    <section>
      <div class="row">
        <span class="push">
          <strong>Version {version}</strong>
        </span>
        <Comparison {...props} />
        {size === null ? (
          mayUpdate && <input type="file" aria-label="Upload" disabled={busy} onChange={fill} />
        ) : (
          <button disabled={busy} onClick={() => run(() => download(shown))}>
            Download
          </button>
        )}
        {mayUpdate && (
          <button
            class="primary"
            disabled={!(content.data ?? content.problem)}
            onClick={() => setEditing(true)}
          >
            Edit
          </button>
        )}
      </div>
      <Problem text={problem} />
      {compared ? (
        <Difference from={compared} to={shown} />
      ) : (
        <Loaded from={content}>{({ text }) => <Content shown={shown} text={text} />}</Loaded>
      )}
    </section>
  );
}

function History({ versions, shown }: Props) {
  const [all, setAll] = useState(false);
  return (
    <section>
      <h2>Versions</h2>
      <Table
        label="Versions"
        items={all ? versions : versions.slice(0, SHOWN_AT_FIRST)}
        current={shown}
        columns={{
          Version: (item) => <a href={pathOf(item)}>Version {item.metadata.version}</a>,
          "Valid from": ({ metadata }) => <Time time={metadata.valid_from} />,
          Category: ({ metadata }) => metadata.category,
          Content: ({ metadata }) => <ContentSummary metadata={metadata} />,
          Saved: ({ metadata }) => <Saved metadata={metadata} />,
        }}
      />
      {!all && versions.length > SHOWN_AT_FIRST && (
        <div class="row">
          <button onClick={() => setAll(true)}>Show all {versions.length}</button>
        </div>
      )}
    </section>
  );
}

function Title({ versions: [latest], permissions }: Props) {
  const { busy, problem, run } = useAction();
  const name = `${latest.metadata.type} for ${latest.metadata.target_key}`;
  async function remove() {
    if (!confirm(`Delete all versions of ${name}? This cannot be undone.`)) return;
    await send(`/configurations/${latest.id}`, {
      method: "DELETE",
      headers: unlessChanged(latest),
    });
    go("/");
  }
  return (
    <>
      <div class="title">
        <h1 class="push">{name}</h1>
        {permissions.includes("Delete") && (
          <button class="bad" disabled={busy} onClick={() => run(remove)}>
            Delete
          </button>
        )}
      </div>
      <Problem text={problem} />
    </>
  );
}

export function ConfigurationPage(page: {
  id: string;
  query: URLSearchParams;
  permissions: Permission[];
}) {
  const { id, query, permissions } = page;
  const list = useAnswer<List<VersionView>>(`/configurations/${id}/versions`);
  return (
    <Loaded from={list}>
      {({ data }) => {
        const versions = data.toReversed() as Props["versions"];
        const named = (parameter: string) =>
          versions.find(({ metadata }) => String(metadata.version) === query.get(parameter));
        const [shown, compared] = [named("version") ?? versions[0], named("compare")];
        const props = { versions, shown, compared, permissions, reload: list.reload };
        return (
          <>
            <Title {...props} />
            <Version key={shown.metadata.version} {...props} />
            <History {...props} />
          </>
        );
      }}
    </Loaded>
  );
}
