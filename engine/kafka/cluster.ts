import { type Broker, Connection, type ConnectionOptions } from "@platformatic/kafka";
import { findCoordinatorV3, metadataV10 } from "@platformatic/kafka/apis";
import { type KafkaConnection, parseBrokers } from "../../crds/pipeline/connectors/kafka.ts";
import { Interrupted, Outage } from "../errors.ts";
import { explain, failureFor, type Purpose, RetriableError } from "./failures.ts";
import { loadTls } from "./tls.ts";

const CONNECT_TIMEOUT = 10_000;
const REQUEST_TIMEOUT = 40_000;
const UNKNOWN_TOPIC = 3;

export interface Topic {
  readonly name: string;
  /** It tells a topic from an earlier one of the same name. */
  readonly id: string;
  /** Each partition's leader; undefined while it has none. */
  readonly leaders: readonly (Broker | undefined)[];
}

export interface TopicPartition {
  readonly topic: string;
  readonly partition: number;
}

export interface Route {
  readonly broker: Broker;
  /** A broker answers a connection in order, so requests that wait there take one of their own. */
  readonly line?: string;
  readonly timeout?: number;
}

export type Request<Response> = (connection: Connection) => Promise<Response>;

/** Some requests succeed in part. This gives the response, whatever error codes it holds. */
function whole<Response>(request: Promise<Response>): Promise<Response> {
  return request.catch((error: unknown) => {
    const { response } = error as { response?: Response };
    if (response === undefined) throw error;
    return response;
  });
}

/**
 * The connections to one Kafka cluster, and what is known of its layout. Nothing is retried here:
 * after an `Outage` the layout is looked up anew, and the caller decides what is safe to repeat.
 */
export class Cluster {
  readonly #seeds: Broker[];
  readonly #options: ConnectionOptions;
  readonly #connections = new Map<string, { connection: Connection; ready: Promise<void> }>();
  readonly #topics = new Map<string, Topic>();
  readonly #coordinators = new Map<string, Broker>();
  #brokers: Broker[] = [];
  #closed = false;
  /** Known after the first {@link describe}. */
  id: string | undefined;

  constructor({ brokers, tls, sasl }: KafkaConnection, baseDir: string) {
    this.#seeds = brokers.flatMap((text) => parseBrokers(text) ?? []);
    this.#options = { tls: tls && loadTls(tls, baseDir), sasl, connectTimeout: CONNECT_TIMEOUT };
  }

  async send<Response>(route: Route, purpose: Purpose, request: Request<Response>) {
    try {
      return await request(await this.#connect(route));
    } catch (error) {
      if (this.#closed) throw new Interrupted();
      throw this.afterFailure(explain(error, purpose, `${route.broker.host}:${route.broker.port}`));
    }
  }

  /** Sends to the first broker that answers. */
  async sendToAny<Response>(purpose: Purpose, request: Request<Response>): Promise<Response> {
    let failure: unknown;
    const known = new Map([...this.#brokers, ...this.#seeds].map((one) => [addressOf(one), one]));
    for (const broker of known.values()) {
      try {
        return await this.send({ broker }, purpose, request);
      } catch (error) {
        if (!(error instanceof Outage) || error instanceof RetriableError) throw error;
        this.#brokers = this.#brokers.filter((other) => addressOf(other) !== addressOf(broker));
        failure ??= error;
      }
    }
    throw failure;
  }

  /** Passes on a failure, and forgets the layout if that may have changed. */
  afterFailure(failure: Error): Error {
    const busy = failure instanceof RetriableError && failure.code === "CONCURRENT_TRANSACTIONS";
    if (failure instanceof Outage && !busy) {
      this.#topics.clear();
      this.#coordinators.clear();
    }
    return failure;
  }

  /** Asks for a topic's present layout. Undefined if there is no such topic. */
  async describe(name: string): Promise<Topic | undefined> {
    const purpose = { to: `find the topic "${name}"`, needs: "Describe on that topic" };
    const { brokers, clusterId, topics } = await this.sendToAny(purpose, (connection) =>
      whole(metadataV10.api.async(connection, [name], false, false, false)),
    );
    this.id = clusterId ?? undefined;
    this.#brokers = brokers;
    const [found] = topics;
    if (!found || found.errorCode === UNKNOWN_TOPIC) return undefined;
    if (found.errorCode !== 0) throw failureFor(found.errorCode, purpose);
    const leaders = found.partitions
      .toSorted((a, b) => a.partitionIndex - b.partitionIndex)
      .map(({ leaderId }) => brokers.find(({ nodeId }) => nodeId === leaderId));
    const topic = { name, id: found.topicId, leaders };
    this.#topics.set(name, topic);
    return topic;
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
    const { coordinators } = await this.sendToAny(purpose, (connection) =>
      findCoordinatorV3.api.async(connection, kind === "group" ? 0 : 1, [name]),
    );
    const found = coordinators[0] as Broker;
    this.#coordinators.set(`${kind} ${name}`, found);
    return found;
  }

  /** Ends the connections of one line at once, and fails the requests that wait on them. */
  hangUp(line: string): void {
    for (const [key, { connection }] of this.#connections) {
      if (!key.startsWith(`${line} `)) continue;
      this.#connections.delete(key);
      end(connection);
    }
  }

  close(): void {
    this.#closed = true;
    for (const { connection } of this.#connections.values()) end(connection);
    this.#connections.clear();
  }

  async #connect({ broker, line = "main", timeout = REQUEST_TIMEOUT }: Route) {
    if (this.#closed) throw new Interrupted();
    const key = `${line} ${addressOf(broker)}`;
    let entry = this.#connections.get(key);
    if (!entry) {
      const connection = new Connection("sluice", { ...this.#options, requestTimeout: timeout });
      const drop = () => {
        if (this.#connections.get(key)?.connection === connection) this.#connections.delete(key);
      };
      connection.on("error", drop).on("closing", drop).on("close", drop);
      entry = { connection, ready: Promise.resolve(connection.connect(broker.host, broker.port)) };
      entry.ready.catch(() => end(connection));
      this.#connections.set(key, entry);
    }
    await entry.ready;
    return entry.connection;
  }
}

/** With an error, since only that also ends the wait for a connection that is being made. */
function end(connection: Connection): void {
  connection.socket.on("error", () => undefined).destroy(new Error("the client hung up"));
}

export const addressOf = ({ host, port }: Broker) => `${host}:${port}`;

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
