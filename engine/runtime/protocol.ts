import type { Pipeline } from "../pipeline.ts";
import type { Row } from "../record.ts";
import type { Intent } from "../state/checkpoint.ts";
import type { Store } from "../state/store.ts";
import type { Chain } from "./chain.ts";
import { type Feed, load } from "./feeds.ts";
import type { Input } from "./input.ts";
import { Ledger } from "./ledger.ts";
import type { Outputs } from "./outputs.ts";
import { arrive, coverageOf, type Read } from "./rows.ts";
import { RecordFailure, type RunScope } from "./scope.ts";

/** A pipeline with everything open. */
export interface Parts {
  readonly pipeline: Pipeline;
  readonly scope: RunScope;
  readonly store: Store;
  readonly inputs: readonly Input[];
  readonly feeds: readonly Feed[];
  readonly chain: Chain;
  readonly outputs: Outputs;
}

export interface Committed {
  ledger: Ledger;
  horizon: number;
}

/** Takes what was just read through the protocol: intent, steps, sinks, commit. */
export function runBatch(parts: Parts, intent: Intent, reads: Read[]): Promise<Committed> {
  const spooled = reads.filter(({ input }) => !input.source.replayable);
  parts.store.begin(
    intent,
    spooled.map(({ input }) => input.state),
  );
  return complete(parts, intent, reads, false);
}

/** Runs a batch that was begun and not committed, on the same input and with the same clock. */
export async function replayBatch(parts: Parts, intent: Intent): Promise<Committed> {
  const reads: Read[] = [];
  for (const range of intent.ranges) {
    const input = parts.inputs.find(({ name }) => name === range.source);
    if (input) reads.push({ input, batch: await input.replay(range) });
  }
  return complete(parts, intent, reads, true);
}

async function complete(parts: Parts, intent: Intent, reads: Read[], replay: boolean) {
  const { store, outputs } = parts;
  const ledger = new Ledger(parts.pipeline, intent.clock);
  await acknowledge(reads.filter(({ input }) => !input.source.replayable));

  const { rows, positions, horizon } = await transform(parts, intent, reads, ledger).catch(
    (error: unknown) => {
      // No sink has seen this batch and its input can be read again, so it need not be replayed
      // as it was. That lets a user mend the record that failed.
      const rereadable = intent.ranges.every(({ spool }) => !spool);
      if (error instanceof RecordFailure && !replay && rereadable) store.withdraw();
      throw error;
    },
  );

  const { storeId } = store.checkpoint;
  const id = `${storeId}-${String(intent.number).padStart(10, "0")}`;
  await outputs.write(rows, { number: intent.number, storeId, id, replay }, ledger);

  store.commit(intent.number, positions);
  for (const { input } of reads) input.position = positions.get(input.name) ?? input.position;
  return { ledger, horizon };
}

async function transform(parts: Parts, intent: Intent, reads: Read[], ledger: Ledger) {
  const { inputs, feeds, chain } = parts;
  const coverage = coverageOf(reads, inputs);
  const fillsTable = reads.some(({ input }) => input.feeds);
  const early = fillsTable ? undefined : (rows: Row[]) => chain.take(rows, coverage, ledger);
  const { rows: arrived, positions, horizon } = arrive(reads, inputs, { ...intent, early }, ledger);
  const { clock, quietFor, limit } = intent;
  const facts = { clock, quietFor, limit, horizon, coverage };
  const rows = await load(feeds, arrived, facts, ledger);
  const results = intent.drain ? chain.drain(facts, ledger) : chain.process(rows, facts, ledger);
  return { rows: await results, positions, horizon };
}

async function acknowledge(reads: Read[]): Promise<void> {
  for (const { input, batch } of reads) await input.acknowledge(batch.to);
}
