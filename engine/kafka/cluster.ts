import type { Broker } from "@platformatic/kafka";
import { Outage } from "../errors.ts";
import { addressOf } from "./client.ts";
import { Connections } from "./connections.ts";
import { codeOf, failureFor, type Purpose, RetriableError } from "./failures.ts";

const UNKNOWN_TOPIC = 3;
/** What stands for a topic's id where the brokers give none. */
export const NO_TOPIC_ID = "00000000-0000-0000-0000-000000000000";

export interface Topic {
  readonly name: string;
  /** It tells a topic from an earlier one of the same name. Older brokers give none. */
  readonly id: string | undefined;
  /** Each partition's leader; undefined while it has none. */
  readonly leaders: readonly (Broker | undefined)[];
  /** The epoch of each of those leaders. */
  readonly epochs: readonly number[];
  /** The fewest replicas that any of its partitions has. */
  readonly replicationFactor: number;
}

export interface TopicPartition {
  readonly topic: string;
  readonly partition: number;
}

/**
 * The connections to one Kafka cluster, and what is known of its layout. Nothing is retried here:
 * after an `Outage` the layout is looked up anew, and the caller decides what is safe to repeat.
 */
export class Cluster extends Connections {
  readonly #topics = new Map<string, Topic>();
  readonly #coordinators = new Map<string, Broker>();
  /** Known after the first {@link describe}. */
  id: string | undefined;

  /** Passes on a failure, and forgets the layout if that may have changed. */
  override afterFailure(failure: Error): Error {
    if (failure instanceof Outage && codeOf(failure) !== "CONCURRENT_TRANSACTIONS") {
      this.#topics.clear();
      this.#coordinators.clear();
    }
    return super.afterFailure(failure);
  }

  /**
   * Asks for a topic's present layout. Undefined if there is no such topic. The library's own
   * look-up would fail for the whole topic while one partition has no leader.
   */
  async describe(name: string): Promise<Topic | undefined> {
    const purpose = { to: `find the topic "${name}"`, needs: "Describe on that topic" };
    const { brokers, clusterId, topics } = await this.metadata([name], purpose);
    this.id = clusterId ?? undefined;
    const [found] = topics;
    if (!found || found.errorCode === UNKNOWN_TOPIC) return undefined;
    if (found.errorCode !== 0) throw failureFor(found.errorCode, purpose);
    const partitions = found.partitions.toSorted((a, b) => a.partitionIndex - b.partitionIndex);
    const topic = {
      name,
      id: found.topicId === NO_TOPIC_ID ? undefined : found.topicId,
      leaders: partitions.map(({ leaderId }) => brokers.find(({ nodeId }) => nodeId === leaderId)),
      epochs: partitions.map(({ leaderEpoch }) => leaderEpoch),
      replicationFactor: Math.min(...partitions.map(({ replicaNodes }) => replicaNodes.length)),
    };
    this.#topics.set(name, topic);
    return topic;
  }

  /** The epoch of the leader that {@link byLeader} gives, or -1 if that is not known. */
  epochOf({ topic, partition }: TopicPartition): number {
    return this.#topics.get(topic)?.epochs[partition] ?? -1;
  }

  /** Sorts partitions by the broker that leads them. */
  async byLeader<Item extends TopicPartition>(items: readonly Item[]): Promise<[Broker, Item[]][]> {
    const groups = new Map<string, [Broker, Item[]]>();
    for (const item of items) {
      const topic = this.#topics.get(item.topic) ?? (await this.describe(item.topic));
      const leader = topic?.leaders[item.partition];
      if (!leader) {
        const message = topic ? `${partitionName(item)} has no leader` : missing(item.topic);
        throw this.afterFailure(new Outage(message));
      }
      groups.set(addressOf(leader), groups.get(addressOf(leader)) ?? [leader, []]);
      groups.get(addressOf(leader))?.[1].push(item);
    }
    return [...groups.values()];
  }

  async coordinator(kind: "group" | "transaction", name: string, purpose: Purpose) {
    const known = this.#coordinators.get(`${kind} ${name}`);
    if (known) return known;
    const [found] = await this.sendToAny(purpose, (client) =>
      client.findCoordinator({ keyType: kind === "group" ? 0 : 1, keys: [name] }),
    );
    this.#coordinators.set(`${kind} ${name}`, found as Broker);
    return found as Broker;
  }

  /** The broker that takes changes to topics. With ZooKeeper, no other does. */
  async controller(purpose: Purpose): Promise<Broker> {
    const { brokers, controllerId } = await this.metadata([], purpose);
    const found = brokers.find(({ nodeId }) => nodeId === controllerId);
    if (found) return found;
    throw new RetriableError("NOT_CONTROLLER", `Kafka has no controller to ${purpose.to}`);
  }
}

export const partitionName = ({ topic, partition }: TopicPartition) =>
  `topic "${topic}" partition ${partition}`;

export const missing = (topic: string) => `the topic "${topic}" does not exist`;

/** Lists partitions as requests do: topic by topic. */
export function byTopic<Item extends TopicPartition, Entry>(
  items: readonly Item[],
  entryFor: (item: Item) => Entry,
): { name: string; partitions: Entry[] }[] {
  return Array.from(
    Map.groupBy(items, ({ topic }) => topic),
    ([name, group]) => ({
      name,
      partitions: group.map(entryFor),
    }),
  );
}

/** Such as `the topics "a", "b"`. */
export function topicsOf(items: readonly TopicPartition[]): string {
  const names = [...new Set(items.map(({ topic }) => `"${topic}"`))];
  return `the topic${names.length > 1 ? "s" : ""} ${names.join(", ")}`;
}
