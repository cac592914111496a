/** When a record happened, and when it came. */
export interface Stamp {
  timestamp: number;
  nanos: number;
  /** Its place among all the records of the step. It is set only for an `ordered` fold. */
  arrival: number;
}

/** One aggregate function. A `Part` is what it has made of some inputs, and is stored as it is. */
export interface Fold<Input = unknown, Part = unknown> {
  /** True if it takes only numbers. */
  readonly numeric?: boolean;
  /** True if it needs {@link Stamp.arrival}. */
  readonly ordered?: boolean;
  /** True if its parts keep each input, so that merging them makes nothing smaller. */
  readonly keepsAll?: boolean;
  start(): Part;
  /** It may change `part` and return it. */
  add(part: Part, input: Input, stamp: Stamp): Part;
  /** It changes none of `parts`, and what it returns can be added to without changing them. */
  merge(parts: readonly Part[]): Part;
  /** The result of one or more parts, which later additions to them must not change. */
  result(parts: readonly Part[]): unknown;
  /** How many values a part holds, if that can grow without bound. */
  size?(part: Part): number;
  /** For a fold with a `size`: whether the parts have the input already, so that it is left out. */
  has?(parts: readonly Part[], input: Input): boolean;
  /** For a fold whose `result` would look at far more values than it gives, if there are many parts. */
  roll?(): Rolling<Part>;
}

/** The result of a set of parts that changes a little at a time. A part is removed as it was added. */
export interface Rolling<Part = unknown> {
  add(part: Part): void;
  remove(part: Part): void;
  result(): unknown;
}
