import type { Row } from "../record.ts";
import type { Progress } from "../step.ts";

/** A node's output: the rows of the slice in hand, and how far it has got. */
export interface Edge {
  rows: readonly Row[];
  progress: Progress;
}

export const NO_ROWS: readonly Row[] = [];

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

/** One numbered input of a node. Every record that crosses an edge does so in {@link gather}. */
export class Port {
  readonly edges: readonly Edge[];
  /** True if another node may be given the same rows, so that they must not be changed. */
  readonly #shared: boolean;
  #watermarks: number[] = [];

  constructor(edges: readonly Edge[], shared: boolean) {
    this.edges = edges;
    this.#shared = shared;
  }

  /** Notes each edge's watermark, before the rows of the next slice are made. */
  beginSlice(): void {
    this.#watermarks = this.edges.map(({ progress }) => progress.watermark);
  }

  /** The rows of all its edges in order of arrival, each with the least watermark of the edges. */
  gather(): readonly Row[] {
    const { edges } = this;
    if (edges.length === 1) return edges[0]?.rows ?? NO_ROWS;
    const watermarks = this.#watermarks;
    const taken = edges.map(() => 0);
    const rows: Row[] = [];
    for (let at; (at = earliest(edges, taken)) >= 0;) {
      const given = edges[at]?.rows[(taken[at] as number)++] as Row;
      const row = this.#shared ? given.with(given.value) : given;
      watermarks[at] = Math.max(watermarks[at] as number, row.watermark);
      for (const watermark of watermarks) row.watermark = Math.min(row.watermark, watermark);
      rows.push(row);
    }
    return rows;
  }
}

/** The edge whose next row arrived first; -1 if none has a row left. */
function earliest(edges: readonly Edge[], taken: readonly number[]): number {
  let first = -1;
  let least = Infinity;
  for (let at = 0; at < edges.length; at++) {
    const { rows } = edges[at] as Edge;
    const next = taken[at] as number;
    const arrival = next < rows.length ? (rows[next] as Row).arrival : Infinity;
    if (arrival >= least) continue;
    least = arrival;
    first = at;
  }
  return first;
}
