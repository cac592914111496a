import { type NodeReport, type Report, REPORT_VERSION } from "../../report/format.ts";
import type { Node, Topology } from "../../topology/index.ts";
import { holdupsOf } from "./holdups.ts";
import type { BatchContext } from "./input.ts";
import { Rates } from "./rates.ts";
import {
  addCounts,
  type Counts,
  countOf,
  type EngineStatus,
  type RecordCounts,
  total,
} from "./status.ts";
import { Taps } from "./taps.ts";
import type { Task } from "./task.ts";
import { Traffic } from "./traffic.ts";

const sum = (amounts: readonly number[]) => amounts.reduce((a, b) => a + b, 0);

/** Keeps an engine's status up to date with its tasks, and makes its report when that is asked for. */
export class Observer {
  readonly taps: Taps;
  readonly #status: EngineStatus;
  readonly #startedAt = Date.now();
  /** Committed, by the id of a node. */
  readonly #out: Counts = {};
  readonly #errors: Counts = {};
  readonly #outRates = new Rates(performance.now());
  /** By the name of a source. */
  readonly #readRates = new Rates(performance.now());
  /** Since when each part has met outages, by its label, oldest first. */
  readonly #outages = new Map<string, number>();
  #topology: Topology = { nodes: [], onError: undefined, wiring: [] };
  #tasks: readonly Task[] = [];
  #inHand: Pick<BatchContext, "counts" | "traffic"> | undefined;
  /** True if a source that knows no lag had more to give after the last batch. */
  #backlog = false;
  #lastError: Report["lastError"];
  #warned = false;

  constructor(status: EngineStatus, redact: (text: string) => string) {
    this.#status = status;
    this.taps = new Taps(redact);
  }

  /** A run of this topology begins. */
  start(topology: Topology): void {
    this.#topology = topology;
    this.#warned = false;
  }

