export type Headers = Readonly<Record<string, string | Uint8Array | null>>;

/** A key is text. Null means that the record has none; such records share one key's state. */
export type Key = string | null;

/**
 * What JSON cannot say of a value's fields, by name: which are tags, and which numbers are integers
 * by type. Many records share one, so it costs a record nothing.
 */
export type Roles = ReadonlyMap<string, "tag" | "integer" | "unsigned">;

/** The stretch of event time for which a batch completes its source's records. */
export interface Coverage {
  /** The last batch's `to`, or an earlier time if the source has gone back to read again. */
  readonly from: number;
  /** Every record before this time has been given. */
  readonly to: number;
  /** The source will not go back further than this. */
  readonly settled: number;
  /** Where its whole input starts, if that also has a fixed end. */
  readonly start?: number;
}

/** What flows through a pipeline. Treat it, and its value, as read-only. */
export interface StreamRecord<Value = unknown> {
  readonly key: Key;
  readonly value: Value;
  /** Event time, in whole epoch milliseconds. */
  readonly timestamp: number;
  /** Nanoseconds past `timestamp`: 0 to 999,999. */
  readonly nanos: number;
  readonly headers: Headers;
  /** The name of the source that it came from; empty for a result made from many records. */
  readonly source: string;
}

/** A record as a source gives it. Without a timestamp, it gets the batch's clock. */
export interface SourceRecord<Value = unknown> {
  readonly key?: Key;
  readonly value: Value;
  readonly timestamp?: number;
  readonly nanos?: number;
  readonly headers?: Headers;
  /** @internal */
  readonly roles?: Roles;
  /** @internal For a source that has `partitions`: the one that it is from. */
  readonly partition?: number;
}

/** A list of records, or something that makes each one when it is asked for. */
export interface Records<Value = unknown> extends Iterable<SourceRecord<Value>> {
  readonly length: number;
  at(index: number): SourceRecord<Value> | undefined;
}

/** One read of one source, shared by all its rows so that a failure can name what it was. */
export interface Origin {
  readonly source: string;
  readonly records: Records;
  position(index: number): string;
}

export const NO_HEADERS: Headers = Object.freeze({});

/** The greatest number that V8 stores without an allocation. */
const LAST_ARRIVAL = 2 ** 30 - 1;

/** A record inside the engine. Every one is of this class, which keeps the hot loops fast. */
export class Row<Value = unknown> implements StreamRecord<Value> {
  // `declare` keeps the fields from being set to undefined first, which would cost every record.
  declare key: Key;
  declare value: Value;
  declare timestamp: number;
  declare nanos: number;
  declare headers: Headers;
  declare roles: Roles | undefined;
  /** The read that it came from, and its place there; absent for a result of many records. */
  declare origin: Origin | undefined;
  declare index: number;
  /** Its place in the order in which the inputs were merged. A result comes after all records. */
  declare arrival: number;
  /** The watermark of its edge, as of this row. See `Progress.watermark`. */
  declare watermark: number;
  /** True if its time is too far ahead to be trusted, and so moves no watermark. */
  declare ahead: boolean;

  constructor(key: Key, value: Value, timestamp: number, watermark = Infinity) {
    this.key = key;
    this.value = value;
    this.timestamp = timestamp;
    this.nanos = 0;
    this.headers = NO_HEADERS;
    this.roles = undefined;
    this.origin = undefined;
    this.index = 0;
    this.arrival = LAST_ARRIVAL;
    this.watermark = watermark;
    this.ahead = false;
  }

  get source(): string {
    return this.origin?.source ?? "";
  }

  /** A copy with another value, and perhaps another key. */
  with<Next>(value: Next, key: Key = this.key): Row<Next> {
    const row = new Row(key, value, this.timestamp, this.watermark);
    row.nanos = this.nanos;
    row.headers = this.headers;
    row.roles = this.roles;
    row.origin = this.origin;
    row.index = this.index;
    row.arrival = this.arrival;
    row.ahead = this.ahead;
    return row;
  }

  /** Itself. A cursor, which stands for one record after another, gives a row here too. */
  kept(): this {
    return this;
  }

  toJSON(): StreamRecord<Value> {
    const { key, value, timestamp, nanos, headers, source } = this;
    return { key, value, timestamp, nanos, headers, source };
  }
}

/** Where a record came from, for people. */
export function positionOf(record: StreamRecord): string {
  const { origin, index = 0 } = record as Partial<Row>;
  const { key, timestamp } = record;
  return (
    origin?.position(index) ?? `the result for key ${JSON.stringify(key)} at time ${timestamp}`
  );
}
