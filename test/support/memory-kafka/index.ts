/**
 * A Kafka cluster in the test's process, for schedules and faults that a real one cannot be made to
 * follow. It speaks the wire protocol on loopback. `contract.server.test.ts` holds it to the real
 * broker's behaviour. It has no compaction, retention, security or dynamic group members.
 */
import { setTimeout as sleep } from "node:timers/promises";
import { murmur2 } from "@platformatic/kafka";
import type { ApiName } from "./apis.ts";
import { batchOf } from "./batches.ts";
import { Brokers } from "./brokers.ts";
import { CALM, type Schedule } from "./schedule.ts";
import { listen } from "./server.ts";

const STALL = 300;

/** The partition that Java's producer picks for a key. */
export const partitionOf = (key: string, count: number) => (murmur2(key) & 0x7fffffff) % count;

/** Its value is written as JSON. */
interface JsonRecord {
  key?: string | null;
  value: unknown;
}

/** Called before a request takes effect, and again with `handled` before it is answered. */
type Watcher = (name: ApiName, request, handled: boolean) => void;

export type MemoryKafka = ReturnType<typeof memoryKafka>;

/** Declare it with `using`, which closes it and throws whatever went wrong inside it. */
export function memoryKafka({ brokers: count = 1, schedule = CALM as Schedule } = {}) {
  const brokers = new Brokers(count, schedule);
  const servers: Awaited<ReturnType<typeof listen>>[] = [];
  const stalls = new Map<number, Promise<unknown>>();
  const errors: unknown[] = [];
  let producerId = 1_000_000;

  const partitions = (topic: string) => brokers.topics.get(topic)?.partitions ?? [];
  /** A topic's committed messages, partition by partition. */
  const messages = (topic: string) => partitions(topic).flatMap((log) => log.committed());
  const packed = (records: JsonRecord[], producer = {}) =>
    batchOf(
      records.map(({ key, value }) => ({ key, value: JSON.stringify(value) })),
      producer,
    );

  /** The broker takes requests and answers none, until the function that this returns is called. */
  function stall(nodeId: number) {
    const { promise, resolve } = Promise.withResolvers<void>();
    stalls.set(nodeId, Promise.all([stalls.get(nodeId), promise]));
    return resolve;
  }

  /** Passes on each partition that a broker leads to the next broker. */
  function moveLeaders(nodeId: number): void {
    for (const log of [...brokers.topics.keys()].flatMap(partitions)) {
      if (log.leader === nodeId) log.elect((nodeId + 1) % count);
    }
  }

  /** Gives one client addresses of its own for the brokers, so that it can be cut off alone. */
  async function connect(watch: Watcher = () => undefined) {
    const expiries = new Map<string, () => void>();
    let isCut = false;
    const answerAt = (nodeId: number) => async (name: ApiName, request, socket) => {
      const fault = isCut ? "drop request" : schedule.fault();
      if (fault === "stall") setTimeout(stall(nodeId), STALL);
      if (fault === "move leader") moveLeaders(nodeId);
      if (fault === "rebalance") brokers.groups.forEach((group) => group.rebalance());
      if (fault === "drop request") socket.destroy();
      await stalls.get(nodeId);
      if (!socket.destroyed) watch(name, request, false);
      if (socket.destroyed) return {};

      const { group, instanceId, transactionalId: id } = request;
      if (instanceId) expiries.set("member", () => brokers.group(group).expire(instanceId));
      if (id) expiries.set(`producer ${id}`, () => brokers.transactions.expire(id));
      const answer = await brokers[name](request, { nodeId, nodes });
      if (!socket.destroyed) watch(name, request, true);
      if (fault === "drop answer") socket.destroy();
      const delay = schedule.delay();
      if (delay > 0) await sleep(delay);
      await stalls.get(nodeId);
      return answer;
    };
    const own = await Promise.all(
      Array.from({ length: count }, (_, id) => listen(answerAt(id), (error) => errors.push(error))),
    );
    servers.push(...own);
    const nodes = own.map(({ port }, nodeId) => ({ nodeId, host: "127.0.0.1", port }));
    return {
      brokers: nodes.map(({ host, port }) => `${host}:${port}`),
      /** From now on, nothing that this client sends arrives. */
      cut() {
        isCut = true;
        for (const server of own) server.hangUp();
      },
      /** Lets the timeouts of this client's session and transactions run out now. */
      expire: () => expiries.forEach((expire) => expire()),
    };
  }

  return {
    connect,
    stall,
    addTopic: (name: string, partitions = 1) => brokers.addTopic(name, partitions),
    /** As after a week in which the group was not used. */
    expireOffsets: (group: string, topic: string) => brokers.group(group).offsets.forget(topic),
    grow: (name: string, partitions: number) => brokers.grow(name, partitions),
    /** Passes a partition to the next broker. With `end`, that broker lacks what lies behind it. */
    elect(topic: string, partition: number, end?: number): void {
      const log = partitions(topic)[partition];
      log.elect((log.leader + 1) % count, end);
    },
    leaderOf: (topic: string, partition: number) => partitions(topic)[partition].leader,

    /** Appends one batch. */
    write(topic: string, partition: number, records: JsonRecord[]): void {
      partitions(topic)[partition].append(packed(records));
    },

    /** Appends batches from `batchOf`, which may hold any bytes. */
    append(topic: string, partition: number, batches: Buffer[]): void {
      for (const batch of batches) partitions(topic)[partition].append(batch);
    },

    /** Appends one batch in a transaction, and returns a function that ends the transaction. */
    begin(topic: string, partition: number, records: JsonRecord[]) {
      const [log, id] = [partitions(topic)[partition], producerId++];
      log.append(packed(records, { producerId: id, epoch: 0, sequence: 0 }));
      return (outcome: "commit" | "abort") => log.endTransaction(id, 0, outcome === "commit");
    },

    messages,

    /** As `messages`, with their values parsed. */
    read: (topic: string) =>
      messages(topic).map(({ key, value, timestamp }) => ({
        key,
        value: JSON.parse(value),
        timestamp,
      })),

    /** Waits for the markers of the transactions that have ended. */
    async settled(): Promise<void> {
      while (brokers.transactions.ending) await sleep(2);
    },

    [Symbol.dispose]() {
      for (const server of servers) server.close();
      if (errors.length > 0) throw errors[0];
    },
  };
}
