/**
 * The connectors as a program sees them. These types leave out each source's offsets, and the
 * surroundings that a manifest gives a connector, so that neither becomes a promise.
 */
import type { ConfigManagerSourceOptions } from "../../crds/pipeline/connectors/config-manager.ts";
import type { ConsoleSinkOptions } from "../../crds/pipeline/connectors/console.ts";
import type { FileSinkOptions, FileSourceOptions } from "../../crds/pipeline/connectors/file.ts";
import type { GeneratorOptions } from "../../crds/pipeline/connectors/generator.ts";
import type { InfluxdbSourceOptions } from "../../crds/pipeline/connectors/influxdb.ts";
import type { KinesisOptions } from "../../crds/pipeline/connectors/kinesis.ts";
import type { PubsubOptions } from "../../crds/pipeline/connectors/pubsub.ts";
import { configManagerSource as fromConfigManager } from "../connectors/config-manager.ts";
import { consoleSink as toConsole } from "../connectors/console/index.ts";
import { fileSink as toFiles } from "../connectors/file/sink.ts";
import { fileSource as fromFiles } from "../connectors/file/source.ts";
import { generatorSource as fromGenerator, type Reading } from "../connectors/generator.ts";
import { influxdbSource as fromInfluxdb } from "../connectors/influxdb/source.ts";
import { kafkaSource as fromKafka, kafkaSink as toKafka } from "../connectors/kafka/index.ts";
import type { KafkaSinkOptions, KafkaSourceOptions } from "../connectors/kafka/options.ts";
import { kinesisSource as fromKinesis } from "../connectors/kinesis/source.ts";
import { pubsubSource as fromPubsub } from "../connectors/pubsub/source.ts";
import { recordsSource as fromRecords, type RecordsOptions } from "../connectors/records.ts";
import type { Sink } from "../sink.ts";
import type { Source } from "../source.ts";

export { httpSink } from "../connectors/http.ts";
export { influxdbSink } from "../connectors/influxdb/sink.ts";
export { redisSink } from "../connectors/redis/sink.ts";

type Fields = Record<string, unknown>;

/** Follows a configuration manager's events. A lookup then needs no `fetch` for their content. */
export const configManagerSource: (options: ConfigManagerSourceOptions) => Source =
  fromConfigManager;

/** Reads a file or a folder tree, exactly once. `Value` is not checked. */
export const fileSource: <Value = Fields>(options: FileSourceOptions) => Source<Value> = fromFiles;

/** Makes up readings, which are the same for the same seed. */
export const generatorSource: <
  Specs extends NonNullable<GeneratorOptions["fields"]> = { temperature: { min: number } },
>(
  options?: Omit<GeneratorOptions, "fields"> & { fields?: Specs },
) => Source<Reading<Specs>> = fromGenerator;

/** Reads points in order of time. A value holds `_measurement`, the tags and the fields. */
export const influxdbSource: (options: InfluxdbSourceOptions) => Source<Fields> = fromInfluxdb;

/** Reads a topic's committed messages. With a `group`, engines share its partitions. */
export const kafkaSource: <Value = unknown>(options: KafkaSourceOptions<Value>) => Source<Value> =
  fromKafka;

/** Reads every shard of a Kinesis data stream, exactly once. `Value` is not checked. */
export const kinesisSource: <Value = Fields>(options: KinesisOptions) => Source<Value> =
  fromKinesis;

/** Reads a Pub/Sub subscription, and acknowledges what it has stored. `Value` is not checked. */
export const pubsubSource: <Value = Fields>(options: PubsubOptions) => Source<Value> = fromPubsub;

/** Gives each of `rows` once, and all of them again if one that it gave was edited. */
export const recordsSource: <Value>(options: RecordsOptions<Value>) => Source<Value> = fromRecords;

/** Prints records. A batch that is replayed is printed again. */
export const consoleSink: (options?: ConsoleSinkOptions) => Sink = toConsole;

/** Writes each batch as one file, named after the batch, so that a replay replaces it. */
export const fileSink: (options: FileSinkOptions) => Sink = toFiles;

/** Writes each batch to a topic in a transaction, once. */
export const kafkaSink: <Value = unknown>(options: KafkaSinkOptions<Value>) => Sink<Value> =
  toKafka;
