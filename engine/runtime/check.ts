import { PipelineError } from "../errors.ts";
import type { Pipeline } from "../pipeline.ts";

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