  /** The run has ended, and its tasks are closed. */
  end(): void {
    [this.#tasks, this.#inHand, this.#backlog] = [[], undefined, false];
    this.#outages.clear();
  }

  /** A batch begins, whose records will be counted in `counts`. */
  begin(counts: RecordCounts): Traffic {
    this.#inHand = { counts, traffic: new Traffic(this.taps) };
    return this.#inHand.traffic;
  }

  committed(counts: RecordCounts, traffic: Traffic): void {
    this.#outages.clear();
    addCounts(this.#out, traffic.out);
    addCounts(this.#errors, traffic.errors);
    this.#outRates.add(traffic.out, performance.now());
    this.#readRates.add(counts.read, performance.now());
    if (traffic.failedAt) this.#lastError = { node: traffic.failedAt, at: Date.now() };
    this.#backlog = this.#sources().some(
      (source) =>
        countOf(counts.read, source.name) > 0 && source.behind && source.lag().length === 0,
    );
  }

  /** A part, such as `sink "file"`, has met an outage or works again. */
  outage(label: string, lasts: boolean): void {
    if (!lasts) this.#outages.delete(label);
    else if (!this.#outages.has(label)) this.#outages.set(label, Date.now());
  }

  report(): Report {
    const { phase, batch, committedAt, busySince, records } = this.#status;
    const nodes = this.#nodes();
    const sinks = nodes.filter(({ role }) => role === "sink");
    const lags = nodes.flatMap(({ lag }) => lag ?? []);
    const [[label, since] = []] = this.#status.outage === undefined ? [] : this.#outages;
    return {
      version: REPORT_VERSION,
      now: Date.now(),
      startedAt: this.#startedAt,
      phase,
      batch,
      committedAt,
      busySince,
      inputWaits: this.#inputWaits(nodes),
      read: total(records.read),
      written: total(records.written),
      errors: total(this.#errors),
      late: total(records.late),
      readRate: total(this.#readRates.at(performance.now())),
      writeRate: sum(sinks.map(({ rate }) => rate)),
      lag: lags.length > 0 ? sum(lags) : undefined,
      lastError: this.#lastError,
      outage:
        since === undefined
          ? undefined
          : { cause: `${this.taps.redact(label ?? "").slice(0, 300)} is unavailable`, since },
      nodes,
    };
  }

  /** A source's event time is that of its fastest partition, a step's watermark of its slowest. */
  update(tasks: readonly Task[]): void {
    [this.#tasks, this.#inHand, this.#backlog] = [tasks, undefined, false];
    const sources = this.#sources();
    const vertices = tasks.flatMap((task) => task.vertices);
    const completions = sources.map((source) => source.completion() ?? [NaN, NaN]);
    const [read, all] = completions.reduce((a, b) => [a[0] + b[0], a[1] + b[1]], [0, 0]);
    Object.assign(this.#status, {
      lag: sources.flatMap((source) => source.lag()),
      progress: all > 0 ? read / all : undefined,
      eventTimes: byName(
        sources.map(({ name, eventTime }) => [name, eventTime]),
        Math.max,
      ),
      watermarks: byName(
        vertices.map(({ node, processor }) => [node.name, processor.closedUpTo?.()]),
        Math.min,
      ),
    });

    // A partition that nobody writes to is the usual reason why no window ever closes.
    const waits = vertices.some(
      ({ input, processor }) => input.watermark === -Infinity && processor.holds?.(),
    );
    for (const source of waits && !this.#warned ? sources : []) {
      const silent = source.silentPartition();
      if (silent === undefined) continue;
      this.#warned = true;
      source.caller.context.log.warn(
        `no window can close, since ${silent} has had no record. Set idleTimeout on the window, or on the step that holds records, to go on without it.`,
      );
      return;
    }
  }

  #sources() {
    return this.#tasks.flatMap((task) => task.sources);
  }

  #inputWaits(nodes: readonly NodeReport[]): boolean {
    const { counts, traffic } = this.#inHand ?? {};
    return (
      this.#backlog ||
      total(counts?.read ?? {}) + total(traffic?.out ?? {}) > 0 ||
      this.#sources().some(({ ready }) => ready) ||
      nodes.some(({ role, lag = 0 }) => role === "source" && lag > 0)
    );
  }

  /** The records of the batch in hand still wait, since they are not committed. */
  #lagOf({ id, role, name }: Node): number | undefined {
    const inputs = this.#tasks.flatMap((task) => [...task.sources, ...task.repartitions]);
    const lags = inputs.flatMap((input) => (input.node === id && input.lag?.()) || []);
    if (lags.length === 0) return undefined;
    const inHand = role === "source" ? countOf(this.#inHand?.counts.read ?? {}, name) : 0;
    return sum(lags.map(({ records }) => records)) + inHand;
  }

  #nodes(): NodeReport[] {
    const { read, late } = this.#status.records;
    const rates = this.#outRates.at(performance.now());
    const holdups = holdupsOf(this.#topology, this.#tasks, this.taps.redact);
    return this.#topology.nodes.map((node) => {
      const { id, role, name, kind } = node;
      const inputs = node.inputs.flat();
      const out = countOf(this.#out, id);
      const given = sum(inputs.map((from) => countOf(this.#out, from)));
      return {
        id,
        role,
        name,
        kind,
        inputs: [...new Set(inputs)],
        in: role === "source" ? countOf(read, name) : role === "deadLetter" ? out : given,
        out,
        rate: countOf(rates, id),
        errors: countOf(this.#errors, id),
        late: role === "step" ? countOf(late, name) : 0,
        ...holdups.get(id),
        lag: this.#lagOf(node),
      };
    });
  }
}

function byName(times: [string, number | undefined][], pick: (a: number, b: number) => number) {
  const picked = new Map<string, number>();
  for (const [name, time = NaN] of times) {
    if (Number.isFinite(time)) picked.set(name, pick(time, picked.get(name) ?? time));
  }
  return Object.fromEntries(picked);
}
