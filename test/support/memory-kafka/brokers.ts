import { randomUUID } from "node:crypto";
import { APIS, ERRORS } from "./apis.ts";
import { headerOf } from "./batches.ts";
import { Group } from "./group.ts";
import { Partition } from "./partition.ts";
import type { Schedule } from "./schedule.ts";
import { Transactions } from "./transactions.ts";

const DEFAULTS = {
  "cleanup.policy": "delete",
  "delete.retention.ms": "86400000",
  "max.message.bytes": "1048588",
  "message.timestamp.type": "CreateTime",
};
const [LATEST, EARLIEST] = [-1, -2];
const NO_TOPIC = ERRORS.UNKNOWN_TOPIC_OR_PARTITION;

/** Where a request arrived: at which broker, and the addresses by which its client knows them all. */
export interface Arrival {
  nodeId: number;
  nodes: { nodeId: number; host: string; port: number }[];
}

/** Answers for each partition of a request, in the request's shape. */
const each = (topics, answer) =>
  topics.map(({ name, partitions }) => ({
    name,
    partitions: partitions.map((one) => {
      const asked = typeof one === "number" ? { partition: one } : one;
      return { ...answer({ ...asked, topic: name }), partition: asked.partition };
    }),
  }));

/** What the brokers hold. Each method that is named after a request answers it. */
export class Brokers {
  readonly topics = new Map<string, { id: string; configs: object; partitions: Partition[] }>();
  readonly groups = new Map<string, Group>();
  readonly transactions: Transactions;
  readonly #id = randomUUID();
  readonly #count: number;
  readonly #schedule: Schedule;
  readonly #polls = new Set<() => void>();
  #topicsMade = 0;

  constructor(count: number, schedule: Schedule) {
    this.#count = count;
    this.#schedule = schedule;
    this.transactions = new Transactions(schedule.markerDelay);
  }

  /** It replaces any topic of that name, whose offsets the groups then forget. */
  addTopic(name: string, count: number, configs = {}): void {
    this.topics.delete(name);
    for (const { offsets } of this.groups.values()) offsets.forget(name);
    const settings = { ...DEFAULTS, ...configs };
    // Engines store it, and two runs of one test must store the same.
    const id = `00000000-0000-4000-8000-${String(++this.#topicsMade).padStart(12, "0")}`;
    this.topics.set(name, { id, configs: settings, partitions: [] });
    this.grow(name, count);
  }

  /** Gives a topic `count` partitions in all. The brokers lead them in turn. */
  grow(name: string, count: number): void {
    const wake = () => this.#polls.forEach((poll) => poll());
    const { partitions } = this.topics.get(name);
    while (partitions.length < count) {
      const leader = (this.topics.size - 1 + partitions.length) % this.#count;
      partitions.push(new Partition(leader, wake));
    }
  }

  group(name: string): Group {
    if (!this.groups.has(name)) this.groups.set(name, new Group());
    return this.groups.get(name);
  }

