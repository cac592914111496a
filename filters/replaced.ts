// Which releases `noDowngrade` compares an offer with.
import type { Deployment } from "./judge.ts";
import type { AcceptedRecord, RecordEntry } from "./record.ts";
import { repositoryIn, type Release } from "./release.ts";

export const acceptedIn = (entry: RecordEntry | undefined): Release[] =>
  entry?.accepted ? [entry.accepted.release] : [];

/** An entry's releases, newest first. */
const releasesIn = (entry: RecordEntry): Release[] => [
  ...acceptedIn(entry),
  ...(entry.history ?? []).map(({ name, release }) => release ?? { image: name }),
];

export const runningIn = (deployments: readonly Deployment[]): string[] => [
  ...new Set(deployments.flatMap(({ running }) => running ?? [])),
];

/**
 * The accepted release or, after a rollback, those that `followers` really run. Only a release
 * that the record knows counts, so that a status cannot claim an arbitrary one.
 */
export function inUse(entry: RecordEntry, followers: readonly Deployment[]): Release[] {
  const accepted = acceptedIn(entry);
  if (!followers.some(({ rolledBack, running }) => rolledBack && running)) return accepted;
  const known = releasesIn(entry);
  return runningIn(followers).flatMap(
    (image) => known.find((one) => one.image === image) ?? accepted,
  );
}

/** Whether `followers` have all left the accepted release, since it failed. */
export function hasFailed(
  entry: RecordEntry | undefined,
  followers: readonly Deployment[],
): boolean {
  return (
    followers.some(({ rolledBack }) => rolledBack) &&
    followers.every(({ running }) => running !== entry?.accepted?.release.image)
  );
}

/**
 * Gives a function that finds what a namespace last had of a release's repository, under any name.
 * A cluster rule compares with that, so that a new name or a deleted record is no fresh start.
 */
export function lastOfRepository(record: AcceptedRecord, deployments: readonly Deployment[]) {
  const index = () => {
    const newest = [...record.services.values(), ...record.deployments.values()].flatMap((entry) =>
      [...Map.groupBy(releasesIn(entry), repositoryIn).values()].flatMap((one) => one.slice(0, 1)),
    );
    const running = runningIn(deployments).map((image) => ({ image }));
    return {
      recorded: Map.groupBy(newest, repositoryIn),
      running: Map.groupBy(running, repositoryIn),
    };
  };
  let known: ReturnType<typeof index> | undefined;
  return (release: Release, followers: readonly Deployment[]): Release[] => {
    const { recorded, running } = (known ??= index());
    const repository = repositoryIn(release);
    // What already runs is no step down from what other deployments run.
    const runs = runningIn(followers).join() === release.image;
    return [...(recorded.get(repository) ?? []), ...((runs ? [] : running.get(repository)) ?? [])];
  };
}
