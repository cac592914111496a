import { withClusterFilters } from "../../filters/cluster.ts";
import { RECORD_NAME } from "../../filters/config-map.ts";
import { judgeParsed, type Judgement } from "../../filters/judge.ts";
import { provingNamespaces } from "../../filters/proofs.ts";
import { readRecord, UnreadableRecord } from "../../filters/record-format.ts";
import { EMPTY_RECORD, type AcceptedRecord } from "../../filters/record.ts";
import { partsOf } from "../../filters/template-images.ts";
import type { Context } from "../context.ts";
import {
  ConfigMaps,
  isApiError,
  isVanishing,
  TerminalError,
  type ConfigMap,
  type Live,
  type Result,
} from "../kube/index.ts";
import { planAcknowledgement, planStall, showsRecord } from "./acknowledge.ts";
import { annotate, LOOK_AGAIN } from "./annotate.ts";
import { planAnnotations } from "./annotations.ts";
import { ClusterFiltersUnknown, type ClusterReader, type Selecting } from "./cluster.ts";
import { announcements } from "./events.ts";
import { findingsOf, storedFindings } from "./findings.ts";
import { Guard } from "./guard.ts";
import { gateMetrics, type GateState } from "./metrics.ts";
import type { ServedNamespaces } from "./namespaces.ts";
import { observe, type Cached, type Observed } from "./observe.ts";
import { parseChanged, type Parsed } from "./parsed.ts";
import type { ProofReader } from "./proofs.ts";
import { settle, type Settling } from "./settle.ts";
import { OversizedRecord, planRecord, type Stored } from "./store.ts";

/** How a quota or a policy answers. An outage of the API server fails no sync. */
const REFUSALS = [400, 403, 413, 422];

/** What the gate reads beyond the namespace that it judges. */
interface Sources {
  cluster: ClusterReader;
  proofs: ProofReader;
  namespaces: ServedNamespaces;
}

/** A cluster filter may select namespaces that have nothing to do with Sluice. */
const isInUse = ({ charts, filters, stored, deployments }: Observed) =>
  Boolean(stored) ||
  charts.length + filters.length > 0 ||
  deployments.some((one) => one.spec.image ?? partsOf(one)[0]);

/** Judges the releases of a namespace, and keeps its record, annotations, Events and metrics. */
export class Gate {
  readonly #context: Context;
  readonly #sources: Sources;
  readonly #guard: Guard;
  readonly #metrics: Map<string, GateState>;
  readonly #settling = new Map<string, Settling>();
  readonly #parsed = new Map<string, Parsed>();
  /** The namespaces in which a chart or a filter may be waiting for its acknowledgement. */
  readonly #unacknowledged = new Set<string>();

  constructor(context: Context, sources: Sources) {
    this.#context = context;
    this.#sources = sources;
    this.#guard = new Guard(context);
    this.#metrics = gateMetrics(context.registry);
  }

