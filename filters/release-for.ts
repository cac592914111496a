import { nearest } from "../validation/nearest.ts";
import { CHART_NAME } from "./config-map.ts";
import { recalledImages, type Named } from "./recall.ts";
import type { AcceptedRecord, RecordEntry, Waiting } from "./record.ts";
import type { WrittenRule } from "./rule.ts";
import { partsOf } from "./template-images.ts";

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
   * - `pending`: `offered` waits out the settle time, or is a `spec.image` yet to be judged.
   * - `missing`: no image is on offer for `spec.service`; `image` is the last accepted one, if any.
   */
  state: "ungated" | "accepted" | "rejected" | "held" | "pending" | "missing";
  /** The only image that may be rolled out. Without one, nothing new starts and nothing stops. */
  image?: string;
  offered?: string;
  /** The spec may be meant for another image, so the pod template stays at its last revision. */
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
  /** What is accepted for each image of its `podTemplate`, by a place such as `containers/proxy`. */
  inTemplate?: Record<string, Pick<DeploymentRelease, "image" | "wentBack">>;
  /** A filter is invalid, or the chart lists other services and has no image for this one. */
  mistake?: "filter" | "service";
}

function keptBack({ name, verdict, cause, reason, since }: Waiting) {
  const mistake = cause === "invalidFilter" && ({ mistake: "filter" } as const);
  const message = `${name} is ${verdict}: ${reason}`;
  return { state: verdict, offered: name, since, message, ...mistake };
}

function awaited(offered: string) {
  const message = `${offered} is waiting for the release gate`;
  return { state: "pending", offered, holdsTemplate: true, message } as const;
}

function acceptedIn(
  accepted: RecordEntry["accepted"],
): Pick<DeploymentRelease, "image" | "wentBack"> {
  return { image: accepted?.release.image, ...(accepted?.recall && { wentBack: true }) };
}

function forImage(
  name: string,
  offered: string,
  { accepted, waiting, pending }: RecordEntry,
): DeploymentRelease {
  const image = accepted?.release.image;
  const base = { ...acceptedIn(accepted), offered, holdsTemplate: image !== offered };
  if (waiting?.name === offered && pending === undefined) {
    const rejectedServices = encodeRejections(waiting.rule ? { [name]: waiting.rule } : {});
    return { ...base, ...keptBack(waiting), rejectedServices };
  }
  if (image !== offered) return { ...base, ...awaited(offered) };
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

const noLongerListed = (service: string) =>
  `${CHART_NAME} no longer lists ${service}, so its last accepted release stays`;

/** A chart that is gone as a whole is no mistake. One that lists only other services is. */
function unlisted(service: string, { services }: AcceptedRecord) {
  const message = noLongerListed(service);
  if (services.values().every(({ withdrawn }) => withdrawn)) {
    return { state: "missing", message } as const;
  }
  const advice = "list it again, or mend its name there";
  return { state: "missing", message: `${message}: ${advice}`, mistake: "service" } as const;
}

function forService(service: string, record: AcceptedRecord): DeploymentRelease {
  const { accepted, waiting, pending, withdrawn } = record.services.get(service) ?? {};
  const image = accepted?.release.image;
  const base = { ...acceptedIn(accepted), holdsTemplate: false };
  if (pending !== undefined && pending !== image) return { ...base, ...awaited(pending) };
  if (waiting && pending === undefined) return { ...base, ...keptBack(waiting) };
  if (image !== undefined && (!withdrawn || pending !== undefined)) {
    return { ...base, state: "accepted", offered: image, message: `${image} is accepted` };
  }
  return {
    ...base,
    ...(image === undefined ? imageless(service, record) : unlisted(service, record)),
  };
}

function imageless(service: string, record: AcceptedRecord) {
  const { accepted, withdrawn } = record.services.get(service) ?? {};
  const message = !accepted
    ? unheardOf(service, record)
    : withdrawn
      ? noLongerListed(service)
      : `the entry for ${service} in ${CHART_NAME} has no image: add one`;
  // With no service on record, the chart itself is yet to come.
  const isMistake = record.services.size > 0;
  return {
    state: "missing",
    message,
    ...(isMistake && ({ mistake: "service" } as const)),
  } as const;
}

function ownRelease(deployment: Named, record: AcceptedRecord): DeploymentRelease {
  const recalled = recalledImages(deployment, record);
  return { ...stateOf(deployment, record), ...(recalled.length > 0 && { recalled }) };
}

/** Of a deployment's images, the first that is in the first of these states speaks for all. */
const PRECEDENCE = ["pending", "rejected", "held"];

function rejectionsIn({ rejectedServices = encodeRejections({}) }: DeploymentRelease) {
  const text = Buffer.from(rejectedServices, "base64").toString();
  return Object.entries(JSON.parse(text) as Record<string, WrittenRule>);
}

/**
 * Which image a deployment may run, by the accepted record alone. An image in its `podTemplate`
 * that is not accepted holds the whole pod template, as a `spec.image` does.
 */
export function releaseFor(deployment: Named, record: AcceptedRecord): DeploymentRelease {
  const own = ownRelease(deployment, record);
  const parts = partsOf(deployment).map((part) => ({ ...part, ...ownRelease(part, record) }));
  if (parts.length === 0) return own;
  const offers = parts
    .filter(({ isFormer }) => !isFormer)
    .map((part) => ({
      ...part,
      message: `in podTemplate, ${part.place}: ${part.message}`,
      holdsTemplate: part.holdsTemplate || (part.recalled?.includes(part.spec.image) ?? false),
    }));
  const all = [own, ...offers];
  const holding = all.filter(({ holdsTemplate }) => holdsTemplate);
  const speakers = holding.length > 0 ? holding : all;
  const {
    state,
    offered,
    message,
    since,
    mistake = own.mistake,
  } = PRECEDENCE.flatMap((state) => speakers.filter((one) => one.state === state))[0] ?? own;
  const recalled = [own, ...parts].flatMap((one) => one.recalled ?? []);
  return {
    ...own,
    state,
    offered,
    message,
    since,
    mistake,
    holdsTemplate: holding.length > 0,
    rejectedServices: encodeRejections(Object.fromEntries(all.flatMap(rejectionsIn))),
    ...(recalled.length > 0 && { recalled }),
    inTemplate: Object.fromEntries(
      parts.map(({ place, image, wentBack }) => [place, { image, wentBack }]),
    ),
  };
}

function stateOf({ metadata: { name }, spec }: Named, record: AcceptedRecord): DeploymentRelease {
  if (spec.image !== undefined)
    return forImage(name, spec.image, record.deployments.get(name) ?? {});
  if (spec.service !== undefined) return forService(spec.service, record);
  return { state: "ungated", holdsTemplate: false, message: "runs the default engine image" };
}
