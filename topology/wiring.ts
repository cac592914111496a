import { nearest } from "../validation/nearest.ts";
import type { Path, Problem } from "../validation/problem.ts";
import {
  type Node,
  nodeId,
  nodeOf,
  type Outline,
  type Part,
  type SinkPart,
  type Topology,
} from "./graph.ts";
import { connectorNames, stepNames } from "./names.ts";

const MAIN = "main";
/** Streams without steps pass their inputs on, so a few that read each other could make millions. */
const MOST_MERGED = 256;

/** A use of a source's or stream's name, and where it is written. */
interface Reference {
  readonly name: string;
  readonly path: Path;
}

interface Stream {
  readonly name: string;
  readonly path: Path;
  /** Undefined for `main`. */
  readonly from: readonly Reference[] | undefined;
  readonly steps: readonly Node[];
}

const referencesIn = (names: readonly string[], path: Path) =>
  names.map((name, index) => ({ name, path: [...path, "from", index] }));

function stepsOf(parts: readonly Part[], path: Path, stream?: string): Node[] {
  const names = stepNames(parts, stream);
  return parts.map((part, at) =>
    nodeOf("step", part, names[at] ?? part.kind, [...path, "steps", at]),
  );
}

/** Connects parts by the names that they use. */
class Wiring {
  readonly nodes: Node[];
  readonly problems: Problem[] = [];
  readonly #sources: Set<string>;
  readonly #streams = new Map<string, Stream>();
  readonly #main: Stream;
  /** The sources that `main` reads. */
  readonly #unnamed: Node[];
  /** The ids of the nodes whose records leave each stream that has been connected. */
  readonly #outputs = new Map<Stream, readonly string[]>();
  /** The streams that are being connected, each of which reads the next. */
  readonly #open: Stream[] = [];

