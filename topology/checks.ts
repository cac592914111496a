import type { Problem } from "../validation/problem.ts";
import { feedbackProblems } from "./feedback.ts";
import { nodesOf, streamSources, type Topology } from "./graph.ts";
import { lookBackProblems } from "./look-back.ts";

function* nameProblems(topology: Topology): Iterable<Problem> {
  for (const role of ["source", "step", "sink"] as const) {
    const seen = new Set<string>();
    for (const { name, path } of nodesOf(topology, role)) {
      const message = `is the second of the ${role}s named "${name}": give it a name of its own`;
      if (seen.has(name)) yield { path, message };
      seen.add(name);
    }
  }
  // Offsets are stored by name, so a name that depends on a source's place could swap them.
  for (const { named, name, kind, path } of nodesOf(topology, "source")) {
    if (named || name === kind) continue;
    const message = `is a second ${kind} source without a name: add one, to store its offsets under`;
    yield { path, message };
  }
}

function* deadLetterProblems(topology: Topology): Iterable<Problem> {
  if (nodesOf(topology, "deadLetter").length > 0) return;
  const message = "is deadLetter, but the pipeline has no deadLetter sink: add one beside sinks";
  if (topology.onError === "deadLetter") yield { path: ["onError"], message };
  for (const { kind, path, settings, traits } of nodesOf(topology, "step")) {
    if (!traits.timed || (settings as { onLate?: unknown }).onLate !== "deadLetter") continue;
    yield { path: [...path, kind, "onLate"], message };
  }
}

function* tableProblems(topology: Topology): Iterable<Problem> {
  const names = nodesOf(topology, "source").map(({ name }) => name);
  const steps = nodesOf(topology, "step").filter(({ traits }) => traits.tableFrom !== undefined);
  for (const step of steps) {
    const path = [...step.path, step.kind, step.kind === "join" ? "with" : "from"];
    if (!names.includes(step.traits.tableFrom ?? "")) {
      yield {
        path,
        message: `is not the name of a source: write one of ${names.join(", ")}`,
      };
    } else if (step === steps.at(-1) && streamSources(topology).length === 0) {
      const message = "takes the last source for its table: add one with records to look up";
      yield { path, message };
    }
  }
}

const CHECKS = [
  nameProblems,
  deadLetterProblems,
  tableProblems,
  lookBackProblems,
  feedbackProblems,
];

/** What is wrong with a pipeline's parts taken together. Each path starts at the pipeline. */
export function checkTopology(topology: Topology): Problem[] {
  return [...topology.wiring, ...CHECKS.flatMap((problemsOf) => [...problemsOf(topology)])];
}
