import type { ReleaseRow, ReleasesPage } from "../../views.ts";
import { useLive } from "../api.ts";
import { Ago, Chip, Empty, Image, Loaded, Notice, Table, UsedImage, useTitle } from "../parts.tsx";
import { paths } from "../route.ts";

const VERDICTS = {
  accepted: "Accepted",
  rejected: "Rejected",
  held: "Held",
  pending: "Pending",
  withdrawn: "Withdrawn",
};

const ORIGINS = { chart: "chart", image: "spec.image", podTemplate: "spec.podTemplate" };

/** The rule as a filter has it, with its type first. Its `message` is in the reason. */
function Rule({
  rule: { type = "", message, ...fields },
}: {
  rule: Record<string, string | string[]>;
}) {
  const lines = Object.entries({ type, ...fields }).map(
    ([field, value]) => `${field}: ${Array.isArray(value) ? `[${value.join(", ")}]` : value}`,
  );
  return <pre>{lines.join("\n")}</pre>;
}

function History({ history }: Pick<ReleaseRow, "history">) {
  return (
    <details>
      <summary>{history.length} earlier</summary>
      {history.map(({ name, at }) => (
        <small title={name}>
          <code>{name.split("/").at(-1)}</code> <Ago time={at} />
        </small>
      ))}
    </details>
  );
}

function Failures({ failures, unlisted }: ReleaseRow) {
  return (
    <ul class="stack">
      {failures.map(({ rule, reason, level }) => (
        <li>
          {level && <Chip word="Cluster rule" tone="busy" />}
          {rule && <Rule rule={rule} />}
          <small>{reason}</small>
        </li>
      ))}
      {unlisted > 0 && (
        <li>
          <small>
            and {unlisted} more, which <code>sluice filter check</code> lists
          </small>
        </li>
      )}
    </ul>
  );
}

export function Followers(props: Pick<ReleaseRow, "deployments"> & { namespace: string }) {
  const { namespace, deployments } = props;
  if (!deployments) return <span class="muted">You may not list deployments.</span>;
  if (deployments.length === 0) return <span class="muted">No deployment follows it.</span>;
  return (
    <ul class="stack">
      {deployments.map(({ name, standing, image }) => (
        <li key={name}>
          <a href={paths.overview({ namespace, name })}>{name}</a> <Chip {...standing} />
          {image && <UsedImage {...image} />}
        </li>
      ))}
    </ul>
  );
}

const cells = (namespace: string, row: ReleaseRow) => [
  <>
    <strong>{row.name}</strong>
    <small>{ORIGINS[row.origin]}</small>
  </>,
  <>
    <Chip word={VERDICTS[row.verdict]} />
    <small>{row.since && <Ago time={row.since} />}</small>
  </>,
  <Image name={row.offered} />,
  <>
    <Image name={row.accepted} />
    {row.history.length > 0 && <History {...row} />}
  </>,
  <Followers namespace={namespace} {...row} />,
  row.failures.length > 0 && <Failures {...row} />,
];

export function Releases({ namespace }: { namespace: string }) {
  useTitle("Releases", namespace);
  const live = useLive<ReleasesPage>(`/namespaces/${namespace}/releases`);
  return (
    <Loaded live={live}>
      {({ releases, errors, warnings }) => (
        <>
          <h1>Releases</h1>
          {errors.map((text) => (
            <Notice tone="bad">{text}</Notice>
          ))}
          {warnings.map((text) => (
            <Notice tone="warn">{text}</Notice>
          ))}
          {releases.length > 0 ? (
            <Table
              label="Releases"
              columns={["Name", "Verdict", "Offered", "Accepted", "What runs", "Failing rules"]}
              rows={releases.map((row) => ({
                key: row.origin + row.name,
                cells: cells(namespace, row),
              }))}
            />
          ) : (
            <Empty icon="verified" title="No releases">
              The entries of the ConfigMap <code>containerversions</code> appear here, and so does
              each <code>spec.image</code>.
            </Empty>
          )}
        </>
      )}
    </Loaded>
  );
}
