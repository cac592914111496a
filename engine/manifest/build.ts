import { kindOf } from "../../crds/fields.ts";
import { sourceKinds } from "../../crds/pipeline/connectors/index.ts";
import { type PipelineSpec, sinkNames, sourceNames } from "../../crds/pipeline/index.ts";
import type { StepSpec } from "../../crds/pipeline/steps/index.ts";
import { formatPath, type Path } from "../../validation/problem.ts";
import { buildSink, buildSource } from "./connectors.ts";
import type { Environment } from "../context.ts";
import { messageOf, PipelineError } from "../errors.ts";
import type { Pipeline } from "../pipeline.ts";
import { buildStep } from "./steps.ts";
import { Variables } from "./variables.ts";

/** A part of a pipeline could not be made from its settings. `path` starts at the pipeline. */
export class BuildError extends PipelineError {
  readonly path: Path;
  readonly reason: string;

  constructor(path: Path, reason: string) {
    super(`${formatPath(["pipeline", ...path])}: ${reason}`);
    this.path = path;
    this.reason = reason;
  }
}

/** Makes the sources, steps and sinks of a checked spec. It connects to nothing. */
export async function buildPipeline(
  spec: PipelineSpec,
  environment: Environment,
  values: Readonly<Record<string, string | undefined>> = process.env,
): Promise<Pipeline> {
  const variables = new Variables(values);
  const at = async <Part>(path: Path, build: () => Promise<Part>) => {
    try {
      return await build();
    } catch (error) {
      throw new BuildError(path, variables.redact(messageOf(error)));
    }
  };
  const each = <Spec, Part>(list: string, specs: Spec[], build: (spec: Spec) => Promise<Part>) =>
    Promise.all(specs.map((one, index) => at([list, index], () => build(one))));
  const sink = (one: PipelineSpec["sinks"][number]) =>
    buildSink(variables.expand(one), environment);
  // A lookup is the one step that connects to something, and so may need a secret.
  const step = ({ lookup, ...one }: StepSpec) =>
    buildStep(
      { ...one, lookup: lookup && { ...lookup, fetch: variables.expand(lookup.fetch) } },
      environment,
    );

  const sources = await each("sources", spec.sources, async (one) => {
    const source = await buildSource(variables.expand(one), environment);
    const stateShape = { kind: kindOf(sourceKinds, one), ...source.stateShape };
    return Object.assign(source, { stateShape });
  });
  const { batch, onError, deadLetter } = spec;
  return {
    sources: byName(sourceNames(spec), sources),
    steps: await each("steps", spec.steps ?? [], step),
    sinks: byName(sinkNames(spec), await each("sinks", spec.sinks, sink)),
    deadLetter: deadLetter && (await at(["deadLetter"], () => sink(deadLetter))),
    batch,
    onError,
    redact: variables.redact,
  };
}

function byName<Part>(names: string[], parts: Part[]): Record<string, Part> {
  return Object.fromEntries(parts.map((part, index) => [names[index] ?? "", part]));
}
