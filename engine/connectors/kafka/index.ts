/** Kafka's client is large, so it loads only when one of these is opened. */
import { kafkaSinkSchema, kafkaSourceSchema } from "../../../crds/pipeline/connectors/kafka.ts";
import { Segments } from "../../columns/segments.ts";
import { takingFrames } from "../../columns/sinks.ts";
import type { Environment } from "../../context.ts";
import type { Sink, SinkBatch } from "../../sink.ts";
import type { Source } from "../../source.ts";
import { checkSettings } from "../../settings.ts";
import type { KafkaSinkOptions, KafkaSourceOptions, KafkaSetup } from "./options.ts";
import type { Offsets, TopicReader } from "./source.ts";
import type { TopicWriter } from "./sink.ts";

/** An own property, so that it stays with a copy such as `{ ...source, pollInterval }`. */
const ORIGINAL = Symbol("the Kafka source");

type Marked = Source & { readonly [ORIGINAL]?: { setup: KafkaSetup; source: Source } };

/** The source that {@link kafkaSource} made, and its settings, if `source` is that or a copy. */
export const originalOf = (source: Marked) => source[ORIGINAL];

const settingsOf = (options: { format?: unknown }) =>
  typeof options.format === "object" ? { ...options, format: "bytes" } : options;

/** Kafka's quotas go by client id, so each pipeline has its own. A program has no deployment. */
function withClientId<Options extends { clientId?: string; group?: string; topic: string }>(
  options: Options,
  deployment: string | undefined,
): Options {
  const { group, topic, clientId = `sluice-${deployment ?? group ?? topic}` } = options;
  return { ...options, clientId };
}

function opened<Part>(part: Part | undefined): Part {
  if (part === undefined) throw new TypeError("The Kafka connector was not opened");
  return part;
}

/** Reads a topic's committed messages. With a `group`, engines share its partitions. */
export function kafkaSource<Value = unknown>(
  options: KafkaSourceOptions<Value>,
  { baseDir = process.cwd(), deployment }: Partial<Environment> = {},
): Source<Value, Offsets> {
  checkSettings("kafka", kafkaSourceSchema, settingsOf(options));
  const setup = { options: withClientId(options as KafkaSourceOptions, deployment), baseDir };
  let reader: TopicReader | undefined;
  const source: Source<unknown, Offsets> = {
    connector: { kind: "kafka", settings: options },
    maxAhead: options.maxAhead,
    replayable: true,
    stateShape: { topic: options.topic },
    async open(context) {
      reader = await (await import("./source.ts")).TopicReader.open(setup, context);
    },
    read: (range) => opened(reader).read(range),
    lag: () => reader?.lag() ?? [],
    partitions: () => reader?.partitions() ?? [],
    close: () => reader?.close(),
  };
  return Object.assign(source, { [ORIGINAL]: { setup, source } }) as Source<Value, Offsets>;
}

/** Writes each batch to a topic in a transaction, once. */
export function kafkaSink<Value = unknown>(
  options: KafkaSinkOptions<Value>,
  { baseDir = process.cwd(), deployment }: Partial<Environment> = {},
): Sink<Value> {
  checkSettings("kafka", kafkaSinkSchema, settingsOf(options));
  let writer: TopicWriter | undefined;
  const write = (records: Segments, batch: SinkBatch) => opened(writer).write(records, batch);
  const { format = "json" } = options;
  return {
    async open(context) {
      const { TopicWriter } = await import("./sink.ts");
      writer = await TopicWriter.open(withClientId(options, deployment), baseDir, context);
    },
    write:
      format === "json"
        ? takingFrames(write)
        : (records, batch) => write(Segments.of(records), batch),
    close: () => writer?.close(),
  };
}
