// A recall is the one rule that undoes an acceptance. The gate moves the record back to an earlier
// release, and lists what is recalled in it, so that the reconciler needs the record alone.
import type { PlacedRule } from "./filter.ts";
import type { Deployment } from "./judge.ts";
import type { Acceptance, AcceptedRecord, Earlier, Recalled, RecordEntry } from "./record.ts";
import { nameOf, TAG_KEYS, IMAGE_KEYS, type Release } from "./release.ts";
import { originOf, type Decision, type Failure } from "./verdict.ts";
import { clip } from "./words.ts";

/** As much of a deployment as leads to its entry in the record. */
export type Named = Pick<Deployment, "metadata" | "spec" | "status">;

export const isRecall = ({ written }: PlacedRule): boolean => written.type === "recall";

/** The recalls that name a release, those of the cluster first. */
export type RecallsOf = (release: Release) => Failure[];

const recalled = (release: Release, { reason, place }: Failure): Recalled => ({
  name: nameOf(release),
  reason: clip(reason, 600),
  ...originOf(place),
});

/**
 * An earlier release, if enough of it is known to tell that `recalls` spare it. An older record
 * has only its name, which will do for recalls that look at nothing but the image.
 */
export function wholeRelease({ name, release }: Earlier, recalls: PlacedRule[]) {
  const onImage = ({ written: { key }, place }: PlacedRule) =>
    typeof key === "string" && IMAGE_KEYS.has(key) && (place.level ?? !TAG_KEYS.has(key));
  return release ?? (name.includes(":") && recalls.every(onImage) ? { image: name } : undefined);
}

/** The entry with the first of `ways` that passes in the place of its recalled release. */
export function goBack(
  entry: Required<Pick<RecordEntry, "accepted">> & RecordEntry,
  recall: Failure,
  ways: { earlier: Earlier; release: Release; decision: Decision }[],
  acceptance: (decision: Decision) => Acceptance,
): RecordEntry {
  const way = ways.find(({ decision }) => decision.verdict === "accepted");
  if (!way) return entry;
  const { release, at } = entry.accepted;
  return {
    ...entry,
    accepted: {
      release: way.release,
      ...acceptance(way.decision),
      recall: recalled(release, recall),
    },
    history: [
      { name: nameOf(release), at, release },
      ...(entry.history ?? []).filter((one) => one !== way.earlier),
    ],
  };
}

/** Those of an entry's releases, and of `running`, that are recalled. */
export function recalledIn(
  { accepted, history = [] }: RecordEntry,
  running: Release[],
  recallsOf: RecallsOf,
): Recalled[] {
  const earlier = history.map(({ name, release }) => release ?? { image: name });
  // Where an image comes with several sets of keys, the newest decides.
  const releases = [...(accepted ? [accepted.release] : []), ...earlier, ...running];
  return [...Map.groupBy(releases, nameOf).values()].flatMap(([release = {}]) =>
    recallsOf(release)
      .slice(0, 1)
      .map((recall) => recalled(release, recall)),
  );
}

/** The recalled images that a deployment may have run. */
export function recalledImages({ metadata, spec }: Named, record: AcceptedRecord): string[] {
  const own =
    spec.image === undefined
      ? record.services.get(spec.service ?? "")
      : record.deployments.get(metadata.name);
  // A deployment that has left its service can still roll back to a release of it.
  const entries = own ? [own] : [...record.services.values()];
  return entries.flatMap(({ recalled = [] }) => recalled.map(({ name }) => name));
}
