import { z } from "zod";
import { kindOf } from "../fields.ts";
import type { Path, Problem } from "../../validation/problem.ts";
import { batchSchema } from "./batch.ts";
import { sinkKinds, sinkSchema, sourceKinds, sourceSchema } from "./connectors/index.ts";
import { sharingProblem } from "./connectors/kafka.ts";
import { feedbackProblems } from "./feedback.ts";
import { connectorNames } from "./names.ts";
import { stepSchema } from "./steps/index.ts";
import { lookBackProblems } from "./steps/look-back.ts";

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

export function sourceNames({ sources }: PipelineSpec): string[] {
  return connectorNames(sources.map((one) => ({ kind: kindOf(sourceKinds, one), name: one.name })));
}

export function sinkNames({ sinks }: PipelineSpec): string[] {
  return connectorNames(sinks.map((one) => ({ kind: kindOf(sinkKinds, one), name: one.name })));
}

function checkNames(pipeline: PipelineSpec, context: z.RefinementCtx): void {
  const lists = {
    sources: sourceNames(pipeline),
    steps: pipeline.steps?.map(({ name }) => name) ?? [],
    sinks: sinkNames(pipeline),
  };
  for (const [list, names] of Object.entries(lists)) {
    for (const [index, name] of names.entries()) {
      if (name === undefined || names.indexOf(name) === index) continue;
      const message = `is the second of the ${list} named "${name}": give it a name of its own`;
      context.addIssue({ code: "custom", path: [list, index], message });
    }
  }
  // Offsets are stored by name, so a name that depends on a source's place could swap them.
  for (const [index, source] of pipeline.sources.entries()) {
    const kind = kindOf(sourceKinds, source);
    if (source.name !== undefined || lists.sources[index] === kind) continue;
    const message = `is a second ${kind} source without a name: add one, to store its offsets under`;
    context.addIssue({ code: "custom", path: ["sources", index], message });
  }
}

function checkDeadLetter(pipeline: PipelineSpec, context: z.RefinementCtx): void {
  if (pipeline.deadLetter) return;
  const message = "is deadLetter, but the pipeline has no deadLetter sink: add one beside sinks";
  const need = (...path: Path) => context.addIssue({ code: "custom", path: [...path], message });
  if (pipeline.onError === "deadLetter") need("onError");
  for (const [index, step] of (pipeline.steps ?? []).entries()) {
    for (const kind of ["window", "downsample"] as const) {
      if (step[kind]?.onLate === "deadLetter") need("steps", index, kind, "onLate");
    }
  }
}

function* lookupProblems(pipeline: PipelineSpec): Iterable<Problem> {
  const names = sourceNames(pipeline);
  const streams = new Set(names);
  for (const [index, { lookup }] of (pipeline.steps ?? []).entries()) {
    if (!lookup) continue;
    const path = ["steps", index, "lookup", "from"];
    streams.delete(lookup.from);
    if (!names.includes(lookup.from)) {
      yield { path, message: `is not the name of a source: write one of ${names.join(", ")}` };
    } else if (streams.size === 0) {
      yield {
        path,
        message: "takes the last source for its table: add one with records to look up",
      };
    }
  }
}

export const pipelineSchema = fields.superRefine(
  (pipeline, context) => {
    checkNames(pipeline, context);
    checkDeadLetter(pipeline, context);
    const checks = [lookupProblems, lookBackProblems, feedbackProblems];
    for (const { path, message } of checks.flatMap((problemsOf) => [...problemsOf(pipeline)])) {
      context.addIssue({ code: "custom", path: [...path], message });
    }
  },
  { when: ({ issues }) => issues.length === 0 },
);

/** Why the pipeline cannot run at more than one replica, or undefined if it can. */
export function replicaProblem(pipeline: PipelineSpec): string | undefined {
  const names = sourceNames(pipeline);
  const fed = new Set(pipeline.steps?.map(({ lookup }) => lookup?.from));
  const sources = pipeline.sources.map(({ kafka }, index) => [names[index] ?? "", kafka] as const);
  return sharingProblem(sources.filter(([name]) => !fed.has(name)));
}
