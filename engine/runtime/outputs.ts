import { PipelineError } from "../errors.ts";
import type { Pipeline } from "../pipeline.ts";
import type { StreamRecord } from "../record.ts";
import type { Sink, SinkBatch } from "../sink.ts";
import type { Ledger } from "./ledger.ts";
import { type Caller, callerFor, connect, type RunScope } from "./scope.ts";
import { count } from "./status.ts";

/** What names a batch to the sinks. */
export type BatchName = Pick<SinkBatch, "number" | "storeId" | "id" | "replay">;

interface Output {
  readonly sink: Sink;
  readonly caller: Caller;
}

/** The sinks of a run, and its dead letter sink. */
export class Outputs {
  readonly #sinks: Output[] = [];
  #deadLetter: Output | undefined;

  static async open({ sinks, deadLetter }: Pipeline, scope: RunScope): Promise<Outputs> {
    const outputs = new Outputs();
    for (const [name, sink] of Object.entries(sinks)) {
      outputs.#sinks.push(await open(name, sink, scope));
    }
    if (deadLetter) outputs.#deadLetter = await open("deadLetter", deadLetter, scope);
    return outputs;
  }

  /** Writes to each sink in turn, and then the dead letters, which the sinks may have added to. */
  async write(rows: readonly StreamRecord[], name: BatchName, ledger: Ledger): Promise<void> {
    for (const output of this.#sinks) {
      const rejected = await write(output, rows, name, ledger.strict ? ledger : undefined);
      for (const [record, cause] of rejected) ledger.reject(output.caller, record, cause);
      count(ledger.counts.written, output.caller.context.name, rows.length - rejected.size);
    }
    if (!this.#deadLetter) return;
    // An id of their own keeps them from replacing results that go to the same place.
    const letters = { ...name, id: `${name.id}-dead` };
    for (const cause of (await write(this.#deadLetter, ledger.deadLetters, letters)).values()) {
      throw new PipelineError(
        `${this.#deadLetter.caller.label} cannot take a dead letter: ${cause}. Choose a sink that takes any JSON.`,
      );
    }
  }
}

async function open(name: string, sink: Sink, scope: RunScope): Promise<Output> {
  const caller = callerFor("sink", name, scope);
  await connect("sink", caller, scope, {
    open: () => sink.open?.(caller.context),
    close: () => sink.close?.(),
  });
  return { sink, caller };
}

/**
 * Returns the records that the sink's last attempt rejected, each with its cause. Given a `strict`
 * ledger, the first rejection throws.
 */
async function write(
  { sink, caller }: Output,
  records: readonly StreamRecord[],
  name: BatchName,
  strict?: Ledger,
): Promise<Map<StreamRecord, string>> {
  const rejected = new Map<StreamRecord, string>();
  if (records.length === 0 && !name.replay) return rejected;
  const reject = (record: StreamRecord, cause: string) => {
    strict?.reject(caller, record, cause);
    rejected.set(record, cause);
  };
  let attempts = 0;
  await caller.call(() =>
    caller.retry(() => {
      rejected.clear();
      const replay = name.replay || attempts++ > 0;
      return sink.write(records, { ...name, replay, reject, retry: caller.retry });
    }),
  );
  return rejected;
}
