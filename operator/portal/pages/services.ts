import type { RecordEntry } from "../../../filters/record.ts";
import { nameOf } from "../../../filters/release.ts";
import type { Entry } from "../../history/entry.ts";
import type { EntryType } from "../../history/types.ts";
import { detailOf } from "../../history/words.ts";
import type { Source } from "../source.ts";
import type { ServicePage, ServiceRow, Stage, Stop } from "../views.ts";
import { byName, compareText, deploymentRows } from "./deployments.ts";
import { standingAfter } from "./history.ts";

const MOST_RELEASES = 4;

/** What the user may see of a namespace beyond its releases. */
export interface Visible {
  namespace: string;
  deployments: boolean;
  history: boolean;
}

function stopOf(namespace: string, { accepted, waiting }: RecordEntry): Stop {
  return {
    namespace,
    accepted: accepted && nameOf(accepted.release),
    since: accepted?.at,
    keptBack: waiting && { release: waiting.name, standing: standingAfter(waiting.verdict) },
  };
}

/** Those with the newest release come first, in the order in which they took it. */
function inTravelOrder<T extends Stop>(stops: T[]): T[] {
  const timeOf = ({ since }: Stop) => (since === undefined ? 0 : Date.parse(since));
  const oldestFirst = stops.toSorted(
    (a, b) => timeOf(a) - timeOf(b) || compareText(a.namespace, b.namespace),
  );
  return [...Map.groupBy(oldestFirst, ({ accepted }) => accepted).values()].reverse().flat();
}

/** Each service of the charts, with what every namespace has accepted of it. */
export function serviceRows(namespaces: string[], source: Source): ServiceRow[] {
  const stops = new Map<string, Stop[]>();
  for (const namespace of namespaces) {
    for (const [name, entry] of source.releases(namespace).record.services) {
      if (!entry.withdrawn) stops.getOrInsert(name, []).push(stopOf(namespace, entry));
    }
  }
  return [...stops].map(([name, all]) => ({ name, stops: inTravelOrder(all) })).sort(byName);
}

const STAGES = new Set<EntryType>([
  "rejected",
  "held",
  "accepted",
  "recalled",
  "running",
  "proven",
  "rolledBack",
]);

/**
 * How far a release came in one namespace. A rollback in one deployment outweighs the success of
 * the others, but one that comes after the proof is that of an edit.
 */
function stageOf(entries: Entry[]): Stage | undefined {
  const stages = entries.filter(({ type }) => STAGES.has(type));
  const verdict = stages.findLast(({ deployment }) => deployment === undefined);
  const since = stages.slice(verdict ? stages.indexOf(verdict) + 1 : 0);
  const outcomes = [...Map.groupBy(since, ({ deployment }) => deployment).values()].map(
    (own) => own.find(({ type }) => type === "proven") ?? own.at(-1),
  );
  const worst = ["rolledBack", "running", "proven"]
    .map((type) => outcomes.findLast((one) => one?.type === type))
    .find(Boolean);
  const entry = verdict && verdict.type !== "accepted" ? verdict : (worst ?? verdict);
  if (!entry) return undefined;
  const standing = standingAfter(entry.type);
  if (entry.type === "running") standing.word = "Started";
  return { standing, time: entry.time, detail: entry.type === "accepted" ? "" : detailOf(entry) };
}

/** The newest releases of a service, and how far each has come in every namespace that has it. */
export function servicePage(name: string, visible: Visible[], source: Source): ServicePage {
  const places = visible.flatMap(({ namespace, deployments, history }) => {
    const entry = source.releases(namespace).record.services.get(name);
    if (!entry) return [];
    const entries = history ? source.releaseHistory?.ofService(namespace, name) : undefined;
    const rows = deployments ? deploymentRows(namespace, source) : undefined;
    return [{ ...stopOf(namespace, entry), entries, rows }];
  });
  const firstSeen = new Map<string, string>();
  for (const { release, time } of places.flatMap(({ entries = [] }) => entries)) {
    if (release !== undefined && time <= (firstSeen.get(release) ?? time))
      firstSeen.set(release, time);
  }
  const releases = [...firstSeen]
    .sort((a, b) => compareText(b[1], a[1]))
    .slice(0, MOST_RELEASES)
    .map(([release]) => release);
  return {
    releases,
    stops: inTravelOrder(places).map(({ entries, rows, ...stop }) => ({
      ...stop,
      deployments: rows
        ?.filter(({ service }) => service === name)
        .map(({ name, standing, image }) => ({ name, standing, image })),
      stages:
        entries &&
        releases.map((one) => stageOf(entries.filter(({ release }) => release === one)) ?? null),
    })),
  };
}
