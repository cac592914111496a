import type { Reads } from "../../expression/paths.ts";
import type { Node } from "../../topology/index.ts";
import type { Step } from "../step.ts";
import type { Run } from "./run.ts";

/** Past this many fields, a column for each costs more than a whole value. */
const MOST_FIELDS = 64;

interface Demand extends Reads {
  /** True if some records may be done with before their whole value is made. */
  readonly spares: boolean;
}

/** What steps and sinks read of a source's records. Undefined if columns would save nothing. */
export function fieldsRead(
  run: Run,
  source: Node,
  stepOf: (node: Node) => Step,
): Reads | undefined {
  if (run.pipeline.generalPath) return undefined;
  const known = new Map<Node, Demand>();

  function behind({ id }: Node): Demand {
    const readers = run.topology.nodes.filter(({ inputs }) => inputs.flat().includes(id));
    const demands = readers.map((reader) => known.getOrInsertComputed(reader, demandOf));
    const paths = demands.flatMap((demand) => demand.paths);
    return {
      paths: [...new Map(paths.map((path) => [JSON.stringify(path), path])).values()],
      whole: demands.some(({ whole }) => whole),
      spares: demands.some(({ spares }) => spares),
    };
  }

  function demandOf(node: Node): Demand {
    const isStep = node.role === "step" || node.role === "condition";
    // Several edges are merged as rows.
    const columns = isStep && node.inputs.flat().length === 1 && stepOf(node).columns;
    if (!columns || columns.reads.whole) return { paths: [], whole: true, spares: false };
    const rest =
      columns.passes === "none" ? { paths: [], whole: false, spares: true } : behind(node);
    return {
      paths: [...columns.reads.paths, ...rest.paths],
      whole: rest.whole,
      spares: rest.spares || columns.passes === "some",
    };
  }

  const { paths, whole, spares } = behind(source);
  return spares && paths.length <= MOST_FIELDS ? { paths, whole } : undefined;
}
