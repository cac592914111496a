import { z } from "zod";
import {
  checkTopology,
  type Outline,
  type Part,
  streamSources,
  topologyOf,
} from "../../topology/index.ts";
import { kindOf, partName } from "../fields.ts";
import { batchSchema } from "./batch.ts";
import {
  deadLetterSchema,
  inputNames,
  sinkKinds,
  sinkSchema,
  sourceKinds,
  sourceSchema,
} from "./connectors/index.ts";
import { type KafkaSourceSettings, sharingProblem } from "./connectors/kafka.ts";
import { stepKinds, stepSchema } from "./steps/index.ts";

const steps = z.array(stepSchema).max(100).optional();

const streamSchema = z.strictObject({
  name: partName.describe("What others call it. Its steps' default names start with this."),
  from: inputNames.describe("The sources and streams that are merged into it."),
  steps: steps.describe("What is done to its records, in this order."),
});

const fields = z.strictObject({
  sources: z.array(sourceSchema).min(1).max(32).describe("Where records come from."),
  steps: steps.describe("The stream main, which reads every source that nothing else names."),
  streams: z.array(streamSchema).max(32).optional().describe("More streams, each with a name."),
  sinks: z.array(sinkSchema).min(1).max(32).describe("Where results go."),
  batch: batchSchema.optional().describe("How input is cut into batches."),
  onError: z
    .enum(["fail", "skip", "deadLetter"])
    .optional()
    .describe("What becomes of a record that can never succeed. The default is fail."),
  deadLetter: deadLetterSchema
    .optional()
    .describe("The sink for such records. It gets the raw record, its position and the cause."),
});

export type PipelineSpec = z.output<typeof fields>;

function partOf(kinds: Record<string, unknown>, entry: { name?: string }): Part {
  const kind = kindOf(kinds, entry);
  return { kind, name: entry.name, settings: (entry as Record<string, unknown>)[kind] };
}

export function outlineOf(spec: PipelineSpec): Outline {
  const stepsOf = ({ steps = [] }: Pick<PipelineSpec, "steps">) =>
    steps.map((step) => partOf(stepKinds, step));
  return {
    sources: spec.sources.map((source) => partOf(sourceKinds, source)),
    steps: stepsOf(spec),
    streams: spec.streams?.map((stream) => ({ ...stream, steps: stepsOf(stream) })),
    sinks: spec.sinks.map((sink) => ({
      ...partOf(sinkKinds, sink),
      from: sink.from,
      when: sink.when,
    })),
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
