import type { Tag } from "../../formats/series.ts";

export type FieldType = "float" | "integer" | "unsigned" | "text" | "boolean" | "other";

export interface Field {
  readonly name: string;
  readonly type: FieldType;
  /** The first window in which it has a value. */
  since: number;
}

/** An open window. */
export interface Bucket {
  /** Its number in the grid. */
  readonly index: number;
  /** For each field of the series, a part for each of its slots; null if it has had no value. */
  readonly parts: (unknown[] | null)[];
}

/** All that is stored for one series. Windows go by their number in the grid. */
export interface StoredSeries {
  readonly measurement: string | null;
  readonly tags: readonly Tag[];
  readonly fields: Field[];
  /** In order. */
  buckets: Bucket[];
  /** Windows that end at or before this time take no more of its records. */
  watermark: number;
  /** The greatest trusted time of those of its records that were ahead of the input's watermark. */
  newest?: number;
  /** The first window that has points. */
  opened: number;
  /** The first window that is filled. */
  first: number;
  /** The first window that has not been given. */
  next: number;
  /** Empty windows are filled up to this one. */
  fillTo: number;
  /** For `fill: previous`: recent results by name, oldest first. A look-back needs several.
   * `edits` says how often the aggregates had been edited by then. */
  history: [index: number, results: Record<string, unknown>, edits?: number][];
}
