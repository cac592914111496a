import { sharingProblem } from "../../../crds/pipeline/connectors/kafka.ts";
import { streamSources } from "../../../topology/index.ts";
import { originalOf } from "../../connectors/kafka/index.ts";
import type { KafkaSetup } from "../../connectors/kafka/options.ts";
import type { Run } from "../../runtime/run.ts";
import type { Source } from "../../source.ts";

/** The consumer group that a pipeline runs in. */
export interface Group {
  readonly name: string;
  /** By name: every source that fills no table. The first one's settings reach the cluster. */
  readonly sources: ReadonlyMap<string, KafkaSetup>;
}

/** Why a copy of a Kafka source, such as `{ ...source, read }`, cannot be read by a group. */
function copyProblem({ store }: Run, name: string, source: Source): string | undefined {
  const original = originalOf(source)?.source ?? source;
  if (original === source) return undefined;
  if (original.read !== source.read) {
    return `the source "${name}" has a read method of its own, which a group would not call`;
  }
  // The first release ran every copy without its group, and a group stores no list of offsets.
  return Array.isArray(store.checkpoint.positions.get(name)?.offset)
    ? `the source "${name}" has been read without it. To join it, give the source a new name`
    : undefined;
}

type Plan = Pick<Run, "pipeline" | "topology">;

function streamsOf({ pipeline, topology }: Plan) {
  const streams = streamSources(topology).map(({ name }) => {
    const source = pipeline.sources[name] as Source;
    return { name, source, setup: originalOf(source)?.setup };
  });
  const group = streams.map(({ setup }) => setup?.options.group).find((one) => one !== undefined);
  const problem = sharingProblem(streams.map(({ name, setup }) => [name, setup?.options]));
  return { streams, group, problem };
}

/** Whether its sources' settings put a pipeline in a group. That can be known before its store is open. */
export function namesGroup(plan: Plan): boolean {
  const { group, problem } = streamsOf(plan);
  return group !== undefined && problem === undefined;
}

/** Undefined if the pipeline reads all of its input itself. */
export function groupOf(run: Run): Group | undefined {
  const { streams, group, problem: unshared } = streamsOf(run);
  if (group === undefined) return undefined;
  const problem =
    unshared ?? streams.map(({ name, source }) => copyProblem(run, name, source)).find(Boolean);
  if (problem === undefined) {
    return {
      name: group,
      sources: new Map(streams.map(({ name, setup }) => [name, setup as KafkaSetup])),
    };
  }
  run.scope.log.warn(
    `the group "${group}" is not used, and offsets stay in the state folder: ${problem}`,
  );
  return undefined;
}
