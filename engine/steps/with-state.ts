import type { Awaitable } from "../context.ts";
import type { Row, StreamRecord } from "../record.ts";
import { decodeValue, encodeValue } from "../state/codec.ts";
import type { Processor, Step, StepBatch } from "../step.ts";
import { stateKey } from "./keys.ts";

/** What is remembered for one record's key. It is committed with the batch. */
export interface KeyState<Stored> {
  /** Undefined if nothing is stored. */
  get(): Stored | undefined;
  set(value: Stored): void;
  delete(): void;
}

/**
 * Gives each record the value that `change` returns, or drops it for undefined. `change` is awaited
 * for one record after another, and is called again after an `Outage`.
 */
export function inTurn(change: (record: StreamRecord, batch: StepBatch) => unknown): {
  process: Processor["process"];
} {
  return {
    async process(rows, batch) {
      const results: Row[] = [];
      for (const row of rows) {
        try {
          const value = await batch.retry(() => change(row, batch));
          if (value !== undefined) results.push(row.with(value));
        } catch (error) {
          batch.reject(row, error);
        }
      }
      return results;
    },
  };
}

/** A copy of the lists and objects in `value`. Instances of other classes stay what they are. */
function snapshot(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(snapshot);
  if (value instanceof Map || value instanceof Set) return structuredClone(value);
  if (Object.getPrototypeOf(value) !== Object.prototype) return value;
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, snapshot(field)]));
}

/** State of up to this many characters of JSON is backed up before each record. */
const SMALL_STATE = 4000;

/** A key's state at some point of the batch in hand, and the records that have changed it since. */
interface Backup {
  readonly text: string;
  readonly since: StreamRecord[];
}

/**
 * Replaces each value with what `change` returns, which sees the state of the record's key.
 * Undefined drops the record. If `change` throws, nothing that it did to the state has an effect.
 *
 * `change` may alter an object in place, so that is backed up first. To keep the cost of a record
 * bounded, large state is backed up only now and then. After a failure, `change` is then called
 * again for the key's records since the backup, and their results are ignored.
 */
export function withState<Value, Stored>(
  change: (record: StreamRecord<Value>, state: KeyState<Stored>) => Awaitable<unknown>,
): Step {
  async function apply(record: StreamRecord, before: Stored | undefined) {
    let stored = before;
    const result = await change(record as StreamRecord<Value>, {
      get: () => stored,
      set: (value) => void (stored = value),
      delete: () => void (stored = undefined),
    });
    return { stored, result };
  }

  async function restore({ text, since }: Backup, retry: StepBatch["retry"]) {
    return retry(async () => {
      let stored = decodeValue(text) as Stored | undefined;
      for (const record of since) ({ stored } = await apply(record, stored));
      return stored;
    });
  }

  return {
    kind: "withState",
    stateShape: {},
    open(context) {
      const table = context.state<Stored>("keys");
      const backups = new Map<string, Backup>();
      const put = (key: string, stored: Stored | undefined) =>
        stored === undefined ? table.delete(key) : table.set(key, stored);

      function backUp(key: string, stored: Stored | undefined): Backup | undefined {
        if (typeof stored !== "object" || stored === null) return undefined;
        const last = backups.get(key);
        if (last && last.since.length * SMALL_STATE < last.text.length) return last;
        return { text: encodeValue(stored), since: [] };
      }

      const { process } = inTurn(async (record, { retry }) => {
        const key = stateKey(record.key);
        const before = table.get(key);
        const backup = backUp(key, before);
        backups.delete(key);
        const { stored, result } = await apply(record, before).catch(async (error: unknown) => {
          const intact =
            !backup || (backup.since.length === 0 && encodeValue(before) === backup.text);
          if (!intact) put(key, await restore(backup, retry));
          throw error;
        });
        put(key, stored);
        if (backup && backup.text.length > SMALL_STATE) {
          backup.since.push(record);
          backups.set(key, backup);
        }
        // A later record may change in place what this result shares with the state.
        return typeof stored === "object" ? snapshot(result) : result;
      });
      return {
        process,
        advance() {
          backups.clear();
          return [];
        },
      };
    },
  };
}
