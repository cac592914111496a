import type { NodeReport } from "../../report/format.ts";
import { DEAD_LETTERS, TapRefused } from "../../report/tap.ts";
import { nearest } from "../../validation/nearest.ts";

type Named = Pick<NodeReport, "id" | "role" | "name">;

/** A table, a condition and a repartition have the name of their step or sink. */
const WRITTEN = ["source", "step", "sink"];

/** The ids of the nodes that `at` means: by default, every sink. */
export function tappedNodes(nodes: readonly Named[], at: string | undefined): string[] {
  const ids = (some: readonly Named[]) => some.map(({ id }) => id);
  if (at === undefined) return ids(nodes.filter(({ role }) => role === "sink"));
  if (at === DEAD_LETTERS) return [at];
  const exact = nodes.find(({ id }) => id === at);
  if (exact?.role === "table")
    throw new TapRefused(`a table passes no records on: tap the source that fills it`);
  if (exact) return [at];

  const written = nodes.filter(({ role }) => WRITTEN.includes(role));
  const named = ids(written.filter(({ name }) => name === at));
  if (named.length === 1) return named;
  if (named.length > 1)
    throw new TapRefused(`several nodes are named "${at}": write ${named.join(" or ")}`);
  if (at === "deadLetter") return [DEAD_LETTERS];
  const meant = nearest(at, [...written.map(({ name }) => name), "deadLetter"]);
  const guess = meant ? ` Did you mean ${meant}?` : "";
  const all = [...ids(written), "deadLetter"].join(", ");
  throw new TapRefused(`the pipeline has no node "${at}".${guess} It has ${all}`);
}
