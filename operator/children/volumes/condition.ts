import type { StateSettings } from "../../../crds/stream-deployment/state.ts";
import type { VolumeStatus } from "../../../crds/stream-deployment/status.ts";
import type { Finding } from "../../stream-deployments.ts";
import { type Claim, capacityOf, phaseOf, requestOf } from "./claim.ts";
import { sizingOf } from "./size.ts";

export function volumeStatus(claim: Claim): VolumeStatus {
  return {
    name: claim.metadata.name,
    uid: claim.metadata.uid,
    phase: phaseOf(claim),
    requested: requestOf(claim),
    capacity: capacityOf(claim),
    storageClassName: claim.spec?.storageClassName,
  };
}

/** What the spec asks of a claim, and Kubernetes cannot do. */
export function refusedChange(claim: Claim, state: StateSettings): Finding | undefined {
  const { name, phase, requested = "", capacity, storageClassName = "" } = volumeStatus(claim);
  // What has become of such a claim matters more, and its successor will follow the spec.
  if (phase === "Terminating" || phase === "Lost") return undefined;
  const afresh = "or stop the resource and delete the claim to get an empty one";
  if (state.storageClassName !== undefined && state.storageClassName !== storageClassName) {
    const message = `the claim ${name} has the class "${storageClassName}", which cannot change: set storageClassName back, ${afresh}`;
    return { reason: "ClassChangeRefused", message };
  }
  if (sizingOf(claim, state.size).standing !== "too large") return undefined;
  const size = capacity ?? requested;
  const message = `the claim ${name} cannot shrink from ${size} to ${state.size}: set size to ${size} or more, ${afresh}`;
  return { reason: "ShrinkRefused", message };
}

/** The first of `claims` that a new pod could not mount. */
export function unboundClaim(claims: Claim[]): Finding | undefined {
  const claim = claims.find((one) => phaseOf(one) !== "Bound");
  if (!claim) return undefined;
  const { name, phase, storageClassName } = volumeStatus(claim);
  if (phase === "Terminating") {
    const message = `the claim ${name} is being deleted: it goes when its pod does, and an empty one follows`;
    return { reason: "ClaimTerminating", message };
  }
  if (phase === "Lost") {
    const message = `the claim ${name} has lost its volume: restore that, or delete the claim to get an empty one`;
    return { reason: "ClaimLost", message };
  }
  const awaited = storageClassName
    ? `it waits for a volume of the class "${storageClassName}"`
    : "it has no storage class, so it waits for a volume that fits";
  return { reason: "ClaimUnbound", message: `the claim ${name} is unbound: ${awaited}` };
}

/** The first of `claims` that has yet to reach `size`. */
export function growingClaim(claims: Claim[], size: string): Finding | undefined {
  const claim = claims.find((one) => sizingOf(one, size).standing === "growing");
  if (!claim) return undefined;
  const error = claim.status?.conditions?.find(({ type }) => type.endsWith("ResizeError"));
  const growing = `the claim ${claim.metadata.name} is growing from ${capacityOf(claim) ?? ""} to ${size}`;
  return error
    ? { reason: "ResizeRefused", message: `${growing}, but: ${error.message ?? error.type}` }
    : { reason: "Resizing", message: growing };
}
