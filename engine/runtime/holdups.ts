import type { NodeReport } from "../../report/format.ts";
import { type Node, timingOf, type Topology } from "../../topology/index.ts";
import type { SourceInput } from "./source-input.ts";
import type { Task } from "./task.ts";

type Holdup = Pick<NodeReport, "watermark" | "heldBy">;
type Redact = (text: string) => string;

/** How far a node has got in the slowest of its tasks, and what it waits for. */
interface Standing {
  watermark: number;
  heldBy: NodeReport["heldBy"];
}

const slowest = (all: Standing[]) =>
  all.reduce((a, b) => (b.watermark < a.watermark ? b : a), {
    watermark: Infinity,
    heldBy: undefined,
  });

function standingOf(source: SourceInput, redact: Redact): Standing {
  const { watermark, quietFor } = source.progress();
  // In a group, each input is one partition.
  const [own, other] = source.lag();
  const only = own && !other ? `topic "${own.topic}" partition ${own.partition}` : undefined;
  const partition = source.slowestPartition() ?? { name: only, quietFor };
  const quiet = Number.isFinite(partition.quietFor) ? Math.floor(partition.quietFor) : undefined;
  const heldBy = {
    node: source.node,
    partition: partition.name && redact(partition.name).slice(0, 300),
    quietFor: quiet,
  };
  return { watermark, heldBy };
}

/**
 * The watermark of each source, and of each node that a step which goes by time relies on, with
 * what holds it back. It calls no processor, so it may be asked in the middle of a batch.
 */
export function holdupsOf(
  topology: Topology,
  tasks: readonly Task[],
  redact: Redact,
): Map<string, Holdup> {
  const timing = timingOf(topology);
  const sources = Map.groupBy(
    tasks.flatMap((task) => task.sources),
    ({ node }) => node,
  );
  const vertices = Map.groupBy(
    tasks.flatMap((task) => task.vertices),
    ({ node }) => node.id,
  );
  const outputs = new Map<string, Standing>();

  function inputOf({ id, inputs }: Node): Standing {
    const { heldBy } = slowest(inputs.flat().flatMap((from) => outputs.get(from) ?? []));
    return slowest((vertices.get(id) ?? []).map(({ input }) => ({ ...input, heldBy })));
  }

  function outputOf({ id, role }: Node, input: Standing): Standing {
    // A repartition waits for what its senders wait for.
    if (role === "source" || role === "repartition") return input;
    return slowest(
      (vertices.get(id) ?? []).map(({ output: { progress }, input: { watermark } }) => ({
        watermark: progress.watermark,
        heldBy: progress.watermark === watermark ? input.heldBy : { node: id },
      })),
    );
  }

  const holdups = new Map<string, Holdup>();
  for (const node of topology.nodes) {
    const { id, role, traits } = node;
    const input =
      role === "source"
        ? slowest((sources.get(id) ?? []).map((one) => standingOf(one, redact)))
        : inputOf(node);
    outputs.set(id, outputOf(node, input));
    const { watermark, heldBy } = input;
    if (role !== "source" && !traits.timed && timing.get(id)?.order === "none") continue;
    holdups.set(id, {
      watermark: Math.abs(watermark) <= 8.64e15 ? watermark : undefined,
      heldBy: role === "source" && heldBy?.partition === undefined ? undefined : heldBy,
    });
  }
  return holdups;
}
