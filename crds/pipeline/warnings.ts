import { expressionWarnings } from "../../expression/index.ts";
import { nodesOf, topologyOf } from "../../topology/index.ts";
import type { Problem } from "../../validation/problem.ts";
import { outlineOf, pipelineSchema, type PipelineSpec } from "./index.ts";

/** The likely mistakes in a valid pipeline. None stops it. The paths start at the pipeline. */
export function pipelineWarnings(pipeline: PipelineSpec): Problem[] {
  const sources = nodesOf(topologyOf(outlineOf(pipeline)), "source").map(({ name }) => name);
  return expressionWarnings(pipelineSchema, pipeline, sources);
}
