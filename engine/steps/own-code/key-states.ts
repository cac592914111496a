import { decodeValue, encodeValue } from "../../state/codec.ts";
import type { State } from "../../state/state.ts";
import type { StepBatch } from "../../step.ts";
import { valuesOf } from "./calls.ts";

/** What is remembered for one record's key. It is committed with the batch. */
export interface KeyState<Stored> {
  /** Undefined if nothing is stored. */
  get(): Stored | undefined;
  set(value: Stored): void;
  delete(): void;
}

/** A call of a user's function. `again` is true if it is repeated only to rebuild the state. */
export type Call = (state: KeyState<unknown>, again: boolean) => unknown;

/** A copy of the lists and objects in `value`. Instances of other classes stay what they are. */
function snapshot(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(snapshot);
  if (value instanceof Map || value instanceof Set) return structuredClone(value);
  if (Object.getPrototypeOf(value) !== Object.prototype) return value;
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, snapshot(field)]));
}

type Initial = (() => unknown) | undefined;

async function apply(call: Call, before: unknown, initial: Initial, again: boolean) {
  let stored = before;
  const state: KeyState<unknown> = {
    get: () => (stored === undefined ? (stored = initial?.()) : stored),
    set: (value) => void (stored = value),
    delete: () => void (stored = undefined),
  };
  // A later call may change in place what a result shares with the state.
  const copy = (value: unknown) => (typeof stored === "object" ? snapshot(value) : value);
  const values = await valuesOf(call(state, again), copy);
  return { stored, values };
}

/** State of up to this many characters of JSON is backed up before each call. */
const SMALL_STATE = 4000;

/** A key's state at some point of the batch in hand, and the calls that have changed it since. */
interface Backup {
  readonly text: string;
  readonly since: Call[];
}

async function restore({ text, since }: Backup, initial: Initial): Promise<unknown> {
  let stored = decodeValue(text);
  for (const call of since) ({ stored } = await apply(call, stored, initial, true));
  return stored;
}

/**
 * Lets a user's function work on a key's state. If it throws, nothing that it did has an effect.
 *
 * It may alter an object in place, so that is backed up first. To keep the cost of a call bounded,
 * large state is backed up only now and then. After a failure, the key's calls since the backup
 * are then repeated, and their results are ignored.
 */
export class KeyStates {
  readonly #table: State;
  readonly #initial: Initial;
  readonly #inspect: (stored: unknown) => void;
  readonly #backups = new Map<string, Backup>();

  /** `inspect` is shown what is stored, as often as that is backed up. */
  constructor(table: State, initial: Initial, inspect: (stored: unknown) => void) {
    this.#table = table;
    this.#initial = initial;
    this.#inspect = inspect;
  }

  /** Gives the values of the call's records. */
  async run(key: string, call: Call, { retry }: StepBatch): Promise<unknown[]> {
    const before = this.#table.get(key);
    const backup = this.#backUp(key, before);
    this.#backups.delete(key);
    const { stored, values } = await apply(call, before, this.#initial, false).catch(
      async (error: unknown) => {
        const intact =
          !backup || (backup.since.length === 0 && encodeValue(before) === backup.text);
        if (!intact) this.#put(key, await retry(() => restore(backup, this.#initial)));
        throw error;
      },
    );
    this.#put(key, stored);
    if (!backup?.since.length) this.#inspect(stored);
    if (backup && backup.text.length > SMALL_STATE) {
      backup.since.push(call);
      this.#backups.set(key, backup);
    }
    return values;
  }

  has(key: string): boolean {
    return this.#table.get(key) !== undefined;
  }

  delete(key: string): void {
    this.#table.delete(key);
    this.#backups.delete(key);
  }

  endBatch(): void {
    this.#backups.clear();
  }

  #put(key: string, stored: unknown): void {
    if (stored === undefined) this.#table.delete(key);
    else this.#table.set(key, stored);
  }

  #backUp(key: string, stored: unknown): Backup | undefined {
    if (typeof stored !== "object" || stored === null) return undefined;
    const last = this.#backups.get(key);
    if (last && last.since.length * SMALL_STATE < last.text.length) return last;
    return { text: encodeValue(stored), since: [] };
  }
}
