import { onTestFinished } from "vitest";
import { stepSchema } from "../../../crds/pipeline/steps/index.ts";
import { Row } from "../../../engine/record.ts";
import { buildStep } from "../../../engine/manifest/steps.ts";
import { Store } from "../../../engine/state/store.ts";
import { scratch } from "../../support/scratch.ts";

export const row = (key, timestamp, value = {}, horizon = Infinity) =>
  new Row(key, value, timestamp, horizon);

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
  async start(step, { limit = 50_000 } = {}) {
    Object.assign(this, { step, limit, name: `step-${++this.#runs}`, tables: new Set() });
    Object.assign(this, { late: [], rejected: [], logged: [], largest: 0, horizon: Infinity });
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

  /** Runs one batch, and no more. As in the engine, a step that can take rows early gets some. */
  batch(rows, facts = {}) {
    const cut = this.processor.take ? rows.length >> 1 : 0;
    return this.#commit(async (batch) => {
      const { coverage, reject, late } = batch;
      const early = cut ? this.processor.take(rows.slice(0, cut), { coverage, reject, late }) : [];
      return [...early, ...(await this.processor.process(rows.slice(cut), batch))];
    }, facts);
  }

  /** Runs a batch, and then those that the step asks for at once. */
  async feed(rows, facts = {}) {
    const results = await this.batch(rows, facts);
    while (this.processor.wakeAt?.(1) === 0) results.push(...(await this.batch([], facts)));
    return results;
  }

  /** Ends the input. */
  async drain() {
    const results = [];
    while (this.processor.holds?.()) {
      results.push(...(await this.#commit((batch) => this.processor.drain(batch))));
    }
    return results;
  }

  async #open() {
    const note = (message) => this.logged.push(message);
    this.store.claim({ role: "step", name: this.name }, this.step.stateShape ?? {});
    this.processor = await this.step.open({
      name: this.name,
      log: { info: note, warn: note },
      job: true,
      signal: new AbortController().signal,
      state: (table) => this.table(table),
    });
  }

  async #commit(work, facts = {}) {
    const results = await work({
      ...{ clock: 0, horizon: Infinity, quietFor: 0, limit: this.limit, ...facts },
      reject: (row, cause) => this.rejected.push(cause.message ?? cause),
      late: (row) => this.late.push(row),
      retry: async (call) => call(),
    });
    this.store.commit(1, new Map());
    this.largest = Math.max(this.largest, results.length);
    return [...results];
  }
}

export const values = (rows) => rows.map(({ value }) => value);
