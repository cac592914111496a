/**
 * The checkpointer of a pipeline that runs in a Kafka consumer group.
 *
 * The group gives each member some partitions: the same numbers of every source and repartition
 * topic. A member runs one task for each. A batch's results, its changes of state (as messages of
 * the changelog topic) and its offsets are one Kafka transaction, which the group refuses from a
 * member that has lost its partitions. The store is only a cache of the changelog.
 *
 * Nothing is replayed. After any failure the session ends, and the next one restores the state that
 * Kafka has committed and reads on from the committed offsets.
 */
import type { Reset } from "../../../crds/pipeline/state/reset.ts";
import { type Node, streamSources, timingOf, withRepartitions } from "../../../topology/index.ts";
import { milliseconds } from "../../../validation/duration.ts";
import { Decoder } from "../../connectors/kafka/decoder.ts";
import type { KafkaSetup } from "../../connectors/kafka/options.ts";
import { PipelineError, reworded } from "../../errors.ts";
import { Cluster } from "../../kafka/cluster.ts";
import { committedOffsets, offsetsAt } from "../../kafka/offsets.ts";
import { findTopic, partitionsOf } from "../../kafka/topics.ts";
import { followEpoch, forgetRequest, startFor } from "../../reset/member.ts";
import type { Checkpointer } from "../../runtime/checkpointer.ts";
import { type Run, sourceSetup } from "../../runtime/run.ts";
import { callerFor, connect, RecordFailure } from "../../runtime/scope.ts";
import { isStoreFailure } from "../../state/failures.ts";
import { Cache } from "./cache.ts";
import type { Group } from "./choose.ts";
import { latestEpoch, readMetadata } from "./commit-id.ts";
import { layOut } from "./layout.ts";
import { isOutdated, Member, Rebalance } from "./member.ts";
import { warnOfAbandoned } from "./repartition/abandoned.ts";
import type { Replica, SharedSource } from "./replica.ts";
import { warnOfFewReplicas } from "./replication.ts";
import { Session } from "./session.ts";

const DEFAULT_SESSION_TIMEOUT = "30s";

export class KafkaCheckpointer implements Checkpointer {
  readonly #replica: Replica;
  #session: Session | undefined;

  private constructor(replica: Replica) {
    this.#replica = replica;
  }

  /** Opens all that a member needs before it joins. `name` is its identity in the group. */
  static async open(
    run: Run,
    group: Group,
    name: string | undefined,
    resets: { asked: readonly Reset[]; settled: Set<string> },
  ): Promise<KafkaCheckpointer> {
    const { store, scope, alarm } = run;
    const { options, baseDir } = [...group.sources.values()][0] as KafkaSetup;
    const caller = callerFor("group", group.name, scope);
    const cluster = await caller.call(() => new Cluster(options, baseDir, caller.context));
    scope.defer(() => cluster.close());

    const sessionTimeout = milliseconds(options.sessionTimeout ?? DEFAULT_SESSION_TIMEOUT);
    const instanceId = name ?? store.checkpoint.storeId;
    const { signal, job } = scope;
    const member = new Member(cluster, {
      group: group.name,
      instanceId,
      sessionTimeout,
      job,
      signal,
      wake: alarm.ring,
    });
    // A Service's numbered replica will return, so it keeps its partitions. Any other leaves the group.
    scope.defer(() => member.close(job || !/-\d+$/.test(instanceId)));
    const topology = withRepartitions(run.topology);
    const cache = new Cache(store);
    const replica = {
      ...{ ...run, topology, timing: timingOf(topology) },
      ...{ group, caller, cluster, member, sessionTimeout, cache },
    };
    for (const reset of resets.asked) {
      const { resetGroup } = await import("./reset/index.ts");
      const epoch = await resetGroup(replica, reset.id, () => startFor(run, reset));
      resets.settled.add(reset.id);
      forgetRequest(run, reset);
      followEpoch(run, epoch);
    }

    const sources: SharedSource[] = [];
    for (const node of streamSources(run.topology))
      sources.push(await openSource(run, node, group, cluster));
    followEpoch(run, latestEpoch(sources));

    const { changelog, internal } = await caller.call(() =>
      caller.retry(() => layOut(cluster, group, topology)),
    );
    const { log } = caller.context;
    await caller.call(() => caller.retry(() => warnOfFewReplicas(cluster, group, internal, log)));
    await caller.call(() =>
      caller.retry(() => warnOfAbandoned(cluster, group.name, topology, log)),
    );
    // What another group left in the folder must not stand in the way of a changed step.
    await cache.prune(({ topicId }) => topicId !== changelog?.id);

    const checkpointer = new KafkaCheckpointer({ ...replica, sources });
    scope.defer(() => checkpointer.#endSession());
    return checkpointer;
  }

  async assign(): Promise<Session> {
    if (this.#session) return this.#session;
    this.#replica.scope.status.lag = [];
    return (this.#session = await Session.open(this.#replica));
  }

  attempt<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
    const { caller } = this.#replica;
    return caller.retry(async () => {
      try {
        return await work();
      } catch (error) {
        await this.#endSession();
        if (error instanceof Rebalance || isOutdated(error)) return undefined;
        throw labelled(error, caller.label);
      }
    });
  }

  async #endSession(): Promise<void> {
    const session = this.#session;
    this.#session = undefined;
    await session?.close();
  }
}

async function openSource(
  run: Run,
  node: Node,
  group: Group,
  cluster: Cluster,
): Promise<SharedSource> {
  const { scope, store } = run;
  const setup = sourceSetup(run, node);
  const { options } = group.sources.get(node.name) as KafkaSetup;
  const { topic } = options;
  store.claim({ role: "source", name: node.name }, { ...setup.source.stateShape, shared: true });
  let found: Pick<SharedSource, "first" | "ends" | "epoch"> = { first: 0, ends: undefined };
  const open = async () => {
    const all = partitionsOf(topic, (await findTopic(cluster, topic, scope.job)).leaders.length);
    const metadata = (await committedOffsets(cluster, group.name, all, false)).map(readMetadata);
    found = {
      first: Math.min(...metadata.map(({ first }) => first ?? all.length)),
      epoch: latestEpoch(metadata),
      ends: scope.job ? await offsetsAt(cluster, all, "latest") : undefined,
    };
  };
  await connect("source", setup.caller, scope, { open, close: () => undefined });
  const decoder = await Decoder.open(options, setup.caller.context, setup.fields);
  return { ...setup, options, decoder, ...found };
}

/** Puts the group's name on a failure of its own. That of a step or sink has its label, and a cause. */
function labelled(error: unknown, label: string): unknown {
  if (!(error instanceof PipelineError) || error.cause !== undefined) return error;
  if (error instanceof RecordFailure || isStoreFailure(error)) return error;
  return reworded(error, `${label}: ${error.message}`, { cause: error });
}