  async reconcile(namespace: string, cached: Cached): Promise<Result> {
    this.#unacknowledged.add(namespace);
    const observed = await observe(this.#context, namespace, cached);
    const { clusterFilters } = this.#context;
    try {
      const cluster = await this.#sources.cluster.read(namespace);
      const guard = await this.#guard.reconcile(namespace, cluster.namespace, cluster.filters);
      if (!guard.cleared) return { requeueAfter: guard.lookAgain };
      clusterFilters.cleared.add(namespace);
      const selecting = isInUse(observed) ? cluster : { configMaps: [], filters: [] };
      const previous = observed.stored ? readRecord(observed.stored) : EMPTY_RECORD;
      const { judgement, proofs } = await this.#judge(observed, selecting, previous);
      const record = this.#settle(observed, previous, judgement);
      const findings = findingsOf(judgement, observed.misnamed);
      await this.#context.history.judging(observed, judgement.filters);
      await this.#store(observed, previous, { record, findings });
      this.#measure(observed, judgement, { record, guarded: guard.guarded });
      const annotated = await this.#annotate(observed, judgement, record);
      const polls = clusterFilters.exist() || proofs.size > 0;
      const waits = [guard.lookAgain, polls ? this.#sources.namespaces.lookAgain : Infinity];
      return { requeueAfter: Math.min(this.#nextLook(namespace, judgement, annotated), ...waits) };
    } catch (error) {
      if (isVanishing(error)) return undefined;
      if (error instanceof ClusterFiltersUnknown) this.#stall(observed, error.message);
      // A quota or a policy may change, so this is tried again. A conflict is routine.
      if (isApiError(error) && error.code !== 409) {
        const problem = `Kubernetes refuses the ConfigMap ${RECORD_NAME}: ${error.message}`;
        this.#stall(observed, problem);
        if (REFUSALS.includes(error.code)) await this.#failSync(observed, problem);
      }
      if (!(error instanceof UnreadableRecord || error instanceof OversizedRecord)) throw error;
      this.#stall(observed, error.message);
      this.#settling.delete(namespace);
      await this.#failSync(observed, error.message);
      throw new TerminalError(error.message);
    }
  }

  /** Whether a change to the status of a deployment there may call for another turn. */
  awaitsStatuses(namespace: string): boolean {
    return this.#unacknowledged.has(namespace);
  }

  /** Nobody knows what the filters are until the next term, so the settle time starts again then. */
  forget(): void {
    for (const memory of [this.#metrics, this.#settling, this.#parsed, this.#unacknowledged])
      memory.clear();
    this.#context.clusterFilters.cleared.clear();
    this.#sources.proofs.forget();
    this.#guard.forget();
  }

  async #judge(observed: Observed, selecting: Selecting, record: AcceptedRecord) {
    const { namespace, charts, filters } = observed;
    const parsed = parseChanged(observed, this.#parsed.get(namespace));
    if (charts.length + filters.length > 0) this.#parsed.set(namespace, parsed);
    else this.#parsed.delete(namespace);
    const { requireFilter } = this.#context.options;
    const { labels = {} } = selecting.namespace?.metadata ?? {};
    const filter = withClusterFilters(parsed.filter, selecting.filters, labels);
    const proofs = await this.#sources.proofs.read(namespace, provingNamespaces(filter));
    const circumstances = {
      ...observed,
      namespace: { name: namespace, labels },
      proofs,
      record,
      now: new Date(),
      requireFilter,
    };
    return { judgement: judgeParsed(parsed.chart, filter, circumstances), proofs };
  }

  #settle(
    { namespace, readAt }: Observed,
    previous: AcceptedRecord,
    judgement: Judgement,
  ): AcceptedRecord {
    const { settleTime } = this.#context.options;
    const timing = { readAt, dueAt: settleTime > 0 ? performance.now() + settleTime : readAt };
    const { record, settling } = settle(previous, judgement, this.#settling.get(namespace), timing);
    const isEmpty = record.services.size + record.deployments.size === 0;
    if (!isEmpty) this.#settling.set(namespace, settling);
    else this.#settling.delete(namespace);
    return record;
  }

  /** This one write is all that lets a release through. Everything else only tells of it. */
  async #store(observed: Observed, previous: AcceptedRecord, next: Stored): Promise<void> {
    const { client, events } = this.#context;
    const { charts, stored } = observed;
    const desired = planRecord(observed, next);
    if (!desired) return;
    const written = await client[stored ? "update" : "create"](ConfigMaps, desired);
    const before = { record: previous, findings: storedFindings(stored) };
    for (const { type, reason, message } of announcements(before, next)) {
      events[type](charts[0] ?? written, reason, message);
    }
  }

  #measure(
    { namespace, charts, filters }: Observed,
    { errors, conflicts }: Judgement,
    { record, guarded }: { record: AcceptedRecord; guarded?: boolean },
  ): void {
    const inUse = charts.length + filters.length + record.deployments.size > 0;
    const names = charts.map(({ metadata }) => metadata.name);
    if (inUse)
      this.#metrics.set(namespace, {
        record,
        errors,
        charts: names,
        conflicts: conflicts.length,
        guarded,
      });
    else this.#metrics.delete(namespace);
  }

  /** Gives the charts their verdicts, and in a later turn acknowledges them and the filters. */
  async #annotate(observed: Observed, judgement: Judgement, record: AcceptedRecord) {
    const { namespace, charts, filters, resources } = observed;
    const planned = (all: Live<ConfigMap>[], plan: typeof planAcknowledgement) =>
      all.flatMap((one) => {
        const patch = plan(one, judgement);
        return patch ? [{ one, patch }] : [];
      });
    let patches = planned(charts, ({ metadata }) =>
      planAnnotations(metadata.annotations ?? {}, judgement),
    );
    if (patches.length === 0) {
      patches = planned([...charts, ...filters], planAcknowledgement);
      if (patches.length === 0) this.#unacknowledged.delete(namespace);
      else if (!resources.every((one) => showsRecord(one, record))) return true;
    }
    const patched = await Promise.all(
      patches.map(({ one, patch }) => annotate(this.#context, one, patch)),
    );
    return patched.every(Boolean);
  }

  #nextLook(
    namespace: string,
    { services, deployments, wakeAt }: Judgement,
    annotated: boolean,
  ): number {
    const awaitsUpgrade = [...services.values(), ...deployments.values()].some(({ failures }) =>
      failures.some(({ rule }) => rule.type === "clusterCompatible"),
    );
    let wait = awaitsUpgrade || !annotated ? LOOK_AGAIN : Infinity;
    if (wakeAt) wait = Math.min(wait, wakeAt.getTime() - Date.now());
    for (const due of this.#settling.get(namespace)?.due.values() ?? [])
      wait = Math.min(wait, due - performance.now());
    return wait;
  }

  async #failSync({ charts, filters }: Observed, problem: string): Promise<void> {
    for (const one of [...charts, ...filters]) {
      const patch = planStall(one, problem);
      if (patch) await annotate(this.#context, one, patch);
    }
  }

  #stall({ namespace, charts, stored }: Observed, problem: string): void {
    // A deployment must still be able to stop and to scale.
    this.#context.clusterFilters.cleared.add(namespace);
    const subject = charts[0] ?? stored;
    if (subject && !this.#metrics.get(namespace)?.stalled) {
      this.#context.events.warning(subject, "GateStalled", `Every change is held. ${problem}`);
    }
    this.#metrics.set(namespace, { stalled: true });
  }
}
