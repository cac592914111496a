import type { SessionRow } from "../../views.ts";
import { useLive } from "../api.ts";
import { Chip, Empty, Loaded, Table, useTitle } from "../parts.tsx";
import { paths } from "../route.ts";

const cells = (row: SessionRow) => [
  <>
    <a href={paths.session(row)}>{row.name}</a>
    <small>{row.namespace}</small>
  </>,
  <>
    <Chip word={row.phase} />
    <small>{row.cause}</small>
    {row.notices.map((notice) => (
      <small class="warn">{notice}</small>
    ))}
  </>,
  <code>{row.branch}</code>,
  row.deployment,
  row.own ? "You" : row.owner,
  <a href={paths.session(row, "log")}>Log</a>,
];

export function Sessions() {
  useTitle("Dev sessions");
  const live = useLive<SessionRow[]>(paths.sessions);
  return (
    <div class="sessions">
      <header class="title">
        <h1>Dev sessions</h1>
        <div class="actions">
          <a class="button primary" href={paths.newSession}>
            New session
          </a>
        </div>
      </header>
      <Loaded live={live}>
        {(rows) =>
          rows.length > 0 ? (
            <Table
              label="Dev sessions"
              columns={["Name", "Phase", "Branch", "Deployment", "Owner", ""]}
              rows={rows.map((row) => ({ key: paths.session(row), cells: cells(row) }))}
            />
          ) : (
            <Empty icon="code" title="No dev sessions">
              A session is VS Code in your browser, inside the cluster, on a branch of your
              repository.
            </Empty>
          )
        }
      </Loaded>
    </div>
  );
}
