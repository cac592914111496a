import { milliseconds } from "../../../validation/duration.ts";
import { Cluster } from "../../kafka/cluster.ts";
import { committedOffsets, offsetsAt } from "../../kafka/offsets.ts";
import { findTopic, partitionsOf } from "../../kafka/topics.ts";
import { Decoder } from "../../connectors/kafka/decoder.ts";
import type { Subscription } from "../../connectors/kafka/options.ts";
import { claimSteps, nameSteps } from "../../runtime/chain.ts";
import { DEFAULT_MAX_RECORDS, readLimit } from "../../runtime/loop.ts";
import { Outputs } from "../../runtime/outputs.ts";
import { callerFor, connect } from "../../runtime/scope.ts";
import { warnOfAbandoned } from "./abandoned.ts";
import { Cache } from "./cache.ts";
import { layOut } from "./layout.ts";
import { Member } from "./member.ts";
import { readNote } from "./progress.ts";
import type { GroupRun, Replica, SharedSource } from "./replica.ts";
import { stagesOf } from "./stages.ts";
import { Tables } from "./tables.ts";

const DEFAULT_SESSION_TIMEOUT = "30s";

/** Opens all that a member needs before it joins, once its pipeline is known to fit what is stored. */
export async function openReplica(run: GroupRun): Promise<{ replica: Replica; tables: Tables }> {
  const { pipeline, group, store, scope, alarm } = run;
  const subscriptions = [...group.sources.values()];
  const { options, baseDir } = subscriptions[0] as Subscription;
  const caller = callerFor("group", group.name, scope);
  const cluster = await caller.call(() => new Cluster(options, baseDir));
  scope.defer(() => cluster.close());
  const sources: SharedSource[] = [];
  for (const [name, subscription] of group.sources) {
    store.claim({ role: "source", name }, { ...pipeline.sources[name]?.stateShape, shared: true });
    sources.push(await openSource(name, subscription, cluster, run));
  }

  const steps = nameSteps(pipeline.steps);
  const stages = stagesOf(
    steps,
    subscriptions.some((one) => one.options.key !== undefined),
  );
  const { changelog } = await caller.call(() =>
    caller.retry(() => layOut(cluster, group, stages, false)),
  );
  await caller.call(() =>
    caller.retry(() => warnOfAbandoned(cluster, group.name, stages, caller.context.log)),
  );
  // What another group left in the folder must not stand in the way of a changed step.
  const cache = new Cache(store);
  await cache.prune(({ topicId }) => topicId !== changelog?.id);
  claimSteps(steps, store);
  const outputs = await Outputs.open(pipeline, scope);
  const tables = await Tables.open(run, steps, outputs);

  const sessionTimeout = milliseconds(options.sessionTimeout ?? DEFAULT_SESSION_TIMEOUT);
  const instanceId = run.member ?? store.checkpoint.storeId;
  const { signal, job } = scope;
  const member = new Member(cluster, {
    group: group.name,
    instanceId,
    sessionTimeout,
    job,
    signal,
    wake: alarm.ring,
  });
  // A numbered replica of a Service is about to be back. Any other might keep the group waiting.
  scope.defer(() => member.close(job || !/-\d+$/.test(instanceId)));
  const limit = pipeline.batch?.maxRecords ?? DEFAULT_MAX_RECORDS;
  const idleTimeout = Math.min(...pipeline.steps.map((step) => step.idleTimeout ?? Infinity));
  const settings = { sessionTimeout, limit, readLimit: readLimit(pipeline), idleTimeout };
  return {
    replica: { ...run, ...settings, caller, cluster, member, cache, sources, stages, outputs },
    tables,
  };
}

async function openSource(
  name: string,
  { options }: Subscription,
  cluster: Cluster,
  { group, scope }: GroupRun,
) {
  const caller = callerFor("source", name, scope);
  const { topic } = options;
  let found: Pick<SharedSource, "first" | "ends"> = { first: 0, ends: undefined };
  const open = async () => {
    const places = partitionsOf(topic, (await findTopic(cluster, topic, scope.job)).leaders.length);
    const notes = (await committedOffsets(cluster, group.name, places, false)).map(readNote);
    found = {
      first: Math.min(...notes.map(({ first }) => first ?? places.length)),
      ends: scope.job ? await offsetsAt(cluster, places, "latest") : undefined,
    };
  };
  await connect("source", caller, scope, { open, close: () => undefined });
  return { name, options, caller, decoder: await Decoder.open(options, scope.signal), ...found };
}
