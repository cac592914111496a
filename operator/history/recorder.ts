import { isDeepStrictEqual } from "node:util";
import { MANAGED } from "../../crds/stream-deployment/names.ts";
import { RECORD_NAME } from "../../filters/config-map.ts";
import type { FilterVersion } from "../../filters/filter.ts";
import {
  type Cache,
  type ConfigMap,
  ConfigMaps,
  isApiError,
  isLater,
  isVanishing,
  type Kit,
  type Live,
  messageOf,
  type Result,
} from "../kube/index.ts";
import type { Options } from "../options.ts";
import { clusterRevisions } from "../revisions.ts";
import { type Resource, StreamDeployments } from "../stream-deployments.ts";
import { append } from "./append.ts";
import { factsOf, sameFacts } from "./changes/deployment.ts";
import { type Changes, changesSince, type Present } from "./changes/index.ts";
import { timeOf } from "./entry.ts";
import { HISTORY_NAME, NOTHING_SEEN, readSeen, type Seen } from "./format.ts";
import { type HistoryMetrics, historyMetrics } from "./metrics.ts";
import { isWanted } from "./notifications/message.ts";
import { sentenceOf } from "./words.ts";

/** Each write replaces the whole history, so the changes of a busy second share one. */
const PACE = 1000;
/** How long the gate and the reconciler go on without a history that has failed. */
const RETRY = 10_000;
const CALL = { timeout: 5000, attempts: 2 };
const ATTEMPTS = 3;

/** What the gate has read in one turn. */
interface Turn {
  namespace: string;
  /** When the reading began, by `performance.now()`. */
  readAt: number;
  stored?: Live<ConfigMap>;
}

/** Keeps the history of each namespace. */
export class Recorder {
  readonly histories: Cache<ConfigMap>;
  readonly records: Cache<ConfigMap>;
  readonly deployments;
  readonly metrics: HistoryMetrics;
  /** Asks for a reconcile of a namespace. */
  enqueue: (namespace: string) => void = () => undefined;

  readonly #kit: Kit;
  readonly #options: Options;
  readonly #imageOf: Present["imageOf"];
  readonly #seen = new WeakMap<object, Seen>();
  readonly #turns = new Map<string, Pick<Present, "stored" | "judged">>();
  readonly #writing = new Map<string, Promise<void>>();
  /** Until when a namespace's next write waits, by `performance.now()`. */
  readonly #pauses = new Map<string, number>();

  constructor(kit: Kit, options: Options) {
    this.#kit = kit;
    this.#options = options;
    this.histories = kit.caches.of(ConfigMaps, { name: HISTORY_NAME });
    this.records = kit.caches.of(ConfigMaps, { name: RECORD_NAME });
    this.deployments = kit.caches.of(StreamDeployments);
    this.metrics = historyMetrics(kit.registry);
    const revisions = clusterRevisions(kit.caches);
    this.#imageOf = (resource, id) => revisions(resource, id)?.image;
  }

  /**
   * The gate calls this before it replaces the record, with the filters that are in force. It
   * waits only if news would be lost, and never throws.
   */
  async judging({ namespace, readAt, stored }: Turn, filters: FilterVersion[]): Promise<void> {
    const earlier = this.#turns.get(namespace)?.judged;
    const isSame = isDeepStrictEqual(earlier?.filters, filters);
    const atRisk = this.#with({ stored, judged: isSame ? undefined : earlier });
    this.#turns.set(namespace, { stored, judged: earlier });
    await this.#save(namespace, (seen) => changesSince(seen, atRisk) !== undefined);
    const time = timeOf(Date.now() - (performance.now() - readAt));
    this.#turns.set(namespace, { stored, judged: isSame ? earlier : { time, filters } });
    this.enqueue(namespace);
  }

