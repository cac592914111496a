import { nodesOf, type Topology } from "../../../../topology/index.ts";
import type { Cluster } from "../../../kafka/cluster.ts";
import { Cursor } from "../../../kafka/cursor.ts";
import { Fetcher } from "../../../kafka/fetcher.ts";
import { allCommittedOffsets, type Offset, offsetsAt } from "../../../kafka/offsets.ts";
import type { Log } from "../../../context.ts";
import { PipelineError } from "../../../errors.ts";
import { repartitionedStep } from "../layout.ts";
import { decodeMessage } from "./codec.ts";

/**
 * Tells of the records that wait for a step which the pipeline no longer has. It does not refuse to
 * run: under live traffic some always wait, and a new name is how a step's settings are changed.
 */
export async function warnOfAbandoned(
  cluster: Cluster,
  group: string,
  topology: Topology,
  log: Log,
): Promise<void> {
  const byTopic = Map.groupBy(await allCommittedOffsets(cluster, group), ({ topic }) => topic);
  for (const [topic, offsets] of byTopic) {
    const step = repartitionedStep(group, topic);
    if (step === undefined || nodesOf(topology, "repartition").some(({ name }) => name === step))
      continue;
    try {
      const waiting = await countWaiting(cluster, topic, offsets);
      if (waiting === 0) continue;
      log.warn(
        `the step "${step}" is gone, and the records that wait for it in the topic "${topic}" are not processed: ${waiting}. Put the step back until they are, or delete the topic.`,
      );
    } catch (error) {
      if (!(error instanceof PipelineError)) throw error;
      log.warn(`the step "${step}" is gone, and records may wait for it: ${error.message}`);
    }
  }
}

async function countWaiting(cluster: Cluster, topic: string, offsets: Offset[]): Promise<number> {
  if (!(await cluster.describe(topic))) return 0;
  const ends = await offsetsAt(cluster, offsets, "latest");
  const cursors = offsets.map(
    (topicPartition, index) => new Cursor(topicPartition, topicPartition.offset, ends[index]),
  );
  const fetcher = new Fetcher(cluster, cursors);
  let waiting = 0;
  try {
    do {
      await fetcher.fill();
      for (const cursor of cursors) {
        while (cursor.ready) {
          cursor.takeGap();
          waiting += cursor
            .take(Infinity)
            .filter((one) => !decodeMessage(one, cursor).watermark).length;
        }
      }
    } while (cursors.some(({ finished, exhausted }) => !finished && !exhausted));
  } finally {
    fetcher.close();
  }
  return waiting;
}
