import { createHash, randomBytes } from "node:crypto";
import { neighboursOf, type Node, nodesOf } from "../../../topology/index.ts";
import type { Cursor } from "../../kafka/cursor.ts";
import type { Bookmark } from "../../kafka/lineage.ts";
import type { Offset } from "../../kafka/offsets.ts";
import type { Row } from "../../record.ts";
import { openWorker, stepOf } from "../../runtime/run.ts";
import { callerFor } from "../../runtime/scope.ts";
import { type Results, Task } from "../../runtime/task.ts";
import { ChangelogBuffer } from "./changelog.ts";
import { PartitionClaims } from "./claims.ts";
import { groupTable, inputKey, type LastCommit, writeMetadata } from "./commit-id.ts";
import { PartitionInput } from "./input.ts";
import { type Layout, repartitionTopic } from "./layout.ts";
import type { RecordCollector } from "./repartition/collector.ts";
import { Neighbourhood } from "./repartition/neighbourhood.ts";
import { RepartitionReader } from "./repartition/reader.ts";
import { RepartitionWriter } from "./repartition/writer.ts";
import type { Replica } from "./replica.ts";
import type { Start } from "./takeover.ts";
import { TopicIds } from "./topic-ids.ts";

export interface PartitionSetup extends Start {
  /** Its scope ends with the session. */
  readonly replica: Replica;
  readonly layout: Layout;
  readonly epoch: number;
  readonly collector: RecordCollector;
}

const pad = (number: number, width: number) => String(number).padStart(width, "0");

/** A partition that this member has: its task, and all that is committed for it. */
export class OwnedPartition {
  readonly number: number;
  readonly changelog = new ChangelogBuffer();
  readonly sources: readonly PartitionInput[];
  readonly readers: readonly RepartitionReader[];
  /** It is set before `open` returns. */
  task!: Task;
  /** True until its first batch, which a former owner may have begun. */
  fresh = true;
  readonly #setup: PartitionSetup;
  readonly #claims: PartitionClaims;
  readonly #topicIds: TopicIds;
  /** True if state has been pruned since the last commit. */
  #pruned = false;
  #sequence: number;
  /** Where each of its topics stood at the last commit. */
  #committed: number[];

