import { z } from "zod";
import { parseDuration } from "../../../validation/duration.ts";
import { duration } from "../../fields.ts";
import { checkedText } from "./checked-text.ts";
import { saslSchema } from "./kafka-sasl.ts";
import { recordFields } from "./record-fields.ts";
import { checkFormats, formatFields, sinkSchemaFields } from "./schema-registry.ts";
import { startAt } from "./times.ts";

const ADDRESS = /^(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]+)):(\d{1,5})$/;

/** The addresses in one entry of `brokers`, which may list several. Undefined if one is wrong. */
export function parseBrokers(text: string): { host: string; port: number }[] | undefined {
  const addresses = text.split(",").map((address) => {
    const [, inBrackets, host = inBrackets ?? "", port] = ADDRESS.exec(address.trim()) ?? [];
    return { host, port: Number(port) };
  });
  return addresses.every(({ port }) => port > 0 && port < 65_536) ? addresses : undefined;
}

function brokersFlaw(text: string): string | undefined {
  return parseBrokers(text) ? undefined : "must be a host and a port, such as kafka:9092";
}

function kafkaNameFlaw(text: string, longest = 249): string | undefined {
  return /^(?!\.\.?$)[\w.-]+$/.test(text) && text.length <= longest
    ? undefined
    : `must be up to ${longest} letters, digits, dots, - or _`;
}

/** Topics and transactions are named after a group, which must leave room for their endings. */
const groupFlaw = (text: string) => kafkaNameFlaw(text, 160);

const pem = (what: string) =>
  z.string().min(1).optional().describe(`${what}: PEM text, or the path of a file that holds it.`);

const tls = z
  .strictObject({
    ca: pem("The authorities to trust, in place of the public ones"),
    cert: pem("The client's certificate"),
    key: pem("That certificate's private key"),
  })
  .refine(({ cert, key }) => !cert === !key, "needs both cert and key, or neither");

const connection = {
  brokers: z
    .array(checkedText(brokersFlaw))
    .min(1)
    .max(32)
    .describe("Some of the cluster's brokers, each as host:port."),
  topic: checkedText(kafkaNameFlaw).describe("The topic's name."),
  clientId: checkedText(kafkaNameFlaw)
    .optional()
    .describe("What the brokers' quotas and logs call it. The default is sluice-NAMESPACE.NAME."),
  tls: tls.optional().describe("Connects with TLS. Write {} to trust the public authorities."),
  sasl: saslSchema.optional().describe("Logs in to the brokers."),
  ...formatFields,
};

type Connection = z.infer<z.ZodObject<typeof connection>>;

const isSessionTimeout = (length = 0) => length >= 1000 && length <= 900_000;

export const kafkaSourceSchema = z
  .strictObject({
    ...connection,
    group: checkedText(groupFlaw)
      .optional()
      .describe(
        "The consumer group in which replicas share the topic. Kafka then holds the state.",
      ),
    startAt,
    sessionTimeout: duration
      .refine((text) => isSessionTimeout(parseDuration(text)), "must be from 1s to 15m")
      .optional()
      .describe("How long a silent replica keeps its partitions. The default is 30s."),
    replicationFactor: z
      .int()
      .min(1)
      .max(100)
      .optional()
      .describe("For the topics that its group creates. The default is that of the input."),
    ...recordFields,
    key: recordFields.key.describe("The field that holds the key, in place of the message's key."),
    timestamp: recordFields.timestamp.describe(
      "The field that holds the event time, in place of the message's timestamp.",
    ),
  })
  .superRefine(checkFormats)
  .describe("Reads the committed messages of a Kafka topic.");

export const kafkaSinkSchema = z
  .strictObject({
    ...connection,
    ...sinkSchemaFields,
    compression: z
      .enum(["none", "gzip", "snappy", "lz4", "zstd"])
      .optional()
      .describe("The default is none."),
    messageTime: z
      .enum(["event", "clock"])
      .optional()
      .describe("Stamps messages with the event time (the default), or the time of writing."),
    partitions: z
      .int()
      .min(1)
      .max(10_000)
      .optional()
      .describe("For a topic that must be created. The default is the broker's."),
    replicationFactor: z
      .int()
      .min(1)
      .max(100)
      .optional()
      .describe("For a topic that must be created. The default is the broker's."),
    transactionPrefix: checkedText(groupFlaw)
      .optional()
      .describe(
        "Starts the names of the sink's own transactions, for ACLs. The default is sluice.",
      ),
  })
  .superRefine(checkFormats)
  .describe("Writes each batch to a Kafka topic in a transaction, and creates a missing topic.");

export type KafkaConnection = Omit<Connection, "format">;
export type KafkaTls = z.infer<typeof tls>;
export type KafkaSourceSettings = z.infer<typeof kafkaSourceSchema>;
export type KafkaSinkSettings = z.infer<typeof kafkaSinkSchema>;

/**
 * Why these sources cannot be read by one consumer group, or undefined if they can. A source of
 * another kind has no settings.
 */
export function sharingProblem(
  sources: readonly (readonly [
    string,
    Pick<KafkaSourceSettings, "brokers" | "topic" | "group">?,
  ])[],
): string | undefined {
  const [firstName = "", first] = sources[0] ?? [];
  const topics = new Set<string>();
  for (const [name, kafka] of sources) {
    if (!kafka)
      return `the source "${name}" cannot be shared, so each replica would read all of it`;
    if (kafka.group === undefined) {
      return `the source "${name}" has no group, so each replica would read all of it`;
    }
    const brokers = [kafka, first].map((one) => one?.brokers.toSorted().join());
    if (kafka.group !== first?.group || brokers[0] !== brokers[1]) {
      return `the sources "${firstName}" and "${name}" differ in their brokers or group`;
    }
    if (topics.has(kafka.topic)) return `the source "${name}" repeats a topic within its group`;
    topics.add(kafka.topic);
  }
  return first ? undefined : "it has no source to share";
}
