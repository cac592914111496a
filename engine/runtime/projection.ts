import type { Reads } from "../../expression/paths.ts";
import type { Node } from "../../topology/index.ts";
import { frameWriterOf } from "../columns/sinks.ts";
import type { Step } from "../step.ts";
import type { Run } from "./run.ts";

/** Past this many fields, a column for each costs more than a whole value. */
const MOST_FIELDS = 64;

/** What a pipeline does with a source's values. */
export interface Use extends Reads {
  /** True if a step gets rows, and so may keep one past its batch. */
  readonly keeps: boolean;
}

interface Demand extends Use {
  /** True if some records may be done with before their whole value is made. */
  readonly spares: boolean;
  /** True if a sink copies their bytes, and so must know where the fields that steps change are. */
  readonly copies: boolean;
}

const ROWS: Demand = { paths: [], whole: true, keeps: true, spares: false, copies: false };
const BYTES: Demand = { paths: [], whole: true, keeps: false, spares: true, copies: true };
const NOTHING: Demand = { paths: [], whole: false, keeps: false, spares: true, copies: false };

/** What steps and sinks read of a source's records. Undefined if columns would save nothing. */
export function fieldsRead(run: Run, source: Node, stepOf: (node: Node) => Step): Use | undefined {
  if (run.pipeline.generalPath) return undefined;
  const known = new Map<Node, Demand>();

  function behind({ id }: Node): Demand {
    const readers = run.topology.nodes.filter(({ inputs }) => inputs.flat().includes(id));
    const demands = readers.map((reader) => known.getOrInsertComputed(reader, demandOf));
    const paths = demands.flatMap((demand) => demand.paths);
    return {
      paths: [...new Map(paths.map((path) => [JSON.stringify(path), path])).values()],
      whole: demands.some(({ whole }) => whole),
      keeps: demands.some(({ keeps }) => keeps),
      copies: demands.some(({ copies }) => copies),
      spares: demands.some(({ spares }) => spares),
    };
  }

  function demandOf(node: Node): Demand {
    // Several edges are merged as rows.
    if (node.inputs.some((edges) => edges.length > 1)) return ROWS;
    if (node.role === "sink") return frameWriterOf(run.pipeline.sinks[node.name]) ? BYTES : ROWS;
    const use = (node.role === "step" || node.role === "condition") && stepOf(node).columns;
    if (!use || use.reads.whole) return ROWS;
    if (use.passes === "rows") return { ...ROWS, paths: use.reads.paths, spares: true };
    const rest = use.passes === "none" ? NOTHING : behind(node);
    const written = rest.copies ? (use.writes ?? []).map((name) => [name]) : [];
    const paths = [...use.reads.paths, ...written, ...rest.paths];
    return { ...rest, paths, spares: rest.spares || use.passes === "some" };
  }

  const { paths, whole, keeps, spares } = behind(source);
  return spares && paths.length <= MOST_FIELDS ? { paths, whole, keeps } : undefined;
}
