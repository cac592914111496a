/**
 * Failures are compared with the records that came in at the start of their stage. A lookup's table
 * is a stage, so its rows hide no failures of the stream. So is what follows each repartition: those
 * records were read in other batches, and mostly by other replicas.
 */
import { addTallies, NO_TALLY, type Tally } from "../../../report/probation.ts";
import type { Topology } from "../../../topology/index.ts";
import type { BatchContext } from "../input.ts";
import { countOf, type Counts, total } from "../status.ts";

export const SOURCES = "sources";
export const TABLES = "tables";

/** By stage: one of the two above, or the ids of the repartitions that begin it. */
export type Tallies = ReadonlyMap<string, Tally>;

export const isRelayed = (stage: string) => stage !== SOURCES && stage !== TABLES;

export function sumOf(a: Tallies, b: Tallies): Tallies {
  const sum = new Map(a);
  for (const [stage, tally] of b) sum.set(stage, addTallies(a.get(stage) ?? NO_TALLY, tally));
  return sum;
}

export class Stages {
  /** By the id of a node: the last repartitions that its input has crossed. */
  readonly #entries = new Map<string, string[]>();

  constructor({ nodes }: Topology) {
    const leaving = new Map<string, string[]>();
    for (const { id, role, inputs } of nodes) {
      const entries = new Set(inputs.flat().flatMap((from) => leaving.get(from) ?? []));
      this.#entries.set(id, [...entries].sort());
      leaving.set(id, role === "repartition" ? [id] : [...entries]);
    }
  }

  /** The tallies of a batch. `failed` is by the id of a node. */
  tally({ counts, traffic }: BatchContext, failed: Counts, ofTables: boolean): Tallies {
    const records = total(counts.read);
    if (ofTables) return new Map([[TABLES, { records, failed: total(failed) }]]);
    const tallies = new Map([[SOURCES, { records, failed: 0 }]]);
    for (const entries of this.#entries.values()) {
      const relayed = entries.reduce((sum, id) => sum + countOf(traffic.out, id), 0);
      if (entries.length > 0) tallies.set(entries.join(), { records: relayed, failed: 0 });
    }
    for (const [node, count] of Object.entries(failed)) {
      const entries = this.#entries.get(node) ?? [];
      const tally = tallies.get(entries.length > 0 ? entries.join() : SOURCES);
      if (tally) tally.failed += count;
    }
    return tallies;
  }
}
