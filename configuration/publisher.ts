// Copies the store's events to a Kafka topic, in order and once each. A transaction holds some
// events and, as the metadata of an offset, which one was the last. The store notes that too, but a
// moment later, so after a crash Kafka's note decides. A new topic gets all events from the first.
import { hash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { KafkaConnection } from "../crds/pipeline/connectors/kafka.ts";
import type { Log } from "../engine/context.ts";
import { messageOf } from "../engine/errors.ts";
import { Cluster, NO_TOPIC_ID, type Topic } from "../engine/kafka/cluster.ts";
import { FatalError } from "../engine/kafka/failures.ts";
import { committedOffsets, offsetsAt } from "../engine/kafka/offsets.ts";
import { Producer } from "../engine/kafka/producer.ts";
import {
  ensureTopic,
  LAYOUT_INTERVAL,
  partitionsOf,
  topicConfigs,
} from "../engine/kafka/topics.ts";
import { RecordBatchBuilder } from "../engine/kafka/wire/batch-builder.ts";
import { partitionFor } from "../engine/kafka/wire/partitioner.ts";
import { eventView, type StoredEvent } from "./store/events.ts";
import type { Store } from "./store/index.ts";
import type { StatusView } from "./views.ts";

const TRANSACTION_TIMEOUT = 30_000;
const EVENTS_PER_TRANSACTION = 1000;
const FIRST_DELAY = 200;
const LONGEST_DELAY = 10_000;
const PACKING = { maxBytes: 1_000_000 };

/** Compaction would keep only the last version of each id, since that is the events' key. */
const FOR_GOOD = { "cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1" };

interface Options {
  kafka: KafkaConnection;
  baseDir: string;
  publicUrl: string;
  log: Log;
}

const idOf = ({ id = NO_TOPIC_ID }: Topic) => id;

/** The digest tells an event from the one that has its sequence in a store restored from a backup. */
const noteOf = (topic: Topic, event: StoredEvent) =>
  `${event.sequence} ${hash("sha1", idOf(topic) + JSON.stringify(event))}`;

export class Publisher {
  readonly #store: Store;
  readonly #options: Options;
  readonly #cluster: Cluster;
  /** The transactional id, and the group that holds the note. */
  readonly #id: string;
  readonly #stop = new AbortController();
  readonly #running: Promise<void>;
  #problem: string | null = null;
  #wake: (() => void) | undefined;

  /** Starts at once, and goes on through every failure until `close`. */
  constructor(store: Store, options: Options) {
    this.#store = store;
    this.#options = options;
    const { kafka, baseDir, log } = options;
    const { clientId = `sluice-${kafka.topic}` } = kafka;
    this.#cluster = new Cluster({ ...kafka, clientId }, baseDir, { log });
    this.#id = `sluice-config-${store.id}`;
    store.on("change", () => this.#wake?.());
    this.#running = this.#run();
  }

  status(): StatusView["kafka"] {
    const { events } = this.#store;
    const unpublished = events.last() - events.published().sequence;
    return { topic: this.#options.kafka.topic, unpublished, problem: this.#problem };
  }

  async close(): Promise<void> {
    this.#stop.abort();
    this.#wake?.();
    this.#cluster.close();
    await this.#running;
  }

  async #run(): Promise<void> {
    const { signal } = this.#stop;
    for (let delay = FIRST_DELAY; ;) {
      const failure = await this.#publish().then(() => undefined, messageOf);
      if (signal.aborted) return;
      if (failure === undefined) continue;
      if (failure !== this.#problem) this.#options.log.warn(`events are waiting: ${failure}`);
      delay = this.#problem === null ? FIRST_DELAY : Math.min(delay * 2, LONGEST_DELAY);
      this.#problem = failure;
      await sleep(delay, undefined, { signal }).catch(() => undefined);
    }
  }

  /** Publishes until it is stopped, or the topic is replaced. */
  async #publish(): Promise<void> {
    const { events } = this.#store;
    const name = this.#options.kafka.topic;
    const topic = await ensureTopic(this.#cluster, name, { partitions: 1, configs: FOR_GOOD });
    await this.#checkRetention(name);
    const producer = await Producer.start(this.#cluster, this.#id, TRANSACTION_TIMEOUT);
    events.notePublished(idOf(topic), await this.#resumePoint(topic));

    while (!this.#stop.signal.aborted) {
      const present = await this.#cluster.describe(name);
      if (!present || present.id !== topic.id) return;
      const next = events.after(events.published().sequence, EVENTS_PER_TRANSACTION);
      if (next.length > 0) await this.#commit(producer, present, next);
      if (this.#problem !== null) this.#options.log.info("events are being published again");
      this.#problem = null;
      if (events.published().sequence === events.last()) await this.#idle();
    }
  }

  async #checkRetention(name: string): Promise<void> {
    const configs = await topicConfigs(this.#cluster, name).catch((error: unknown) => {
      if (!(error instanceof FatalError)) throw error;
      this.#options.log.warn(`make sure that the topic keeps events for good: ${error.message}`);
      return new Map<string, string>();
    });
    const cures = Object.entries(FOR_GOOD)
      .filter(([setting, wanted]) => (configs.get(setting) ?? wanted) !== wanted)
      .map(([setting, wanted]) => `${setting}=${wanted}`);
    if (cures.length === 0) return;
    throw new Error(`the topic "${name}" would drop old events: set ${cures.join(", ")} on it`);
  }

  /** Kafka forgets a note after a week without changes, and by then the store has it. */
  async #resumePoint(topic: Topic): Promise<number> {
    const { events } = this.#store;
    const place = { topic: topic.name, partition: 0 };
    const [offset] = await committedOffsets(this.#cluster, this.#id, [place]);
    const sequence = Number(/^\d+/.exec(offset?.metadata ?? "")?.[0] ?? 0);
    const [event] = events.after(sequence - 1, 1);
    const noted = event && noteOf(topic, event) === offset?.metadata ? sequence : 0;
    const own = events.published();
    // A topic without an id may have been made anew.
    if (topic.id === undefined && (await this.#isEmpty(topic))) return 0;
    if (own.topicId === idOf(topic)) return Math.max(noted, own.sequence);
    if (noted > 0 || (await this.#isEmpty(topic))) return noted;
    // The versions that another store has announced would outrank ours, or share their URLs.
    throw new Error(
      `the topic "${topic.name}" has messages that are not from this store: name a new one`,
    );
  }

  async #isEmpty({ name, leaders }: Topic): Promise<boolean> {
    const ends = await offsetsAt(this.#cluster, partitionsOf(name, leaders.length), "latest");
    return ends.every((end) => end === 0);
  }

  async #commit(producer: Producer, topic: Topic, events: StoredEvent[]): Promise<void> {
    const timestamp = Date.now();
    const byPartition = Map.groupBy(events, ({ id }) => partitionFor(id, topic.leaders.length));
    const builders = Array.from(byPartition, ([partition, its]) => {
      const builder = new RecordBatchBuilder(topic.name, partition, PACKING);
      for (const event of its) {
        const value = JSON.stringify(eventView(event, this.#options.publicUrl));
        builder.add({ key: event.id, value, timestamp });
      }
      return builder;
    });
    const last = events.at(-1) as StoredEvent;
    await producer.commit({
      builders,
      offsets: [{ topic: topic.name, partition: 0, offset: 0, metadata: noteOf(topic, last) }],
      committer: { group: this.#id, generation: -1, memberId: "", instanceId: null },
    });
    this.#store.events.notePublished(idOf(topic), last.sequence);
  }

  /** Waits for a change, or for the time to look at the topic again. */
  async #idle(): Promise<void> {
    if (this.#stop.signal.aborted) return;
    const { promise, resolve } = Promise.withResolvers<undefined>();
    const timer = setTimeout((this.#wake = () => resolve(undefined)), LAYOUT_INTERVAL);
    await promise;
    clearTimeout(timer);
  }
}
