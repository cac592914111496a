import type { List, VersionView } from "../../views.ts";
import { useAnswer } from "../api.ts";
import { ContentSummary, Field, Loaded, Table, Time } from "../parts.tsx";
import { go, pathOf, queryOf, showAt } from "../route.ts";

const PAGE = 20;
const FIELDS = { type: "Type", target_key: "Target", category: "Category" };

/** The latest version of each configuration, or the one that is valid. */
export function Configurations({ label, items }: { label: string; items: VersionView[] }) {
  return (
    <Table
      label={label}
      items={items}
      columns={{
        Type: ({ metadata }) => metadata.type,
        Target: (item) => <a href={pathOf(item)}>{item.metadata.target_key}</a>,
        Category: ({ metadata }) => metadata.category,
        Version: ({ metadata }) => metadata.version,
        "Valid from": ({ metadata }) => <Time time={metadata.valid_from} />,
        Content: ({ metadata }) => <ContentSummary metadata={metadata} />,
      }}
    />
  );
}

export function SearchPage({ query }: { query: URLSearchParams }) {
  const names = Object.keys(FIELDS);
  const wanted = Object.fromEntries(names.map((name) => [name, query.get(name) ?? ""]));
  const operators = Object.fromEntries(names.map((name) => [`${name}__operator`, "$match"]));
  const offset = Number(query.get("offset"));
  const found = useAnswer<List<VersionView>>(
    `/configurations/search${queryOf({ ...wanted, ...operators, limit: PAGE, offset })}`,
  );
  const turnTo = (next: number) => () => go(`/${queryOf({ ...wanted, offset: next })}`);

  return (
    <>
      <form class="row" role="search" key={queryOf(wanted)} onSubmit={showAt("/")}>
        {Object.entries(FIELDS).map(([name, label]) => (
          <Field label={label} name={name} defaultValue={wanted[name]} />
        ))}
        <button class="primary">Search</button>
      </form>
      <Loaded from={found}>
        {({ data, count }) =>
          data.length === 0 ? (
            <div class="empty">
              <h2>No configurations</h2>
              <p>{queryOf(wanted) ? "None matches this search." : "None has been created yet."}</p>
            </div>
          ) : (
            <>
              <Configurations label="Configurations" items={data} />
              <div class="row">
                <span class="muted push">
                  {offset + 1} to {offset + data.length} of {count.toLocaleString("en")}
                </span>
                <button disabled={offset === 0} onClick={turnTo(Math.max(offset - PAGE, 0))}>
                  Previous
                </button>
                <button disabled={offset + PAGE >= count} onClick={turnTo(offset + PAGE)}>
                  Next
                </button>
              </div>
            </>
          )
        }
      </Loaded>
    </>
  );
}
