/**
 * Keyed state, committed with the batch that changed it. Hot entries stay in memory as they are,
 * and only those that were `set` are written: change a value in place, then `set` it again.
 *
 * A value is anything that JSON holds, and also a bigint, NaN, an infinity, bytes, a Date, a Map
 * or a Set. Instances of other classes come back as plain objects.
 */
export interface State<Value = unknown> {
  get(key: string): Value | undefined;
  set(key: string, value: Value): void;
  delete(key: string): void;
  /** The entries whose key starts with `prefix`, in no set order. They may be changed meanwhile. */
  entries(prefix?: string): Iterable<[string, Value]>;
}

/** State whose entries can be found by a time: how windows close without a scan of all keys. */
export interface TimedState<Value = unknown> extends State<Value> {
  /** As {@link State.set}. The entry is due at the finite time `due`, or never if there is none. */
  set(key: string, value: Value, due?: number): void;
  /**
   * The entries with `from <= key < to`, in the order of their keys' UTF-8. It writes pending changes
   * first. Entries may be changed meanwhile, but one that is added may be missed.
   */
  range(from: string, to: string): Iterable<[string, Value]>;
  /** Writes pending changes, and drops the entry from memory: for a value too large to stay there. */
  unload(key: string): void;
  /** No entry is due before this time; Infinity if none is due at all. It costs no I/O. */
  nextDue(): number;
  /** @internal How many of the written entries are due by `time`, up to `limit`. It reads no value. */
  countDue(time: number, limit: number): number;
  /** Writes pending changes into the batch's transaction. Then an entry is due at `nextDue`. */
  flush(): void;
  /**
   * Up to `limit` entries that are due at or before `time`, by due time and then key. They stay due
   * until they are set or deleted. Each call looks through the pending changes: make few in a batch.
   */
  due(time: number, limit: number): [string, Value][];
  /**
   * As {@link due}, but each entry is read when its turn comes. Meanwhile, do not flush, and change
   * only the entry in hand. If that is then still due by `time`, it may come again.
   */
  eachDue(time: number, limit: number): Iterable<[string, Value]>;
  /**
   * Lets entries that are unlikely to be used again leave memory now, while that is cheap. Call it
   * often, where all changes are `set` and no value is in hand that will be used later.
   */
  shed(): void;
  /** Whether {@link shed} would do anything. */
  readonly shedding: boolean;
}
