import type { ServicePage, ServiceRow, Stage, Stop } from "../../views.ts";
import { useLive } from "../api.ts";
import { Ago, Chip, Empty, Loaded, Table, useTitle } from "../parts.tsx";
import { paths } from "../route.ts";
import { Followers } from "./releases.tsx";

const MOST_NAMES = 6;

const short = (release: string) => release.split("/").at(-1) ?? release;

/** Each release with the namespaces that have it. */
function Spread({ stops, of }: { stops: Stop[]; of: (stop: Stop) => string | undefined }) {
  const releases = [...new Set(stops.flatMap((stop) => of(stop) ?? []))];
  if (releases.length === 0) return <span class="muted">None</span>;
  return (
    <ul class="spread">
      {releases.map((release) => {
        const names = stops.filter((stop) => of(stop) === release).map((stop) => stop.namespace);
        const more = names.length - MOST_NAMES;
        return (
          <li key={release}>
            <code title={release}>{short(release)}</code>
            <span class="muted">
              {names.slice(0, MOST_NAMES).join(", ") + (more > 0 ? ` and ${more} more` : "")}
            </span>
          </li>
        );
      })}
    </ul>
  );
}

export function Services() {
  useTitle("Services");
  const cells = ({ name, stops }: ServiceRow) => [
    <a href={paths.services(name)}>{name}</a>,
    <Spread stops={stops} of={({ accepted }) => accepted} />,
    <Spread stops={stops} of={({ keptBack }) => keptBack?.release} />,
  ];
  return (
    <Loaded live={useLive<ServiceRow[]>(paths.services())}>
      {(rows) => (
        <div class="services">
          <h1>Services</h1>
          {rows.length > 0 ? (
            <Table
              label="Services"
              columns={["Service", "Accepted", "Kept back"]}
              rows={rows.map((row) => ({ key: row.name, cells: cells(row) }))}
            />
          ) : (
            <Empty icon="alt_route" title="No services">
              The entries of <code>containerversions</code> appear here, from each namespace whose
              releases you may see.
            </Empty>
          )}
        </div>
      )}
    </Loaded>
  );
}

function StageCell({ stage }: { stage: Stage | null | undefined }) {
  if (stage === undefined) return <span class="muted">Not shown</span>;
  if (stage === null) return <span class="muted">Not offered</span>;
  return (
    <>
      <Chip {...stage.standing} />{" "}
      <span class="when">
        <Ago time={stage.time} />
      </span>
      {stage.detail && <small>{stage.detail}</small>}
    </>
  );
}

export function Service({ name }: { name: string }) {
  useTitle(name, "Services");
  const cells = (
    { namespace, stages, deployments }: ServicePage["stops"][number],
    count: number,
  ) => [
    <a href={stages ? paths.history(namespace, name) : paths.releases(namespace)}>{namespace}</a>,
    <Followers namespace={namespace} deployments={deployments} />,
    ...Array.from({ length: count }, (_, index) => <StageCell stage={stages?.[index]} />),
  ];
  return (
    <Loaded live={useLive<ServicePage>(paths.services(name))}>
      {({ releases, stops }) => (
        <div class="services">
          <h1>{name}</h1>
          <Table
            label="Releases by namespace"
            columns={["Namespace", "What runs", ...releases.map(short)]}
            rows={stops.map((stop) => ({
              key: stop.namespace,
              cells: cells(stop, releases.length),
            }))}
          />
        </div>
      )}
    </Loaded>
  );
}
