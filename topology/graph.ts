import type { Path, Problem } from "../validation/problem.ts";
import { type Traits, traitsOf } from "./traits.ts";

/** A source, step or sink as a manifest or a program gives it. */
export interface Part {
  /** As in a manifest: `file`, `window`. */
  readonly kind: string;
  readonly name?: string | undefined;
  readonly settings?: unknown;
}

/** Steps in a line. `from` names the sources and streams that are merged into the first. */
export interface StreamOutline<Step extends Part = Part> {
  readonly name: string;
  readonly from: readonly string[];
  readonly steps: readonly Step[];
}

export interface SinkPart extends Part {
  /** The default is the stream `main`. */
  readonly from?: readonly string[] | undefined;
  /** Present if it takes only the records that pass a test. */
  readonly when?: unknown;
}

/** A pipeline's parts as they were written, before they are named and connected. */
export interface Outline {
  readonly sources: readonly Part[];
  /** The stream `main`, which reads the sources that nothing else names. */
  readonly steps: readonly Part[];
  readonly streams?: readonly StreamOutline[] | undefined;
  readonly sinks: readonly SinkPart[];
  readonly deadLetter?: Part | undefined;
  readonly onError?: string | undefined;
}

/**
 * A `table` holds the rows that a step looks up, and a `condition` is a sink's `when`. Each has the
 * name of that step or sink. Only a Kafka group has `repartition` nodes.
 */
export type Role =
  "source" | "table" | "step" | "repartition" | "condition" | "sink" | "deadLetter";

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
  /** The names that could not be connected, and what leads nowhere. */
  readonly wiring: readonly Problem[];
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

export function nodeOf(role: Role, part: Part, name: string, path: Path): Node {
  const { kind, settings } = part;
  const [id, named] = [nodeId(role, name), part.name !== undefined];
  return { id, role, name, named, kind, settings, path, inputs: [], traits: traitsOf(role, part) };
}
