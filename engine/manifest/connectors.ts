import { kindOf } from "../../crds/fields.ts";
import {
  sinkKinds,
  type SinkSpec,
  sourceKinds,
  type SourceSpec,
} from "../../crds/pipeline/connectors/index.ts";
import type { Environment } from "../context.ts";
import type { Sink } from "../sink.ts";
import type { Source } from "../source.ts";

/** Each kind's settings. */
type Settings<Spec> = { [Kind in Exclude<keyof Spec, "name">]: NonNullable<Spec[Kind]> };

type Builders<Kinds, Built> = {
  [Kind in keyof Kinds]: (settings: Kinds[Kind], environment: Environment) => Promise<Built>;
};

// A connector, and the library behind it, loads only when a pipeline uses it.
const SOURCES: Builders<Settings<SourceSpec>, Source> = {
  file: async (...given) => (await import("../connectors/file/source.ts")).fileSource(...given),
  kafka: async (...given) => (await import("../connectors/kafka/index.ts")).kafkaSource(...given),
  influxdb: async (settings) =>
    (await import("../connectors/influxdb/source.ts")).influxdbSource(settings),
  kinesis: async (settings) =>
    (await import("../connectors/kinesis/source.ts")).kinesisSource(settings),
  pubsub: async (settings) =>
    (await import("../connectors/pubsub/source.ts")).pubsubSource(settings),
  configManager: async (settings) =>
    (await import("../connectors/config-manager.ts")).configManagerSource(settings),
  records: async (settings) => (await import("../connectors/records.ts")).recordsSource(settings),
  generator: async (settings) =>
    (await import("../connectors/generator.ts")).generatorSource(settings),
  module: async (...given) => (await import("../connectors/module.ts")).moduleSource(...given),
};

const SINKS: Builders<Settings<SinkSpec>, Sink> = {
  file: async (...given) => (await import("../connectors/file/sink.ts")).fileSink(...given),
  kafka: async (...given) => (await import("../connectors/kafka/index.ts")).kafkaSink(...given),
  influxdb: async (settings) =>
    (await import("../connectors/influxdb/sink.ts")).influxdbSink(settings),
  redis: async (settings) => (await import("../connectors/redis/sink.ts")).redisSink(settings),
  http: async (settings) => (await import("../connectors/http.ts")).httpSink(settings),
  console: async (...given) =>
    (await import("../connectors/console/index.ts")).consoleSink(...given),
  module: async (...given) => (await import("../connectors/module.ts")).moduleSink(...given),
};

/** The source that a checked entry of `sources` describes. It is not opened yet. */
export function buildSource(spec: SourceSpec, environment: Environment): Promise<Source> {
  const kind = kindOf(sourceKinds, spec);
  return SOURCES[kind](spec[kind] as never, environment);
}

/** The sink that a checked entry of `sinks` describes. It is not opened yet. */
export function buildSink(spec: SinkSpec, environment: Environment): Promise<Sink> {
  const kind = kindOf(sinkKinds, spec);
  return SINKS[kind](spec[kind] as never, environment);
}
