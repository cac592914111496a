import type { Segments } from "../../columns/segments.ts";
import type { Context } from "../../context.ts";
import type { SinkBatch } from "../../sink.ts";
import { Cluster } from "../../kafka/cluster.ts";
import { FatalError } from "../../kafka/failures.ts";
import { committedOffsets } from "../../kafka/offsets.ts";
import { Producer } from "../../kafka/producer.ts";
import { ensureTopic, findTopic, LAYOUT_INTERVAL, topicConfigs } from "../../kafka/topics.ts";
import { type Encoder, openEncoder } from "./encoder.ts";
import type { KafkaSinkOptions } from "./options.ts";
import { pack } from "./pack.ts";
import { type TopicRules, topicRules } from "./topic-rules.ts";
import type { RecordBatchBuilder } from "../../kafka/wire/batch-builder.ts";

const TRANSACTION_TIMEOUT = 60_000;

/** What a consumer group adds to a batch: a sink on its cluster puts its messages here. */
export interface SharedTransaction {
  readonly transaction?: {
    readonly clusterId: string | undefined;
    readonly builders: RecordBatchBuilder[];
  };
}

interface Setup {
  readonly cluster: Cluster;
  readonly options: KafkaSinkOptions;
  readonly name: string;
  readonly encode: Encoder;
  readonly rules: TopicRules;
}

/**
 * Writes batches to a topic. Each transaction of its own also commits the batch's id, as the
 * metadata of an offset, so that a replay can ask Kafka whether the batch is there.
 */
export class TopicWriter {
  readonly #setup: Setup;
  #partitions = 0;
  #describedAt = -Infinity;
  /** Records without a key go to one partition for each batch, in turn. */
  #turn = Math.floor(Math.random() * 2 ** 16);
  #producer: Producer | undefined;

  private constructor(setup: Setup) {
    this.#setup = setup;
  }

  static async open(options: KafkaSinkOptions, baseDir: string, { name, log, signal }: Context) {
    const encode = await openEncoder(options, { log, signal });
    const cluster = new Cluster(options, baseDir, { log, signal });
    try {
      await ensureTopic(cluster, options.topic, options);
      const configs = await topicConfigs(cluster, options.topic).catch((error: unknown) => {
        // The settings only let a bad record be told from its batch, so they need no permission.
        if (error instanceof FatalError) return new Map<string, string>();
        throw error;
      });
      return new TopicWriter({ cluster, options, name, encode, rules: topicRules(configs) });
    } catch (error) {
      cluster.close();
      throw error;
    }
  }

  async write(records: Segments, batch: SinkBatch & SharedTransaction) {
    const { cluster, options } = this.#setup;
    if (performance.now() - this.#describedAt > LAYOUT_INTERVAL) {
      this.#partitions = (await findTopic(cluster, options.topic, false)).leaders.length;
      this.#describedAt = performance.now();
    }
    const keyless = this.#turn++ % this.#partitions;
    const builders = pack(
      records,
      { ...this.#setup, partitions: this.#partitions, keyless },
      batch,
    );
    const { transaction } = batch;
    if (transaction && transaction.clusterId === cluster.id) transaction.builders.push(...builders);
    else await this.#commit(builders, batch);
  }

  close(): void {
    this.#setup.cluster.close();
  }

  async #commit(builders: RecordBatchBuilder[], batch: SinkBatch): Promise<void> {
    const { cluster, options, name } = this.#setup;
    const id = `${options.transactionPrefix ?? "sluice"}-${batch.storeId}-${name}`;
    const producer = this.#producer ?? (await Producer.start(cluster, id, TRANSACTION_TIMEOUT));
    // After a rollback, the first release passes over a batch whose bare id it finds here. It must
    // not if its own results would differ: it then repeats some, where it would have lost some.
    const metadata = batch.reordered ? `${batch.id} reordered` : batch.id;
    const mark = { topic: options.topic, partition: 0, offset: 0, metadata };
    // It is kept only if all goes well: a new one settles whatever a failure left open.
    this.#producer = undefined;
    const [last] = batch.replay ? await committedOffsets(cluster, id, [mark]) : [];
    if (last?.metadata?.split(" ")[0] !== batch.id && builders.length > 0) {
      const committer = { group: id, generation: -1, memberId: "", instanceId: null };
      await producer.commit({ builders, offsets: [mark], committer });
    }
    this.#producer = producer;
  }
}
