import { nodesOf, type Topology } from "../../../topology/index.ts";
import type { Path, Problem } from "../../../validation/problem.ts";
import { expressionAdvice } from "./field-map.ts";

interface Reading {
  readonly field?: string;
}

function* doubts({ field }: Reading, path: Path, verb: "aggregate" | "average"): Iterable<Problem> {
  // A value may well have a field named `value`, so a mere path is left to the run.
  if (field === undefined || /^[\w.]+$/.test(field) || !/\bvalue[.[]/.test(field)) return;
  const message = `looks like an expression: ${expressionAdvice(field, verb)}`;
  yield { path: [...path, "field"], message };
}

/** The aggregates and averages whose `field` holds an expression, which would name no field. */
export function fieldWarnings(topology: Topology): Problem[] {
  return nodesOf(topology, "step").flatMap(({ kind, path, settings }) => {
    if (["movingAverage", "ema", "doubleEma", "tripleEma"].includes(kind)) {
      return [...doubts(settings as Reading, [...path, kind], "average")];
    }
    if (kind !== "window" && kind !== "aggregate") return [];
    const { aggregates } = settings as { aggregates: Record<string, Reading> };
    return Object.entries(aggregates).flatMap(([name, aggregate]) => [
      ...doubts(aggregate, [...path, kind, "aggregates", name], "aggregate"),
    ]);
  });
}