  /** The reconciler calls this before it replaces a status. It waits only if news would be lost. */
  async replacing(resource: Resource, status: Resource["status"]): Promise<void> {
    const { namespace, name, uid } = resource.metadata;
    await this.#save(namespace, ({ deployments }) => {
      const seen = deployments.get(name)?.uid === uid ? deployments.get(name) : undefined;
      const { facts } = factsOf(resource, seen);
      const next = factsOf({ ...resource, status }, facts).facts;
      return !sameFacts(facts, seen) && !sameFacts(facts, next);
    });
  }

  async reconcile(namespace: string): Promise<Result> {
    const wait = this.#pauseOf(namespace);
    if (wait > 0) return { requeueAfter: wait };
    this.#pauses.delete(namespace);
    await this.#writing.get(namespace);
    await this.#write(namespace);
    if (this.#pauses.has(namespace)) return { requeueAfter: this.#pauseOf(namespace) };
    return undefined;
  }

  forget(): void {
    for (const memory of [this.#turns, this.#pauses, this.metrics.stalled]) memory.clear();
  }

  #pauseOf(namespace: string): number {
    return (this.#pauses.get(namespace) ?? 0) - performance.now();
  }

  #with(part: Partial<Present>): Present {
    return { ...part, now: timeOf(Date.now()), imageOf: this.#imageOf };
  }

  #seenIn(history: Live<ConfigMap> | undefined): Seen {
    return history
      ? this.#seen.getOrInsertComputed(history, () => readSeen(history))
      : NOTHING_SEEN;
  }

  /** Writes the history now if it `lacks` something that the caller is about to overwrite. */
  async #save(namespace: string, lacks: (seen: Seen) => boolean): Promise<void> {
    const isNeeded = () => {
      if (this.metrics.stalled.has(namespace) && this.#pauseOf(namespace) > 0) return false;
      try {
        return lacks(this.#seenIn(this.histories.get({ namespace, name: HISTORY_NAME })));
      } catch {
        // The next reconcile meets the same error, and reports it.
        return false;
      }
    };
    // The first write may be one that began earlier, and knew less.
    for (let round = 0; round < 2 && isNeeded(); round++) await this.#write(namespace);
  }

  /** Starts a write, or shares the one that is under way. It never rejects. */
  #write(namespace: string): Promise<void> {
    const { stalled } = this.metrics;
    return this.#writing.getOrInsertComputed(namespace, () =>
      this.#catchUp(namespace)
        .then(() => {
          stalled.delete(namespace);
        })
        .catch((error: unknown) => {
          this.#pauses.set(namespace, performance.now() + RETRY);
          if (isVanishing(error)) return;
          if (!stalled.has(namespace)) {
            this.#kit.log.error({ namespace, error: messageOf(error) }, "cannot keep the history");
          }
          stalled.add(namespace);
        })
        .finally(() => this.#writing.delete(namespace)),
    );
  }

  #present(namespace: string): Present {
    const { stored: read, judged } = this.#turns.get(namespace) ?? {};
    const cached = this.records.get({ namespace, name: RECORD_NAME });
    const lags = isLater(
      read?.metadata.resourceVersion ?? "",
      cached?.metadata.resourceVersion ?? "",
    );
    const deployments = this.deployments.list(namespace);
    return this.#with({ stored: lags ? read : cached, judged, deployments });
  }

  /** The write names the version that it builds on, so no change can be added twice. */
  async #catchUp(namespace: string): Promise<void> {
    const ref = { namespace, name: HISTORY_NAME };
    let history = this.histories.get(ref);
    for (let attempt = 1; ; attempt++) {
      const present = this.#present(namespace);
      const changes = changesSince(this.#seenIn(history), present);
      // A cluster filter may select namespaces that have nothing to do with Sluice.
      const unused = !history && changes?.drafts.every(isAboutClusterFilter);
      if (!history && (!changes || unused)) this.#turns.delete(namespace);
      if (!changes || unused) return;
      try {
        await this.#store(namespace, history, changes);
        return;
      } catch (error) {
        const outdated = isApiError(error, 409) || (history && isApiError(error, 404));
        if (!outdated || attempt === ATTEMPTS) throw error;
        history = await this.#kit.client.get(ConfigMaps, ref, CALL);
      }
    }
  }

  async #store(namespace: string, history: Live<ConfigMap> | undefined, changes: Changes) {
    const { client, events } = this.#kit;
    const { contents, unsent } = append(history, changes, this.#options.notify !== undefined);
    const labels = { ...history?.metadata.labels, ...MANAGED };
    const metadata = { ...history?.metadata, namespace, name: HISTORY_NAME, labels };
    const desired = { metadata, ...contents };
    const written = await client[history ? "update" : "create"](ConfigMaps, desired, CALL);
    this.#pauses.set(namespace, performance.now() + PACE);
    this.metrics.count("dropped", unsent.filter((one) => isWanted(one, this.#options)).length);
    for (const draft of changes.drafts) {
      if (draft.type === "filterChanged")
        events.normal(written, "FilterChanged", sentenceOf(draft));
      if (draft.type === "filterRemoved")
        events.warning(written, "FilterRemoved", sentenceOf(draft));
    }
  }
}

const isAboutClusterFilter = ({ type, filters }: Changes["drafts"][number]) =>
  type === "filterAdded" && filters?.[0]?.level === "cluster";
