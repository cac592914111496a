// What the status says of snapshots and of lost volumes. It holds times and no ages, so that it
// changes only when something has happened.
import { replicaProblem } from "../../../crds/pipeline/index.ts";
import type {
  StreamDeploymentSpec as Spec,
  StreamDeploymentStatus as Status,
} from "../../../crds/stream-deployment/index.ts";
import { judged, type Judged } from "../../children/conditions.ts";
import type { Claim } from "../../children/volumes/claim.ts";
import { claimNames } from "../../children/volumes/index.ts";
import { printable } from "../../engines/reading.ts";
import type { Resource } from "../../stream-deployments.ts";
import type { Observed, Pod } from "../observed.ts";

type Stored = Pick<Status, "lastSnapshot" | "lostVolume">;

interface Engines {
  pods: Pod[];
  readings: Observed["readings"];
}

const timeOf = (time: number) => new Date(time).toISOString().replace(/\.\d+/, "");

/** A claim that the status lists as having had a volume, and that is gone or has been made anew. */
function newLoss(resource: Resource, claims: Claim[], now: number): Stored["lostVolume"] {
  const { metadata, spec, status } = resource;
  const mounted = new Set(claimNames(resource, Math.max(spec.replicas, 1)));
  const uids = new Map(claims.map(({ metadata }) => [metadata.name, metadata.uid]));
  const lost = status?.volumes?.find(
    ({ name, phase, uid = uids.get(name) }) =>
      mounted.has(name) && phase !== "Pending" && (!uids.has(name) || uids.get(name) !== uid),
  );
  return lost && { name: lost.name, time: timeOf(now), generation: metadata.generation ?? 0 };
}

/** The stored fields, with what the engine has said since. Without a group there is only one. */
export function withReports({ spec, status, metadata }: Resource, engines: Engines): Stored {
  const known = status?.lostVolume;
  const lostVolume = known?.generation === metadata.generation ? known : undefined;
  if (!spec.state?.snapshots) return { lastSnapshot: undefined, lostVolume };
  const report = engines.pods
    .filter(({ metadata }) => !metadata.deletionTimestamp)
    .map(({ metadata }) => engines.readings.get(metadata.name)?.report)
    .find((report) => report?.snapshot);
  if (!report?.snapshot) return { lastSnapshot: status?.lastSnapshot, lostVolume };
  const { snapshot, restoredFrom = "" } = report;
  return {
    lastSnapshot: { location: printable(snapshot.location), time: timeOf(snapshot.takenAt) },
    lostVolume: lostVolume && { ...lostVolume, restoredFrom: printable(restoredFrom) },
  };
}

export function storedStatus(resource: Resource, observed: Observed, now: number): Stored {
  const { children, readings } = observed;
  const stored = withReports(resource, { pods: children.pods, readings });
  const lostVolume = newLoss(resource, children.claims, now);
  return lostVolume ? { ...stored, lostVolume } : stored;
}

/** `StateReady` after a loss. A replica of a Kafka group loses nothing with its volume. */
export function lossCondition(spec: Spec, { lostVolume }: Stored): Judged | undefined {
  if (!lostVolume || (spec.pipeline && !replicaProblem(spec.pipeline))) return undefined;
  const { name, time, restoredFrom } = lostVolume;
  const lost = `the volume of the claim ${name} was lost at ${time}`;
  if (restoredFrom) {
    const message = `${lost}, and the state was restored from ${restoredFrom}`;
    return judged("StateReady", true, { reason: "Restored", message });
  }
  if (spec.state?.snapshots && restoredFrom === undefined) {
    const message = `${lost}: an empty one starts from the newest snapshot`;
    return judged("StateReady", true, { reason: "Restoring", message });
  }
  const cure = spec.pipeline ? "sluice state restore brings back a backup, and " : "";
  const message = `${lost}, so the state starts from nothing: ${cure}any edit of the spec accepts the loss`;
  return judged("StateReady", false, { reason: "StateLost", message });
}
