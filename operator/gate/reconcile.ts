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
  messageOf,
  TerminalError,
  type ConfigMap,
  type Live,
  type Result,
} from "../kube/index.ts";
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

/** Nothing announces a cluster's upgrade, or that a refused annotation would now be taken. */
const LOOK_AGAIN = 60_000;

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

  constructor(context: Context, sources: Sources) {
    this.#context = context;
    this.#sources = sources;
    this.#guard = new Guard(context);
    this.#metrics = gateMetrics(context.registry);
  }

  async reconcile(namespace: string, cached: Cached): Promise<Result> {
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
      const record = this.#settle(observed, previous, judgement.record);
      const findings = findingsOf(judgement, observed.misnamed);
      await this.#context.history.judging(observed, judgement.filters);
      await this.#store(observed, previous, { record, findings });
      this.#measure(observed, judgement, { record, guarded: guard.guarded });
      const annotating = observed.charts.map((chart) => this.#annotate(chart, judgement));
      const annotated = (await Promise.all(annotating)).every(Boolean);
      const polls = clusterFilters.exist() || proofs.size > 0;
      const waits = [guard.lookAgain, polls ? this.#sources.namespaces.lookAgain : Infinity];
      return { requeueAfter: Math.min(this.#nextLook(namespace, judgement, annotated), ...waits) };
    } catch (error) {
      if (isVanishing(error)) return undefined;
      if (error instanceof ClusterFiltersUnknown) this.#stall(observed, error.message);
      // A quota or a policy may change, so this is tried again. A conflict is routine.
      if (isApiError(error) && error.code !== 409) {
        this.#stall(observed, `Kubernetes refuses the ConfigMap ${RECORD_NAME}: ${error.message}`);
      }
      if (!(error instanceof UnreadableRecord || error instanceof OversizedRecord)) throw error;
      this.#stall(observed, error.message);
      this.#settling.delete(namespace);
      throw new TerminalError(error.message);
    }
  }

  /** Nobody knows what the filters are until the next term, so the settle time starts again then. */
  forget(): void {
    for (const memory of [this.#metrics, this.#settling, this.#parsed]) memory.clear();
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
    next: AcceptedRecord,
  ): AcceptedRecord {
    const { settleTime } = this.#context.options;
    const timing = { readAt, dueAt: settleTime > 0 ? performance.now() + settleTime : readAt };
    const { record, settling } = settle(previous, next, this.#settling.get(namespace), timing);
    if (settling.size > 0) this.#settling.set(namespace, settling);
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

  /** Whether the chart's annotations are right, or a new version of it is on its way here. */
  async #annotate(chart: Live<ConfigMap>, judgement: Judgement): Promise<boolean> {
    const annotations = planAnnotations(chart.metadata.annotations ?? {}, judgement);
    if (!annotations) return true;
    const { namespace, resourceVersion } = chart.metadata;
    try {
      // With the version in it, a chart never gets the verdicts on an earlier one.
      await this.#context.client.patch(ConfigMaps, chart.metadata, {
        metadata: { resourceVersion, annotations },
      });
      return true;
    } catch (error) {
      if (isApiError(error, 404, 409)) return true;
      this.#context.log.warn({ namespace, error: messageOf(error) }, "cannot annotate the chart");
      return false;
    }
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
    for (const due of this.#settling.get(namespace)?.values() ?? [])
      wait = Math.min(wait, due - performance.now());
    return wait;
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
