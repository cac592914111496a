import { z } from "zod";
import {
  checkTopology,
  type Outline,
  type Part,
  streamSources,
  topologyOf,
} from "../../topology/index.ts";
import { kindOf } from "../fields.ts";
import { batchSchema } from "./batch.ts";
import { sinkKinds, sinkSchema, sourceKinds, sourceSchema } from "./connectors/index.ts";
import { type KafkaSourceSettings, sharingProblem } from "./connectors/kafka.ts";
import { stepKinds, stepSchema } from "./steps/index.ts";

const fields = z.strictObject({
  sources: z.array(sourceSchema).min(1).max(32).describe("Where records come from."),
  steps: z.array(stepSchema).max(100).optional().describe("What is done to them, in this order."),
  sinks: z.array(sinkSchema).min(1).max(32).describe("Where results go. Each sink gets them all."),
  batch: batchSchema.optional().describe("How input is cut into batches."),
  onError: z
    .enum(["fail", "skip", "deadLetter"])
    .optional()
    .describe("What becomes of a record that can never succeed. The default is fail."),
  deadLetter: sinkSchema
    .optional()
    .describe("The sink for such records. It gets the raw record, its position and the cause."),
});

export type PipelineSpec = z.output<typeof fields>;

function partOf(kinds: Record<string, unknown>, entry: { name?: string }): Part {
  const kind = kindOf(kinds, entry);
  return { kind, name: entry.name, settings: (entry as Record<string, unknown>)[kind] };
}

export function outlineOf(spec: PipelineSpec): Outline {
  return {
    sources: spec.sources.map((source) => partOf(sourceKinds, source)),
    steps: (spec.steps ?? []).map((step) => partOf(stepKinds, step)),
    sinks: spec.sinks.map((sink) => partOf(sinkKinds, sink)),
    deadLetter: spec.deadLetter && partOf(sinkKinds, spec.deadLetter),
    onError: spec.onError,
  };
}

export const pipelineSchema = fields.superRefine(
  (pipeline, context) => {
    for (const { path, message } of checkTopology(topologyOf(outlineOf(pipeline)))) {
      context.addIssue({ code: "custom", path: [...path], message });
    }
  },
  { when: ({ issues }) => issues.length === 0 },
);

/** Why the pipeline cannot run at more than one replica, or undefined if it can. */
export function replicaProblem(pipeline: PipelineSpec): string | undefined {
  return sharingProblem(
    streamSources(topologyOf(outlineOf(pipeline))).map(({ name, kind, settings }) => [
      name,
      kind === "kafka" ? (settings as KafkaSourceSettings) : undefined,
    ]),
  );
}
