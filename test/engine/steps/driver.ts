import { onTestFinished } from "vitest";
import { stepSchema } from "../../../crds/pipeline/steps/index.ts";
import { Row } from "../../../engine/record.ts";
import { buildStep } from "../../../engine/manifest/steps.ts";
import { Store } from "../../../engine/state/store.ts";
import { scratch } from "../../support/scratch.ts";

export const row = (key, timestamp, value = {}, watermark = Infinity) =>
  new Row(key, value, timestamp, watermark);

/** The step for an entry of a manifest's `steps`. */
export const fromSpec = (spec, baseDir = ".") =>
  buildStep(stepSchema.parse(spec), { baseDir, stdout: process.stdout });

/** Feeds one step at a time, batch by batch, on a real store that can be closed and reopened. */
export class Driver {
  folder = scratch();
  store = new Store(this.folder);
  #runs = 0;

  constructor() {
    onTestFinished(() => this.store.close());
  }

  /** Starts a step on empty state. */
  async start(step, { limit = 50_000, order = "none", mixesKeys = true } = {}) {
    Object.assign(this, { step, limit, order, name: `step-${++this.#runs}`, tables: new Set() });
    this.upstream = { mixesKeys, holds: false, idleTimeout: Infinity };
    Object.assign(this, { late: [], rejected: [], logged: [], largest: 0 });
    await this.#open();
    return this;
  }

  async restart(step = this.step) {
    await this.processor.close?.();
    this.store.close();
    this.store = new Store(this.folder);
    this.step = step;
    await this.#open();
  }

  /** Empties the store's caches, as it does when they grow too large. */
  evict() {
    for (const table of this.tables) this.table(table).forget();
  }

  table(table) {
    this.tables.add(table);
    return this.store.table({ role: "step", name: this.name, partition: "", table });
  }

  /** How many entries each of the step's tables has, of those that have any. */
  sizes() {
    const sizes = [...this.tables].map((name) => [name, [...this.table(name).entries()].length]);
    return Object.fromEntries(sizes.filter(([, size]) => size > 0));
  }

  /** Runs one batch, and no more. As in the engine, its rows come in slices. */
  batch(rows, facts = {}) {
    const progress = { watermark: Infinity, quietFor: 0, ended: false, ...facts };
    const slices = [rows.slice(0, rows.length >> 1), rows.slice(rows.length >> 1)];
    return this.#commit(async (batch) => {
      let results = [];
      for (const slice of slices.filter(({ length }) => length > 0)) {
        results = results.concat(await this.processor.process(slice, batch, 0));
      }
      return results.concat((await this.processor.advance?.(progress, batch)) ?? []);
    }, facts);
  }

  /** Runs a batch, and then those that the step asks for at once. */
  async feed(rows, facts = {}) {
    const results = await this.batch(rows, facts);
    while (this.processor.backlogged?.()) results.push(...(await this.batch([], facts)));
    return results;
  }

  /** Ends the input. */
  async drain() {
    const results = [];
    while (this.processor.holds?.()) results.push(...(await this.batch([], { ended: true })));
    return results;
  }

  async #open() {
    const note = (message) => this.logged.push(message);
    const part = { role: "step", name: this.name };
    this.store.claim(part, this.step.stateShape ?? {});
    this.processor = await this.step.open({
      name: this.name,
      log: { info: note, warn: note },
      job: true,
      slots: this.store.parts.shapeOf(part).slots,
      order: this.order,
      upstream: this.upstream,
      maxAheadOf: () => undefined,
      signal: new AbortController().signal,
      state: (table) => this.table(table),
    });
  }

  async #commit(work, facts = {}) {
    const results = await work({
      ...{ clock: 0, limit: this.limit, ...facts },
      reject: (row, cause) => this.rejected.push(cause.message ?? cause),
      late: (row) => this.late.push(row),
      ahead: () => undefined,
      retry: async (call) => call(),
    });
    this.store.commit(1, new Map());
    this.largest = Math.max(this.largest, results.length);
    return [...results];
  }
}

export const values = (rows) => rows.map(({ value }) => value);
