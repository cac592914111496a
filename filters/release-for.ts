import { nearest } from "../validation/nearest.ts";
import { CHART_NAME } from "./config-map.ts";
import { recalledImages, type Named } from "./recall.ts";
import type { AcceptedRecord, RecordEntry, Waiting } from "./record.ts";
import type { WrittenRule } from "./rule.ts";

/** The annotation that maps each rejected service to the first rule that it breaks. */
export const REJECTED_ANNOTATION = "rejectedServices";

/** The value of the {@link REJECTED_ANNOTATION}. */
export const encodeRejections = (rejected: Record<string, WrittenRule>): string =>
  Buffer.from(JSON.stringify(rejected)).toString("base64");

/** What the gate lets one deployment run. */
export interface DeploymentRelease {
  /**
   * - `ungated`: it names neither a service nor an image, and runs the default engine.
   * - `accepted`: `image` is the one on offer.
   * - `rejected`, `held`: `offered` is kept back, and `image` is the last accepted one, if any.
   * - `pending`: the gate has not judged `spec.image` yet, or is waiting out the settle time.
   * - `missing`: no image is on offer for `spec.service`; `image` is the last accepted one, if any.
   */
  state: "ungated" | "accepted" | "rejected" | "held" | "pending" | "missing";
  /** The only image that may be rolled out. Without one, nothing new starts and nothing stops. */
  image?: string;
  offered?: string;
  /** `spec.image` is not the accepted image, so the pod template stays at its last revision. */
  holdsTemplate: boolean;
  /** The state in a sentence. It is the same for as long as the state is. */
  message: string;
  /** Since when a release has been rejected or held. */
  since?: string;
  /** For a `spec.image` that has been judged: the value of the resource's own annotation. */
  rejectedServices?: string;
  /** The recalled images, if any, to which no rollback may return. */
  recalled?: string[];
  /** Set if `image` is the earlier release that a recall went back to. */
  wentBack?: true;
}

function keptBack({ name, verdict, reason, since }: Waiting) {
  return { state: verdict, offered: name, since, message: `${name} is ${verdict}: ${reason}` };
}

function acceptedIn(
  accepted: RecordEntry["accepted"],
): Pick<DeploymentRelease, "image" | "wentBack"> {
  return { image: accepted?.release.image, ...(accepted?.recall && { wentBack: true }) };
}

function forImage(
  name: string,
  offered: string,
  { accepted, waiting }: RecordEntry,
): DeploymentRelease {
  const image = accepted?.release.image;
  const base = { ...acceptedIn(accepted), offered, holdsTemplate: image !== offered };
  if (waiting?.name === offered) {
    const rejectedServices = encodeRejections(waiting.rule ? { [name]: waiting.rule } : {});
    return { ...base, ...keptBack(waiting), rejectedServices };
  }
  if (image !== offered) {
    return { ...base, state: "pending", message: `${offered} is waiting for the release gate` };
  }
  return {
    ...base,
    state: "accepted",
    message: `${image} is accepted`,
    rejectedServices: encodeRejections({}),
  };
}

function unheardOf(service: string, { services }: AcceptedRecord): string {
  const meant = services.has(service) ? undefined : nearest(service, services.keys());
  const question =
    meant === undefined ? `is it listed in ${CHART_NAME}` : `did you mean "${meant}"`;
  return `no release of ${service} has been accepted yet: ${question}?`;
}

function forService(service: string, record: AcceptedRecord): DeploymentRelease {
  const { accepted, waiting, withdrawn } = record.services.get(service) ?? {};
  const image = accepted?.release.image;
  const base = { ...acceptedIn(accepted), holdsTemplate: false };
  if (waiting) return { ...base, ...keptBack(waiting) };
  if (image !== undefined && !withdrawn) {
    return { ...base, state: "accepted", offered: image, message: `${image} is accepted` };
  }
  const message = !accepted
    ? unheardOf(service, record)
    : withdrawn
      ? `${CHART_NAME} no longer lists ${service}, so its last accepted release stays`
      : `the entry for ${service} in ${CHART_NAME} has no image: add one`;
  return { ...base, state: "missing", message };
}

/** Which image a deployment may run, by the accepted record alone. */
export function releaseFor(deployment: Named, record: AcceptedRecord): DeploymentRelease {
  const recalled = recalledImages(deployment, record);
  return { ...stateOf(deployment, record), ...(recalled.length > 0 && { recalled }) };
}

function stateOf({ metadata: { name }, spec }: Named, record: AcceptedRecord): DeploymentRelease {
  if (spec.image !== undefined)
    return forImage(name, spec.image, record.deployments.get(name) ?? {});
  if (spec.service !== undefined) return forService(spec.service, record);
  return { state: "ungated", holdsTemplate: false, message: "runs the default engine image" };
}
