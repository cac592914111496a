import { RecordBatchBuilder } from "../../../kafka/wire/batch-builder.ts";
import { INTERNAL_PACKING } from "../changelog.ts";

/** Gathers the messages of one transaction for the repartition topics. */
export class RecordCollector {
  readonly #topics = new Map<string, RecordBatchBuilder[]>();

  /** The builders for a topic of `count` partitions, by partition. */
  to(topic: string, count: number): RecordBatchBuilder[] {
    const builders =
      this.#topics.get(topic) ??
      Array.from(
        { length: count },
        (_, partition) => new RecordBatchBuilder(topic, partition, INTERNAL_PACKING),
      );
    this.#topics.set(topic, builders);
    return builders;
  }

  /** All that was gathered since the last call. */
  take(): RecordBatchBuilder[] {
    const builders = [...this.#topics.values()].flat();
    this.#topics.clear();
    return builders;
  }
}
