import { Chain, type NamedStep } from "../../runtime/chain.ts";
import { openFeeds } from "../../runtime/feeds.ts";
import { Input } from "../../runtime/input.ts";
import type { Outputs } from "../../runtime/outputs.ts";
import { type Parts, replayBatch, runBatch } from "../../runtime/protocol.ts";
import { readEach } from "../../runtime/read-each.ts";
import type { GroupRun } from "./replica.ts";

/**
 * The sources that feed steps. Each replica reads all of them, by the protocol of a single engine:
 * their offsets and tables are in its own store, and not in the changelog.
 */
export class Tables {
  readonly #run: GroupRun;
  readonly #parts: Parts;
  /** True once no source is still on its way to its first content. */
  #filled = false;

  private constructor(run: GroupRun, parts: Parts) {
    this.#run = run;
    this.#parts = parts;
  }

  static async open(run: GroupRun, steps: readonly NamedStep[], outputs: Outputs): Promise<Tables> {
    const { pipeline, group, store, scope, alarm } = run;
    const inputs = Object.entries(pipeline.sources)
      .filter(([name]) => !group.sources.has(name))
      .map(([name, source]) => {
        store.claim({ role: "source", name }, source.stateShape ?? {});
        return new Input(name, source, store, scope);
      });
    const feeds = await openFeeds(steps, inputs, store, scope);
    for (const input of inputs) await input.open(scope, alarm.ring);
    const chain = await Chain.open([], store, "", scope);
    const parts = { pipeline, scope, store, inputs, feeds, chain, outputs };
    const { intent } = store.checkpoint;
    if (intent) run.onCommit(intent.number, await replayBatch(parts, intent));
    return new Tables(run, parts);
  }

  /** Loads all that the sources have. Those that had nothing are asked again only now and then. */
  async catchUp(limit: number): Promise<void> {
    const { scope, alarm, onCommit } = this.#run;
    while (!scope.signal.aborted) {
      const due = this.#parts.inputs.filter(
        ({ dry, pollAt }) => !dry || !this.#filled || pollAt <= Date.now(),
      );
      const reads = await readEach(due, limit);
      if (reads.length === 0) {
        const awaited = this.#filled ? [] : this.#parts.inputs.filter(({ loading }) => loading);
        this.#filled = awaited.length === 0;
        if (this.#filled) return;
        await alarm.sleepUntil(Math.min(...awaited.map(({ pollAt }) => pollAt)));
        continue;
      }
      const number = scope.status.batch + 1;
      const ranges = reads.map(({ input, batch }) => input.rangeOf(batch));
      const intent = {
        number,
        clock: Date.now(),
        ranges,
        idle: [],
        quietFor: 0,
        limit,
        drain: false,
      };
      onCommit(number, await runBatch(this.#parts, intent, reads));
    }
  }
}
