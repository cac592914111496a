import type { DeploymentRow } from "../../views.ts";
import { useLive } from "../api.ts";
import { Chip, Empty, Loaded, Table, UsedImage, useTitle } from "../parts.tsx";
import { perSecond } from "../pipeline/figures.ts";
import { paths } from "../route.ts";

function cells(namespace: string, row: DeploymentRow) {
  const { name, keptBack, remarks, pods, image, flowing, rates } = row;
  return [
    <>
      <a href={paths.deployment({ namespace, name })}>{name}</a>
      <small>{row.type}</small>
    </>,
    <>
      {/* The name may lead to a plugin that hides its header, and with it the way to the overview. */}
      <a href={paths.overview({ namespace, name })} title="Overview">
        <Chip {...row.standing} />
      </a>{" "}
      {row.probation && <Chip word="On probation" tone="busy" />}
      {remarks.map(({ tone, text }) => (
        <small class={tone === "busy" ? undefined : tone}>{text}</small>
      ))}
    </>,
    (flowing ?? rates) && (
      <>
        {flowing && <Chip {...flowing} />}
        {rates && (
          <small class="rates">{`${perSecond(rates.read)} in, ${perSecond(rates.written)} out`}</small>
        )}
      </>
    ),
    pods && `${pods.ready}/${pods.wanted}`,
    (image ?? keptBack) && (
      <>
        {image && <UsedImage {...image} />}
        {keptBack && <small class="warn">{keptBack}</small>}
      </>
    ),
  ];
}

export function Deployments({ namespace }: { namespace: string }) {
  useTitle("Deployments", namespace);
  const live = useLive<DeploymentRow[]>(`/namespaces/${namespace}/deployments`);
  return (
    <Loaded live={live}>
      {(rows) => (
        <>
          <h1>Deployments</h1>
          {rows.length > 0 ? (
            <Table
              label="Deployments"
              columns={["Name", "Status", "Records", "Ready", "Release"]}
              rows={rows.map((row) => ({ key: row.name, cells: cells(namespace, row) }))}
            />
          ) : (
            <Empty icon="account_tree" title="No deployments">
              Apply a StreamDeployment to this namespace, and it appears here.
            </Empty>
          )}
        </>
      )}
    </Loaded>
  );
}
