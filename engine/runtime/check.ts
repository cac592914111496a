import { checkTopology, type Topology, topologyOf } from "../../topology/index.ts";
import { formatPath, formatProblem } from "../../validation/problem.ts";
import { PipelineError } from "../errors.ts";
import { outlineOf, type Pipeline } from "../pipeline.ts";

const ON_ERROR: unknown[] = [undefined, "fail", "skip", "deadLetter"];

function checkParts(role: string, parts: object, method: string): void {
  const has = (part: unknown) => typeof Reflect.get(Object(part) as object, method) === "function";
  if (has(parts)) throw new PipelineError(`A ${role} needs a name: write { name: ${role} }.`);
  for (const [name, part] of Object.entries(parts)) {
    if (!has(part)) throw new PipelineError(`The ${role} "${name}" has no ${method} method.`);
  }
}

/** Refuses what the types rule out, since a program in plain JavaScript has none. */
export function checkPipeline(pipeline: Partial<Pipeline>): void {
  const { sources, sinks, onError, batch: { maxRecords = 1 } = {} } = pipeline;
  if (!sources || !sinks) {
    throw new PipelineError("An engine runs a pipeline: end the stream with .to({ name: sink }).");
  }
  checkParts("source", sources, "read");
  checkParts("sink", sinks, "write");
  if (!ON_ERROR.includes(onError)) {
    throw new PipelineError(`onError must be fail, skip or deadLetter, not "${String(onError)}".`);
  }
  if (!Number.isInteger(maxRecords) || maxRecords < 1) {
    throw new PipelineError(`batch.maxRecords must be a whole number from 1, not ${maxRecords}.`);
  }
}

/** A pipeline's topology, once it has passed the checks that a manifest's must. */
export function checkedTopology(pipeline: Pipeline): Topology {
  const topology = topologyOf(outlineOf(pipeline));
  const problems = checkTopology(topology).map(({ path, message }) => {
    // A program has no lists of parts, so a part goes by its name.
    const node = topology.nodes.findLast((one) => one.path.every((key, at) => key === path[at]));
    if (!node || node.role === "deadLetter") return formatProblem({ path, message });
    const field = formatPath(path.slice(node.path.length + 1));
    return `${field && `${field} of `}the ${node.role} "${node.name}" ${message}`;
  });
  if (problems.length === 0) return topology;
  throw new PipelineError(`The pipeline is not valid: ${problems.join("; ")}.`);
}
