import type { AcceptedRecord, RecordEntry } from "../../../filters/record.ts";
import { nameOf } from "../../../filters/release.ts";
import { deploymentOfPart } from "../../../filters/template-images.ts";
import type { DeploymentRow, ReleaseRow } from "../views.ts";
import { byName } from "./deployments.ts";

function verdictOf({ accepted, waiting, pending, withdrawn }: RecordEntry) {
  if (pending !== undefined) return { verdict: "pending" as const, offered: pending };
  if (waiting) {
    const { verdict, name: offered, since, reason, rule, level, others } = waiting;
    const failures = [{ rule, reason, level }, ...(others?.listed ?? [])];
    return { verdict, offered, since, failures, unlisted: others?.unlisted ?? 0 };
  }
  if (withdrawn) return { verdict: "withdrawn" as const };
  const offered = accepted && nameOf(accepted.release);
  return { verdict: "accepted" as const, offered, since: accepted?.at };
}

export const isKeptBack = ({ verdict }: ReleaseRow) => verdict === "rejected" || verdict === "held";

/** What is kept back comes first. */
export function releaseRows({ services, deployments }: AcceptedRecord): ReleaseRow[] {
  const rows = (origin: ReleaseRow["origin"], entries: AcceptedRecord["services"]) =>
    [...entries].map(([name, entry]) => ({
      name,
      origin: deploymentOfPart(name) ? ("podTemplate" as const) : origin,
      accepted: entry.accepted && nameOf(entry.accepted.release),
      history: entry.history ?? [],
      failures: [],
      unlisted: 0,
      ...verdictOf(entry),
    }));
  return [...rows("chart", services), ...rows("image", deployments)].sort(
    (a, b) => Number(isKeptBack(b)) - Number(isKeptBack(a)) || byName(a, b),
  );
}

/** Gives each release the deployments that follow it, with what they run now. */
export function withFollowers(releases: ReleaseRow[], rows: DeploymentRow[]): ReleaseRow[] {
  const followers = Map.groupBy(rows, ({ service, name }) =>
    service === undefined ? `image/${name}` : `chart/${service}`,
  );
  return releases.map((release) => ({
    ...release,
    deployments: (followers.get(`${release.origin}/${release.name}`) ?? []).map(
      ({ name, standing, image }) => ({ name, standing, image }),
    ),
  }));
}
