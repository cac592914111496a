import type { HistoryPage, HistoryRow } from "../../views.ts";
import { useLive } from "../api.ts";
import { Chip, Empty, Loaded, Table, useTitle } from "../parts.tsx";
import { go, paths } from "../route.ts";

interface Place {
  namespace: string;
  subject?: string;
}

const exact = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium" });

function cells(namespace: string, row: HistoryRow) {
  const { time, standing, service, deployment, release, detail } = row;
  const name = service ?? deployment;
  const place = service && deployment && `in the deployment ${deployment}`;
  return [
    <time dateTime={time}>{exact.format(new Date(time))}</time>,
    <Chip {...standing} />,
    name && <a href={paths.history(namespace, name)}>{name}</a>,
    release && <code title={release}>{release.split("/").at(-1)}</code>,
    [place, detail].filter(Boolean).join(": "),
  ];
}

function Chooser({ namespace, subject = "", subjects }: Place & { subjects: string[] }) {
  return (
    <select
      aria-label="Service"
      value={subject}
      onChange={({ currentTarget }) => go(paths.history(namespace, currentTarget.value))}
    >
      <option value="">All services and filters</option>
      {[...new Set([...subjects, subject])].filter(Boolean).map((name) => (
        <option key={name}>{name}</option>
      ))}
    </select>
  );
}

export function History({ namespace, subject }: Place) {
  useTitle("History", namespace);
  const live = useLive<HistoryPage>(paths.history(namespace, subject));
  return (
    <Loaded live={live}>
      {({ subjects, rows, older }) => (
        <>
          <div class="title history">
            <h1>History</h1>
            {subjects.length > 0 && <Chooser {...{ namespace, subject, subjects }} />}
            {subject && rows.some(({ service }) => service === subject) && (
              <a href={paths.services(subject)}>In all namespaces</a>
            )}
          </div>
          {rows.length > 0 ? (
            <Table
              label="History"
              columns={["Time", "What", "Service", "Release", "Detail"]}
              rows={rows.map((row) => ({ key: row.sequence, cells: cells(namespace, row) }))}
            />
          ) : (
            <Empty icon="history" title="No history yet">
              Each release appears here as it is offered, judged and rolled out.
            </Empty>
          )}
          {older > 0 && (
            <p class="muted">
              <code>sluice history</code> lists {older} more.
            </p>
          )}
        </>
      )}
    </Loaded>
  );
}
