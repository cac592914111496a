import { formatImage, IMAGE_ADVICE, parseImage, repositoryOf, type Image } from "../crds/image.ts";
import { PLATFORM, type Chart } from "./chart.ts";
import { formatFinding, type Level } from "./config-map.ts";
import { EVERY_SERVICE, rulesFor, type Filter, type PlacedRule } from "./filter.ts";
import type { Deployment } from "./judge.ts";
import type { Follower } from "./proofs.ts";
import type { AcceptedRecord, RecordEntry } from "./record.ts";
import { imageOf, repositoryIn, sameImage, type Release } from "./release.ts";
import { acceptedIn, hasFailed, inUse, lastOfRepository, runningIn } from "./replaced.ts";
import { ruleNamesOf } from "./template-images.ts";
import type { Hold } from "./verdict.ts";
import { quote } from "./words.ts";

/** A release that is up for judgement, from the chart or from a `spec.image`. */
export interface Offer {
  release: Release;
  /** For a `spec.image`: the release with the keys that the chart gives the same image. */
  described?: Release;
  entry: RecordEntry | undefined;
  /** The releases that a level's `noDowngrade` compares it with, or else `instead`. */
  replaces: (entry: RecordEntry, level: Level | undefined, instead?: Release) => Release[];
  rules: PlacedRule[];
  /** The images that its deployments run. */
  running: string[];
  /** Whether its deployments have rolled the accepted release back. */
  hasFailed: boolean;
  /** Whether a deployment in another namespace follows the same service. */
  follows: (follower: Follower) => boolean;
  /** Holds it, even if it is no change. */
  hold?: Hold;
  /** There is no release for the rules to test. They still apply to the entry's releases. */
  isUnreadable?: boolean;
}

const unreadable = (reason: string) =>
  ({ isUnreadable: true, hold: { cause: "invalidRelease", reason } }) as const;

/**
 * The services that use each image repository. What the record remembers of them counts too, so
 * that their rules still apply while the chart is away.
 */
function servicesByRepository(chart: Chart, record: AcceptedRecord): Map<string, Set<string>> {
  const index = new Map<string, Set<string>>();
  const add = (service: string, repository: string | undefined) => {
    if (repository === undefined || service === PLATFORM) return;
    index.set(repository, (index.get(repository) ?? new Set<string>()).add(service));
  };
  for (const [service, { release }] of chart.offers) add(service, repositoryIn(release));
  for (const [service, { accepted, repository }] of record.services) {
    add(service, repositoryIn(accepted?.release));
    add(service, repository);
  }
  return index;
}

/** Adding or dropping a digest does not shed the version that the chart gives a tag. */
function versionByTag({ tag }: Image, listed: Release[]): Release | undefined {
  const version = listed.find((one) => tag !== undefined && imageOf(one)?.tag === tag)?.version;
  return version === undefined ? undefined : { version };
}

/** `image` with the keys of the release that it is known as, and that release's tag. */
function described(image: Image, known: Release | undefined): Release {
  const imagetag = known?.imagetag ?? imageOf(known)?.tag ?? image.tag;
  const retagged: Release = imagetag === undefined || imagetag === image.tag ? {} : { imagetag };
  return { ...known, ...retagged, image: formatImage(image) };
}

/** Makes the offers of one namespace. */
export class Offers {
  readonly #chart: Chart;
  readonly #filter: Filter;
  readonly #record: AcceptedRecord;
  readonly #followers: Map<string | undefined, Deployment[]>;
  readonly #lastOf: ReturnType<typeof lastOfRepository>;
  #services: Map<string, Set<string>> | undefined;

  constructor(
    chart: Chart,
    filter: Filter,
    record: AcceptedRecord,
    deployments: readonly Deployment[],
  ) {
    this.#chart = chart;
    this.#filter = filter;
    this.#record = record;
    this.#followers = Map.groupBy(deployments, ({ spec }) =>
      spec.image === undefined ? spec.service : undefined,
    );
    this.#lastOf = lastOfRepository(record, deployments);
  }

  ofService(service: string, veto?: Hold): Offer {
    const { release = {}, error } = this.#chart.offers.get(service) ?? {};
    const entry = this.#record.services.get(service);
    const followers = this.#followers.get(service) ?? [];
    const rules = rulesFor(this.#filter, [service, EVERY_SERVICE]);
    // A deployment can follow the platform release, so the cluster's rules cover any image in it.
    const hasImage = (release.image ?? entry?.accepted?.release.image) !== undefined;
    const own = service === PLATFORM ? new Set(rulesFor(this.#filter, [service])) : undefined;
    return {
      release,
      entry,
      replaces: this.#replaced(release, followers, []),
      rules: own ? rules.filter((one) => own.has(one) || (hasImage && one.place.level)) : rules,
      running: runningIn(followers),
      hasFailed: hasFailed(entry, followers),
      follows: (follower) => follower.service === service,
      hold: veto,
      ...(error && unreadable(`its entry in the chart is invalid: ${formatFinding(error)}`)),
    };
  }

  /**
   * The offer of a deployment's `spec.image`. The image answers to all that the chart's services of
   * the same repository do, so that naming it is no way round a filter.
   */
  ofImage(deployment: Deployment, reference: string, veto?: Hold): Offer {
    const { name } = deployment.metadata;
    const release = { image: reference };
    const entry = this.#record.deployments.get(name);
    const image = parseImage(reference);
    this.#services ??= servicesByRepository(this.#chart, this.#record);
    const services = [...((image && this.#services.get(repositoryOf(image))) ?? [])].sort();
    const accepted = services.flatMap((service) => acceptedIn(this.#record.services.get(service)));
    const offer = {
      release,
      entry,
      replaces: this.#replaced(release, [deployment], accepted),
      rules: rulesFor(this.#filter, [
        ...new Set([...ruleNamesOf(name), ...services, EVERY_SERVICE]),
      ]),
      running: runningIn([deployment]),
      hasFailed: hasFailed(entry, [deployment]),
      follows: (other: Follower) => other.name === name || services.includes(other.service ?? ""),
    };
    if (!image) {
      const reason = `${quote(reference)} is not an image reference: ${IMAGE_ADVICE}`;
      return { ...offer, ...unreadable(reason) };
    }
    const offered = services.map((service) => this.#chart.offers.get(service)?.release ?? {});
    const isSame = (other: Release) => sameImage(reference, other.image);
    const listed = [...offered, ...accepted];
    // An accepted image keeps the keys that it passed with, also when the chart has moved on.
    const unchanged = acceptedIn(entry).find((one) => one.image === reference);
    const isNew = !unchanged && !accepted.some(isSame);
    return {
      ...offer,
      release: unchanged ?? release,
      described: described(image, listed.find(isSame) ?? unchanged ?? versionByTag(image, listed)),
      hold: services.length > 0 && isNew ? veto : undefined,
    };
  }

  /** `otherwise` stands in for an entry that has accepted nothing. */
  #replaced(offered: Release, followers: Deployment[], otherwise: Release[]): Offer["replaces"] {
    return (entry, level, release = offered) => {
      const own = inUse(entry, followers);
      if (!level) return own.length > 0 ? own : otherwise;
      const repository = repositoryIn(release);
      const isKnown = own.some((one) => repositoryIn(one) === repository);
      return isKnown || !repository ? own : [...own, ...this.#lastOf(release, followers)];
    };
  }
}
