import { sharingProblem } from "../../../crds/pipeline/connectors/kafka.ts";
import { subscriptionOf } from "../../connectors/kafka/index.ts";
import type { Subscription } from "../../connectors/kafka/options.ts";
import type { Log } from "../../context.ts";
import type { Pipeline } from "../../pipeline.ts";

/** The consumer group that a pipeline runs in. */
export interface Group {
  readonly name: string;
  /** By name: every source that feeds no step. The first one's settings reach the cluster. */
  readonly sources: ReadonlyMap<string, Subscription>;
}

/** Undefined if the pipeline reads all of its input itself. */
export function groupOf({ sources, steps }: Pipeline, log: Log): Group | undefined {
  const streams = Object.entries(sources)
    .filter(([name]) => !steps.some(({ feed }) => feed?.from === name))
    .map(([name, source]) => [name, subscriptionOf(source)] as const);
  const name = streams.map(([, one]) => one?.options.group).find((group) => group !== undefined);
  if (name === undefined) return undefined;
  const problem = sharingProblem(streams.map(([source, one]) => [source, one?.options]));
  if (problem === undefined) return { name, sources: new Map(streams as [string, Subscription][]) };
  log.warn(`the group "${name}" is not used, and offsets stay in the state folder: ${problem}`);
  return undefined;
}
