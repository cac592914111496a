import type { Path } from "../validation/problem.ts";
import { connectorNames, stepNames } from "./names.ts";
import { type Traits, traitsOf } from "./traits.ts";

/** A source, step or sink as a manifest or a program gives it. */
export interface Part {
  /** As in a manifest: `file`, `window`. */
  readonly kind: string;
  readonly name?: string | undefined;
  readonly settings?: unknown;
}

/** A pipeline's parts as they were written, before they are named and connected. */
export interface Outline {
  readonly sources: readonly Part[];
  readonly steps: readonly Part[];
  readonly sinks: readonly Part[];
  readonly deadLetter?: Part | undefined;
  readonly onError?: string | undefined;
}

/** A `table` holds the rows that a step looks up. Only a Kafka group has `repartition` nodes. */
export type Role = "source" | "table" | "step" | "repartition" | "sink" | "deadLetter";

export interface Node {
  /** Its role and its name, since a source and a sink may have the same name. */
  readonly id: string;
  readonly role: Role;
  readonly name: string;
  /** True if the name was written, and is not a default. */
  readonly named: boolean;
  readonly kind: string;
  readonly settings: unknown;
  /** Where its part is in the outline. */
  readonly path: Path;
  /** For each numbered input, the ids of the nodes whose records are merged into it. */
  readonly inputs: readonly (readonly string[])[];
  readonly traits: Traits;
}

export interface Topology {
  /** Each comes after the nodes that it reads. */
  readonly nodes: readonly Node[];
  readonly onError: string | undefined;
}

export const nodeId = (role: Role, name: string) => `${role}:${name}`;

export function nodesOf({ nodes }: Topology, role: Role): Node[] {
  return nodes.filter((node) => node.role === role);
}

/** The sources whose records go to steps and sinks. The others only fill tables. */
export function streamSources(topology: Topology): Node[] {
  const read = new Set(
    topology.nodes.flatMap(({ role, inputs }) => (role === "table" ? [] : inputs.flat())),
  );
  const filling = new Set(nodesOf(topology, "table").flatMap(({ inputs }) => inputs.flat()));
  return nodesOf(topology, "source").filter(({ id }) => read.has(id) || !filling.has(id));
}

function nodeOf(role: Role, part: Part, name: string, path: Path): Node {
  const { kind, settings } = part;
  const [id, named] = [nodeId(role, name), part.name !== undefined];
  return { id, role, name, named, kind, settings, path, inputs: [], traits: traitsOf(role, part) };
}

/** Names and connects the parts. It takes any outline: `checkTopology` finds what is wrong. */
export function topologyOf(outline: Outline): Topology {
  const list = (role: Role, field: "sources" | "steps" | "sinks", names: string[]) =>
    outline[field].map((part, at) => nodeOf(role, part, names[at] ?? part.kind, [field, at]));
  const sources = list("source", "sources", connectorNames(outline.sources));
  const steps = list("step", "steps", stepNames(outline.steps));
  const sinks = list("sink", "sinks", connectorNames(outline.sinks));

  const tables = steps.flatMap(({ traits: { tableFrom }, ...step }): Node[] => {
    if (tableFrom === undefined) return [];
    const table = nodeOf("table", step, step.name, step.path);
    return [{ ...table, inputs: [[nodeId("source", tableFrom)]] }];
  });
  const filling = new Set(tables.flatMap(({ inputs }) => inputs.flat()));
  const nodes = [...sources, ...tables];
  let from = sources.map(({ id }) => id).filter((id) => !filling.has(id));
  for (const step of steps) {
    nodes.push({ ...step, inputs: [from] });
    from = [step.id];
  }
  for (const sink of sinks) nodes.push({ ...sink, inputs: [from] });
  if (outline.deadLetter) {
    nodes.push(nodeOf("deadLetter", outline.deadLetter, "deadLetter", ["deadLetter"]));
  }
  return { nodes, onError: outline.onError };
}