  metadata({ topics }, { nodes }: Arrival) {
    const describe = ({ name }) => {
      const topic = this.topics.get(name);
      const partitions = topic?.partitions.map(({ leader, epoch }, partition) => {
        return { partition, leader, leaderEpoch: epoch, replicas: [leader] };
      });
      return { name, id: topic?.id, partitions, error: topic ? ERRORS.NONE : NO_TOPIC };
    };
    return { brokers: nodes, clusterId: this.#id, topics: topics.map(describe) };
  }

  apiVersions() {
    const apis = Object.values(APIS).map(({ key, version: max }) => ({ key, min: max, max }));
    return { apis };
  }

  findCoordinator({ key }, { nodes }: Arrival) {
    return nodes[Buffer.from(key).reduce((sum, byte) => sum + byte, 0) % nodes.length];
  }

  createTopics({ topics }) {
    const create = ({ name, count, configs }) => {
      if (this.topics.has(name)) return { name, error: ERRORS.TOPIC_ALREADY_EXISTS };
      const settings = Object.fromEntries(configs.map(({ name, value }) => [name, value]));
      this.addTopic(name, Math.max(count, 1), settings);
      return { name };
    };
    return { topics: topics.map(create) };
  }

  describeConfigs({ resources }) {
    const describe = ({ type, name }) => {
      const topic = this.topics.get(name);
      const configs = Object.entries(topic?.configs ?? {}).map(([name, value]) => ({
        name,
        value,
      }));
      return { type, name, configs, error: topic ? ERRORS.NONE : NO_TOPIC };
    };
    return { results: resources.map(describe) };
  }

  produce({ transactionalId, topics }, arrival: Arrival) {
    return this.#eachLed(topics, arrival, (log, { records }) => {
      const header = headerOf(records);
      const error =
        header.transactional && this.transactions.verify({ transactionalId, ...header }, log);
      return error ? { error } : log.produce(records);
    });
  }

  /** With nothing to give, it waits for the next write, or until `maxWait` has passed. */
  async fetch(request, arrival: Arrival) {
    const deadline = performance.now() + this.#schedule.wait(request.maxWait);
    const share = this.#schedule.share();
    for (;;) {
      let [room, news] = [request.maxBytes, false];
      const answer = this.#eachLed(request.topics, arrival, (log, { offset, maxBytes }) => {
        const rules = { mayExceed: room === request.maxBytes, committed: request.isolation === 1 };
        const read = log.read(offset, Math.min(maxBytes, share, Math.max(room, 0)), rules);
        room -= read.records?.length ?? 0;
        return read;
      });
      for (const { partitions } of answer.topics) {
        news ||= partitions.some(({ error, records }) => error || records.length > 0);
      }
      if (news || performance.now() >= deadline) return answer;
      const { promise, resolve } = Promise.withResolvers<void>();
      const timer = setTimeout(resolve, deadline - performance.now());
      this.#polls.add(resolve);
      await promise;
      this.#polls.delete(resolve);
      clearTimeout(timer);
    }
  }

  listOffsets({ isolation, topics }, arrival: Arrival) {
    return this.#eachLed(topics, arrival, (log, { timestamp }) => {
      if (timestamp === LATEST) return { offset: isolation === 1 ? log.stable : log.end };
      return { offset: timestamp === EARLIEST ? log.start : log.offsetAt(timestamp) };
    });
  }

  offsetForLeaderEpoch({ topics }, arrival: Arrival) {
    return this.#eachLed(topics, arrival, (log, { epoch }) => {
      const end = log.endOf(epoch);
      return { epoch: end < 0 ? -1 : epoch, end };
    });
  }

  deleteRecords({ topics }, arrival: Arrival) {
    return this.#eachLed(topics, arrival, (log, { offset }) => {
      if (offset > log.end) return { error: ERRORS.OFFSET_OUT_OF_RANGE };
      return { start: (log.start = Math.max(log.start, offset)) };
    });
  }

  initProducerId(request) {
    return this.transactions.init(request);
  }

  addPartitionsToTxn(request) {
    const logs = request.topics.flatMap(({ name, partitions }) =>
      partitions.map((partition) => this.topics.get(name)?.partitions[partition]),
    );
    const error = logs.includes(undefined) ? NO_TOPIC : this.transactions.add(request, logs);
    return { topics: each(request.topics, () => ({ error })) };
  }

  addOffsetsToTxn(request) {
    return { error: this.transactions.add(request, [this.group(request.group).offsets]) };
  }

  txnOffsetCommit(request) {
    const group = this.group(request.group);
    const error =
      this.transactions.verify(request, group.offsets) ||
      (request.generation < 0 ? ERRORS.NONE : group.check(request));
    const stage = (offset) => {
      if (!error) group.offsets.stage(request.producerId, offset);
      return { error };
    };
    return { topics: each(request.topics, stage) };
  }

  endTxn(request) {
    return { error: this.transactions.end(request) };
  }

  offsetFetch({ group, topics, stable }) {
    const { offsets } = this.group(group);
    const find = ({ topic, partition }) => offsets.get(topic, partition, stable);
    return { topics: each(topics ?? offsets.topics(), find) };
  }

  joinGroup(request) {
    return this.group(request.group).join(request);
  }

  syncGroup(request) {
    return this.group(request.group).sync(request);
  }

  heartbeat(request) {
    return { error: this.group(request.group).heartbeat(request) };
  }

  leaveGroup({ group, members }) {
    return { members: members.map((one) => ({ ...one, error: this.group(group).leave(one) })) };
  }

  #eachLed(topics, { nodeId }: Arrival, answer: (log: Partition, asked) => object) {
    const ifLed = (asked) => {
      const log = this.topics.get(asked.topic)?.partitions[asked.partition];
      if (!log) return { error: NO_TOPIC };
      const { leaderEpoch = -1 } = asked;
      if (leaderEpoch > log.epoch) return { error: ERRORS.UNKNOWN_LEADER_EPOCH };
      if (leaderEpoch >= 0 && leaderEpoch < log.epoch) return { error: ERRORS.FENCED_LEADER_EPOCH };
      return log.leader === nodeId ? answer(log, asked) : { error: ERRORS.NOT_LEADER_OR_FOLLOWER };
    };
    return { topics: each(topics, ifLed) };
  }
}
