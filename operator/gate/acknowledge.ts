/**
 * A ConfigMap has no generation and no status, so right after a sync nothing shows that the
 * deployments' statuses are out of date. The gate therefore copies the data of each chart and filter
 * into an annotation, once every status tells of the verdicts on it. While the data differs from the
 * copy, a sync is not done. It is a copy, since the health checks of Argo CD and Flux cannot hash.
 */
import { hash } from "node:crypto";
import { readClusterFilter } from "../../filters/cluster.ts";
import { type ConfigMap, formatFinding, isChart, sortedEntries } from "../../filters/config-map.ts";
import type { Judgement } from "../../filters/judge.ts";
import type { AcceptedRecord } from "../../filters/record.ts";
import { releaseFor } from "../../filters/release-for.ts";
import { clip } from "../../filters/words.ts";
import { conditionIn, storedMessage } from "../children/conditions.ts";
import type { Resource } from "../stream-deployments.ts";
import { type AnnotationPatch, changesTo } from "./annotations.ts";

const JUDGED_ANNOTATION = "sluice.dev/judged";
/** Takes the place of a copy that is too large. */
const DIGEST_ANNOTATION = "sluice.dev/judged-digest";
/** The first mistake in the ConfigMap itself, or why the gate is stalled. */
export const INVALID_ANNOTATION = "sluice.dev/invalid";
/** On a chart: each of its releases that is kept back, and why, in one line. */
const HELD_ANNOTATION = "sluice.dev/held";

const LARGEST_COPY = 32 * 1024;
const LONGEST_LINE = 1000;

function stampOf({ data = {} }: ConfigMap): AnnotationPatch {
  const copy = sortedEntries(Object.entries(data))
    .map(([key, value]) => `[${key}]\n${value}\n`)
    .join("");
  return Buffer.byteLength(copy) <= LARGEST_COPY
    ? { [JUDGED_ANNOTATION]: copy, [DIGEST_ANNOTATION]: null }
    : { [JUDGED_ANNOTATION]: null, [DIGEST_ANNOTATION]: hash("sha256", copy) };
}

/** Whether the statuses tell of a chart or a filter as it is now. */
export const isAcknowledged = (configMap: ConfigMap) =>
  !changesTo(configMap.metadata.annotations ?? {}, stampOf(configMap));

/** What a status says of the release. The gate looks again when it changes. */
export function releaseShown({ status }: Resource) {
  const { reason, message } = conditionIn(status, "ReleaseAccepted") ?? {};
  // An unfinished recall takes the place of the release's own message.
  return reason === "Recalled"
    ? { waits: Boolean(conditionIn(status, "Reconciling")) }
    : { message };
}

/** Whether a deployment's status was made from what `record` says of its release. */
export function showsRecord(resource: Resource, record: AcceptedRecord): boolean {
  const { state, message } = releaseFor(resource, record);
  if (state === "ungated" || resource.metadata.deletionTimestamp) return true;
  const shown = releaseShown(resource);
  if (shown.waits === undefined) return shown.message === storedMessage(message);
  return state !== "pending" || shown.waits;
}

const line = (text: string | undefined) => (text ? clip(text, LONGEST_LINE).toWellFormed() : null);

/** The chart's releases that are kept back. */
function heldIn({ data = {} }: ConfigMap, { services }: Judgement): string {
  return [...services]
    .filter(([name, { verdict }]) => verdict !== "accepted" && Object.hasOwn(data, name))
    .map(([, { offered, verdict, reason = "" }]) => `${offered} is ${verdict}: ${reason}`)
    .join("; ");
}

/** What to change in the annotations of a chart or a filter to acknowledge it, if anything. */
export function planAcknowledgement(
  configMap: ConfigMap,
  judgement: Judgement,
): AnnotationPatch | undefined {
  const { name, annotations = {} } = configMap.metadata;
  // A hashed chart overlaps with the one before it, which only a sync that succeeds will prune.
  const mistake = judgement.errors.find(
    (one) => one.configMap === name && !one.level && !one.overlap,
  );
  return changesTo(annotations, {
    ...stampOf(configMap),
    [INVALID_ANNOTATION]: line(mistake && formatFinding(mistake)),
    [HELD_ANNOTATION]: isChart(configMap) ? line(heldIn(configMap, judgement)) : null,
  });
}

/** Likewise for a cluster filter. It waits for no status, since it may concern every namespace. */
export function planClusterAcknowledgement(configMap: ConfigMap): AnnotationPatch | undefined {
  const [mistake] = readClusterFilter(configMap).filter.errors;
  return changesTo(configMap.metadata.annotations ?? {}, {
    ...stampOf(configMap),
    [INVALID_ANNOTATION]: line(mistake && formatFinding(mistake)),
  });
}

const STALLED = "The release gate is stalled. ";

/** Whether a chart or a filter was acknowledged only to say that the gate is stalled. */
export const showsStall = ({ metadata }: ConfigMap) =>
  metadata.annotations?.[INVALID_ANNOTATION]?.startsWith(STALLED) ?? false;

/** Fails the sync of a chart or a filter that cannot be judged. Its next acknowledgement undoes it. */
export function planStall(configMap: ConfigMap, problem: string): AnnotationPatch | undefined {
  // Each write brings another turn, and a refusal may be worded differently every time.
  if (isAcknowledged(configMap) && showsStall(configMap)) return undefined;
  return { ...stampOf(configMap), [INVALID_ANNOTATION]: line(STALLED + problem) };
}
