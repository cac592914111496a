import { expressionWarnings } from "../../expression/index.ts";
import { nodesOf, topologyOf } from "../../topology/index.ts";
import type { Problem } from "../../validation/problem.ts";
import { outlineOf, pipelineSchema, type PipelineSpec } from "./index.ts";
import { fieldWarnings } from "./steps/field-warnings.ts";

/** The likely mistakes in a valid pipeline. None stops it. The paths start at the pipeline. */
export function pipelineWarnings(pipeline: PipelineSpec): Problem[] {
  const topology = topologyOf(outlineOf(pipeline));
  const sources = nodesOf(topology, "source").map(({ name }) => name);
  return [...expressionWarnings(pipelineSchema, pipeline, sources), ...fieldWarnings(topology)];
}
