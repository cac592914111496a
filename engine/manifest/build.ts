import type { SinkSpec, SourceSpec } from "../../crds/pipeline/connectors/index.ts";
import { outlineOf, type PipelineSpec } from "../../crds/pipeline/index.ts";
import type { StepSpec } from "../../crds/pipeline/steps/index.ts";
import { Watch } from "../../expression/warnings/watch.ts";
import { type Node, nodesOf, topologyOf } from "../../topology/index.ts";
import { formatPath, type Path } from "../../validation/problem.ts";
import { buildSink, buildSource } from "./connectors.ts";
import type { Environment } from "../context.ts";
import { messageOf, PipelineError } from "../errors.ts";
import type { Pipeline } from "../pipeline.ts";
import type { Sink } from "../sink.ts";
import type { Source } from "../source.ts";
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

/** What takes the place of a spec's connectors, in a test or a dry run. */
export interface StandIns {
  readonly source?: (spec: SourceSpec, environment: Environment, node: Node) => Promise<Source>;
  readonly sink?: (node: Node) => Sink;
}

/** Makes the sources, steps and sinks of a checked spec. It connects to nothing. */
export async function buildPipeline(
  spec: PipelineSpec,
  environment: Environment,
  values: Readonly<Record<string, string | undefined>> = process.env,
  standIns: StandIns = {},
): Promise<Pipeline> {
  const variables = new Variables(values);
  const topology = topologyOf(outlineOf(spec));
  const watch = new Watch();

  async function build<Part>(node: Node, make: (spec: never) => Promise<Part>) {
    try {
      const label = `${node.role === "condition" ? "sink" : node.role} "${node.name}"`;
      return await watch.over(label, () => make({ [node.kind]: node.settings } as never));
    } catch (error) {
      throw new BuildError(node.path, variables.redact(messageOf(error)));
    }
  }
  const source = async (node: Node) => {
    const made = await build(node, (one: SourceSpec) =>
      (standIns.source ?? buildSource)(variables.expand(one), environment, node),
    );
    const stateShape = { kind: node.kind, ...made.stateShape };
    return [node.name, described(Object.assign(made, { stateShape }), node)] as const;
  };
  const sources = Object.fromEntries(await Promise.all(nodesOf(topology, "source").map(source)));
  const sink = async (node: Node) => {
    if (standIns.sink) return [node.name, described(standIns.sink(node), node)] as const;
    const made = await build(node, (one: SinkSpec) =>
      buildSink(variables.expand(one), environment),
    );
    return [node.name, described(made, node)] as const;
  };
  const step = async (node: Node) => {
    const made = await build(node, ({ lookup, ...one }: StepSpec) => {
      if (!lookup) return buildStep(one, environment);
      // A lookup is the one step that connects to something, and so may need a secret.
      const fetch = { ...sources[lookup.from]?.contentAccess, ...variables.expand(lookup.fetch) };
      return buildStep({ ...one, lookup: { ...lookup, fetch } }, environment);
    });
    return { ...made, name: node.name, settings: node.settings };
  };

  const stepsAt = (...start: Path) =>
    Promise.all(
      nodesOf(topology, "step")
        .filter(({ path }) => start.every((key, at) => key === path[at]))
        .map(step),
    );
  const route = async ({ name, path }: Node) => {
    const condition = nodesOf(topology, "condition").find((node) => node.name === name);
    const { from } = spec.sinks[Number(path[1])] ?? {};
    return [name, { from, when: condition && (await step(condition)) }] as const;
  };

  const { streams = [], batch, onError } = spec;
  const [deadLetter] = nodesOf(topology, "deadLetter");
  return {
    sources,
    steps: await stepsAt("steps"),
    streams: await Promise.all(
      streams.map(async ({ name, from }, index) => ({
        name,
        from,
        steps: await stepsAt("streams", index),
      })),
    ),
    routes: new Map(await Promise.all(nodesOf(topology, "sink").map(route))),
    sinks: Object.fromEntries(await Promise.all(nodesOf(topology, "sink").map(sink))),
    deadLetter: deadLetter && (await sink(deadLetter))[1],
    batch,
    onError,
    redact: variables.redact,
    watch,
  };
}

/** Gives a connector its settings as they were written, which hold `${NAME}` and not its value. */
function described<Connector extends object>(connector: Connector, { kind, settings }: Node) {
  // A user's module may export a frozen object, which then stays as it is.
  Reflect.set(connector, "connector", { kind, settings });
  return connector;
}
