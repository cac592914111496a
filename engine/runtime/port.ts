import { NO_ROWS, type Segment, Segments } from "../columns/segments.ts";
import type { Row } from "../record.ts";
import type { Progress } from "../step.ts";

/** A node's output: the records of the slice in hand, and how far it has got. */
export interface Edge {
  records: Segments;
  progress: Progress;
  /** The edges of the sources, if it has their least watermark: no step in between holds records. */
  readonly sources?: readonly Edge[] | undefined;
}

export const NO_RECORDS = new Segments();

/** How far several edges have got together: as far as the slowest. */
export function leastOf(all: readonly Progress[], job: boolean): Progress {
  if (all.length === 1) return all[0] as Progress;
  const newest = all.flatMap((one) => one.newest ?? []);
  return {
    watermark: Math.min(...all.map(({ watermark }) => watermark)),
    quietFor: Math.min(...all.map(({ quietFor }) => quietFor)),
    ended: job && all.every(({ ended }) => ended),
    newest: newest.length > 0 ? Math.max(...newest) : undefined,
  };
}

/** Follows a source's watermark through a slice, also past the rows that steps have dropped. */
class SourceWatermark {
  readonly #source: Edge;
  #watermark: number;
  #next = 0;

  constructor(source: Edge) {
    this.#source = source;
    this.#watermark = source.progress.watermark;
  }

  /** Its value once the row with that place in the slice has arrived. */
  at(arrival: number): number {
    const { rows } = this.#source.records;
    for (let row; (row = rows[this.#next]) && row.arrival <= arrival; this.#next++) {
      this.#watermark = Math.max(this.#watermark, row.watermark);
    }
    return this.#watermark;
  }
}

/** One numbered input of a node. */
export class Port {
  readonly edges: readonly Edge[];
  /** True if another node may be given the same rows, so that they must not be changed. */
  readonly #shared: boolean;
  #watermarks: number[] = [];
  /** For each edge that has steps between it and its sources: its number, and their watermarks. */
  #indirect: { at: number; sources: SourceWatermark[] }[] = [];

  constructor(edges: readonly Edge[], shared: boolean) {
    this.edges = edges;
    this.#shared = shared;
  }

  /** Saves each edge's watermark, before the rows of the next slice are made. */
  beginSlice(): void {
    this.#watermarks = this.edges.map(({ progress }) => progress.watermark);
    this.#indirect = this.edges.flatMap((edge, at) => {
      const { sources = [edge] } = edge;
      if (sources[0] === edge) return [];
      return { at, sources: sources.map((source) => new SourceWatermark(source)) };
    });
  }

  /** Its records in the form that they have, if it has one edge. Otherwise they must be merged. */
  segments(): readonly Segment[] {
    const { edges } = this;
    return edges.length === 1 ? (edges[0] as Edge).records.list : [this.gather()];
  }

  /** The rows of all its edges in order of arrival, each with the least watermark of the edges. */
  gather(): readonly Row[] {
    const { edges } = this;
    if (edges.length === 1) return edges[0]?.records.rows ?? NO_ROWS;
    const watermarks = this.#watermarks;
    const lists = edges.map(({ records }) => records.rows);
    const taken = edges.map(() => 0);
    const rows: Row[] = [];
    for (let at; (at = earliest(lists, taken)) >= 0;) {
      const given = lists[at]?.[(taken[at] as number)++] as Row;
      const row = this.#shared ? given.with(given.value) : given;
      watermarks[at] = Math.max(watermarks[at] as number, row.watermark);
      for (const { at, sources } of this.#indirect) {
        let least = Infinity;
        for (const source of sources) least = Math.min(least, source.at(row.arrival));
        watermarks[at] = Math.max(watermarks[at] as number, least);
      }
      for (const watermark of watermarks) row.watermark = Math.min(row.watermark, watermark);
      rows.push(row);
    }
    return rows;
  }
}

/** The edge whose next row arrived first; -1 if none has a row left. */
function earliest(lists: readonly (readonly Row[])[], taken: readonly number[]): number {
  let first = -1;
  let least = Infinity;
  for (let at = 0; at < lists.length; at++) {
    const rows = lists[at] as readonly Row[];
    const next = taken[at] as number;
    const arrival = next < rows.length ? (rows[next] as Row).arrival : Infinity;
    if (arrival >= least) continue;
    least = arrival;
    first = at;
  }
  return first;
}