  constructor({ sources, steps, streams = [], sinks }: Outline) {
    const names = connectorNames(sources);
    const sourceNodes = sources.map((part, at) =>
      nodeOf("source", part, names[at] ?? part.kind, ["sources", at]),
    );
    this.#sources = new Set(names);
    this.#main = { name: MAIN, path: ["steps"], from: undefined, steps: stepsOf(steps, []) };
    for (const [index, { name, from, steps }] of streams.entries()) {
      const path = ["streams", index];
      const taken =
        name === MAIN
          ? "the top-level steps"
          : this.#sources.has(name)
            ? "a source"
            : "another stream";
      if (name === MAIN || this.#sources.has(name) || this.#streams.has(name)) {
        this.#refuse([...path, "name"], `is already the name of ${taken}: choose another`);
      } else {
        this.#streams.set(name, {
          name,
          path,
          from: referencesIn(from, path),
          steps: stepsOf(steps, path, name),
        });
      }
    }

    const all = [this.#main, ...this.#streams.values()].flatMap((stream) => stream.steps);
    const tables = all.flatMap((step) => {
      const from = step.traits.tableFrom;
      return from === undefined
        ? []
        : { ...nodeOf("table", step, step.name, step.path), inputs: [[nodeId("source", from)]] };
    });
    const named = new Set([
      ...[...streams, ...sinks].flatMap(({ from = [] }) => from),
      ...all.flatMap(({ traits }) => traits.tableFrom ?? traits.joins ?? []),
    ]);
    this.#unnamed = sourceNodes.filter(({ name }) => !named.has(name));
    this.nodes = [...sourceNodes, ...tables];
  }

  /** Adds the sinks and all that leads to them, and then whatever leads to none. */
  connect(sinks: readonly SinkPart[]): void {
    const names = connectorNames(sinks);
    const ends = sinks.flatMap((part, at) =>
      this.#sink(part, names[at] ?? part.kind, ["sinks", at]),
    );
    const unused = [...this.#streams.values()].filter((stream) => !this.#outputs.has(stream));
    const mainUnused = !this.#outputs.has(this.#main);
    // A program may have no sinks at all, and run for what its steps do.
    if (sinks.length > 0) {
      const cure = "name it in the from of a sink or a stream, or remove it";
      for (const { path } of unused) this.#refuse(path, `leads to no sink: ${cure}`);
      if (mainUnused && this.#main.steps.length > 0) {
        this.#refuse(
          ["steps"],
          "are the stream main, which leads to no sink: add main to a sink's from, or remove them",
        );
      } else if (mainUnused) {
        for (const { path } of this.#unnamed) this.#refuse(path, `is read by nothing: ${cure}`);
      }
    }
    for (const stream of [this.#main, ...unused]) this.#outputsOf(stream);
    this.nodes.push(...ends);
  }

  #sink(part: SinkPart, name: string, path: Path): Node[] {
    const from = part.from
      ? this.#merge(referencesIn(part.from, path))
      : this.#readMain(path, "has no from, and so takes");
    const sink = nodeOf("sink", part, name, path);
    if (part.when === undefined) return [{ ...sink, inputs: [from] }];
    const condition = nodeOf("condition", { kind: "filter", settings: part.when }, name, [
      ...path,
      "when",
    ]);
    return [
      { ...condition, inputs: [from] },
      { ...sink, inputs: [[condition.id]] },
    ];
  }

  #merge(references: readonly Reference[]): string[] {
    const merged = references.flatMap((reference, index) => {
      if (references.findIndex(({ name }) => name === reference.name) === index)
        return this.#read(reference);
      return this.#refuse(
        reference.path,
        "is listed twice, so each record would come twice: remove one",
      );
    });
    if (merged.length <= MOST_MERGED) return merged;
    const path = references[0]?.path.slice(0, -1) ?? [];
    return this.#refuse(
      path,
      `merges over ${MOST_MERGED} inputs, with those of the streams that it names: name each source once`,
    );
  }

  /** The ids of the nodes whose records a name stands for. */
  #read({ name, path }: Reference): readonly string[] {
    if (this.#sources.has(name)) {
      if (
        this.nodes.some(
          ({ role, inputs }) => role === "table" && inputs[0]?.[0] === nodeId("source", name),
        )
      ) {
        return this.#refuse(
          path,
          "fills a table, so its records go no further: add a second source to read them here too",
        );
      }
      const ambiguous = name === MAIN && this.#main.steps.length > 0;
      return ambiguous
        ? this.#refuse(path, "is both a source and the top-level steps: rename the source")
        : [nodeId("source", name)];
    }
    const stream = name === MAIN ? this.#main : this.#streams.get(name);
    if (!stream) {
      const known = [...this.#sources, ...this.#streams.keys(), MAIN];
      const meant = nearest(name, known);
      const cure =
        meant === undefined ? `write one of ${known.join(", ")}` : `did you mean "${meant}"?`;
      return this.#refuse(path, `is not the name of a source or a stream: ${cure}`);
    }
    if (this.#open.includes(stream)) {
      const cycle = [...this.#open.slice(this.#open.indexOf(stream)), stream].map(
        (one) => one.name,
      );
      return this.#refuse(
        path,
        `makes a cycle (${cycle.join(" reads ")}): records can only flow one way`,
      );
    }
    return stream === this.#main ? this.#readMain(path, "is") : this.#outputsOf(stream);
  }

  #readMain(path: Path, subject: string): readonly string[] {
    const starved = this.#unnamed.length === 0 && this.nodes.length > 0;
    // If tables take all the sources, the check of tables says so.
    const allFillTables =
      this.#streams.size === 0 &&
      this.#main.steps.some(({ traits }) => traits.tableFrom !== undefined);
    if (starved && !allFillTables) {
      this.#refuse(
        path,
        `${subject} the stream main, which has no input since every source is named elsewhere: name a source or a stream in from`,
      );
    }
    return this.#outputsOf(this.#main);
  }

  /** Adds a stream's steps, after all that they read. */
  #outputsOf(stream: Stream): readonly string[] {
    const known = this.#outputs.get(stream);
    if (known) return known;
    this.#open.push(stream);
    let from = stream.from ? this.#merge(stream.from) : this.#unnamed.map(({ id }) => id);
    for (const step of stream.steps) {
      const { joins } = step.traits;
      const other =
        joins === undefined
          ? []
          : [this.#read({ name: joins, path: [...step.path, step.kind, "with"] })];
      this.nodes.push({ ...step, inputs: [from, ...other] });
      from = [step.id];
    }
    this.#open.pop();
    this.#outputs.set(stream, from);
    return from;
  }

  #refuse(path: Path, message: string): [] {
    this.problems.push({ path, message });
    return [];
  }
}

/** Names and connects the parts. It takes any outline: `checkTopology` finds what is wrong. */
export function topologyOf(outline: Outline): Topology {
  const { sinks, deadLetter, onError } = outline;
  const wiring = new Wiring(outline);
  wiring.connect(sinks);
  const { nodes, problems } = wiring;
  if (deadLetter) nodes.push(nodeOf("deadLetter", deadLetter, "deadLetter", ["deadLetter"]));
  return { nodes, onError, wiring: problems };
}