  private constructor(setup: PartitionSetup) {
    const { replica, layout, partition, cursors, epoch } = setup;
    this.number = partition;
    this.#setup = setup;
    replica.store.listen(String(partition), this.changelog.record);
    this.#claims = new PartitionClaims(replica, layout, partition);
    this.#topicIds = new TopicIds(replica);
    this.#sequence = this.#table<LastCommit>("progress").get("")?.sequence ?? 0;
    const cursorsOf = (name: string) => cursors.filter(({ topic }) => topic === name);
    this.sources = replica.sources.flatMap((source) =>
      cursorsOf(source.options.topic).map((cursor) => {
        const key = inputKey(source.node.name, cursor, partition);
        const eventTime = this.#table<number>("eventTimes").get(key) ?? -Infinity;
        return new PartitionInput(source, cursor, eventTime);
      }),
    );
    const repartitions = nodesOf(replica.topology, "repartition");
    this.readers = repartitions.map(({ id, name }) => {
      const cursor = cursorsOf(repartitionTopic(replica.group.name, name))[0] as Cursor;
      const idleTimeout = replica.timing.get(id)?.idleTimeout ?? Infinity;
      const settings = { senders: layout.count, epoch, idleTimeout, caller: replica.caller };
      return new RepartitionReader({ node: id, cursor, stored: this.#table("heard"), ...settings });
    });
    this.#connectReaders(repartitions);
    this.#committed = this.positions().map(({ offset }) => offset);
  }

  static async open(setup: PartitionSetup): Promise<OwnedPartition> {
    const owned = new OwnedPartition(setup);
    owned.task = await Task.open({
      nodes: setup.replica.topology.nodes.filter(({ role }) => role !== "table"),
      sources: owned.sources,
      repartitions: owned.readers,
      open: (node) => owned.#openWorker(node),
    });
    return owned;
  }

  /** `reading` is false once the run has read as many records as it may. */
  hasWork(reading: boolean): boolean {
    return (this.fresh && this.#setup.uncommitted) || this.#pruned || this.task.hasWork(reading);
  }

  /** Deletes some of the steps' state, for the next batch to commit. False if none is left. */
  prune(steps: readonly string[], limit: number): boolean {
    return (this.#pruned ||= this.#claims.prune(steps, limit));
  }

  /** The offset after all that was taken of each of its topics. */
  positions(): Bookmark[] {
    return [...this.sources, ...this.readers].map(({ cursor, position }) => {
      const { topic, partition, takenLineage: lineage } = cursor;
      return { topic, partition, offset: position, lineage };
    });
  }

  /** The id of the batch in hand. It differs from that of any batch which is cut differently. */
  batchId(results: Results): string {
    const offset = this.#committed.reduce((sum, position) => sum + position, 0);
    const size = Math.max(0, ...Array.from(results.values(), ({ length }) => length));
    const positions = this.positions();
    const ends = positions.map((position) => position.offset);
    const forks = positions.flatMap(({ lineage }) => lineage.fork ?? []);
    const cut = createHash("sha256").update(
      JSON.stringify([this.#committed, ends, size, ...forks]),
    );
    const numbers = [pad(this.number, 4), pad(offset, 15), pad(this.#sequence, 10)];
    const { replica, resetEpoch = [] } = this.#setup;
    return [replica.group.name, resetEpoch, numbers, cut.digest("hex").slice(0, 8)]
      .flat()
      .join("-");
  }

  /** Ends a batch: stores its progress in the state, and returns the offsets to commit with that. */
  prepareCommit(): Offset[] {
    const { replica, layout, resetEpoch: epoch } = this.#setup;
    const positions = this.positions();
    // Without a changelog, nothing is stored for a partition: its next owner could not restore it.
    const id = layout.changelog && this.#storeCommit(positions);
    this.fresh = this.#pruned = false;
    this.#committed = positions.map(({ offset }) => offset);
    return positions.map(({ lineage, ...position }) => {
      const first = replica.sources.find(({ options }) => options.topic === position.topic)?.first;
      return { ...position, metadata: writeMetadata({ ...id, first, epoch, lineage }) };
    });
  }

  /** Call it once Kafka has committed a batch, and before the store does. */
  noteCommit(): void {
    if (this.#setup.layout.changelog) return;
    for (const { cursor } of this.sources) this.#topicIds.set(cursor, cursor.takenLineage.topicId);
  }

  /** Tells each reader of its neighbours, if the topology has ways that part and meet again. */
  #connectReaders(repartitions: readonly Node[]): void {
    const all = repartitions.map((node) => neighboursOf(this.#setup.replica.topology, node));
    if (all.every(({ parallel }) => parallel.length === 0)) return;
    const inputsOf = (nodes: readonly Node[]) => {
      const isListed = ({ node }: { node: string }) => nodes.some(({ id }) => id === node);
      return { readers: this.readers.filter(isListed), sources: this.sources.filter(isListed) };
    };
    for (const [at, { parallel, upstream }] of all.entries()) {
      const reader = this.readers[at] as RepartitionReader;
      reader.neighbours = new Neighbourhood(reader, inputsOf(parallel), inputsOf(upstream));
    }
  }

  #storeCommit(positions: readonly Bookmark[]) {
    if (this.fresh) this.#claims.store();
    const eventTimes = this.#table<number>("eventTimes");
    for (const { name, cursor, eventTime } of this.sources) {
      const key = inputKey(name, cursor, this.number);
      if (eventTime > (eventTimes.get(key) ?? -Infinity)) eventTimes.set(key, eventTime);
    }
    const id = { sequence: ++this.#sequence, nonce: randomBytes(6).toString("hex") };
    const keyOf = (position: Bookmark) => inputKey(position.topic, position, this.number);
    const offsets = new Map(positions.map((one) => [keyOf(one), one.offset]));
    const lineages = new Map(positions.map((one) => [keyOf(one), one.lineage]));
    const { layout, resetEpoch: epoch } = this.#setup;
    const last = { ...id, count: layout.count, offsets, lineages, ...(epoch && { epoch }) };
    this.#table<LastCommit>("progress").set("", last);
    return id;
  }

  #openWorker(node: Node) {
    const { replica, collector } = this.#setup;
    const reader = this.readers.find((one) => one.node === node.id);
    if (!reader) return openWorker(replica, node, String(this.number), this.#claims.shapeOf(node));
    const waits = () =>
      Math.min(
        ...this.task.vertices.map(
          ({ processor, input }) => (processor.holds && processor.dueIn?.(input)) ?? Infinity,
        ),
      );
    const step = replica.topology.nodes.find(({ inputs }) =>
      inputs.flat().includes(node.id),
    ) as Node;
    const input = step.inputs.findIndex((from) => from.includes(node.id));
    const { groupKey = ({ key }: Row) => key } = stepOf(replica, step);
    const processor = new RepartitionWriter({
      reader,
      collector,
      keyOf: (row) => groupKey(row, input),
      waits,
    });
    const caller = { ...callerFor("step", step.name, replica.scope), node: node.id };
    return Promise.resolve({ processor, caller });
  }

  #table<Value>(table: string) {
    return this.#setup.replica.store.table<Value>(groupTable(this.number, table));
  }
}
