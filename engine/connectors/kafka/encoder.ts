import { messageOf } from "../../errors.ts";
import { parseJson, stringifyJson } from "../../formats/json.ts";
import type { StreamRecord } from "../../record.ts";
import { BadRecord, quoted } from "../../formats/bad-record.ts";
import type { KafkaSinkOptions } from "./options.ts";
import type { Field, Outgoing } from "../../kafka/wire/batch-builder.ts";

/**
 * Throws a {@link BadRecord} for a record that its formats cannot hold. Given the bytes of the
 * record's value, it does not ask for the value.
 */
export type Encoder = (record: StreamRecord, clock: number, encoded?: Uint8Array) => Outgoing;

type Write<Value> = (value: Value) => Field;

const writeText: Write<unknown> = (value) =>
  typeof value === "string" ? value : stringifyJson(value);

const writeBytes: Write<unknown> = (value) => {
  if (value instanceof Uint8Array || typeof value === "string") return value;
  throw new Error(`${quoted(value)} is neither bytes nor text`);
};

const fromBase64: Write<string> = (key) => {
  const bytes = Buffer.from(key, "base64");
  if (bytes.toString("base64") === key) return bytes;
  throw new Error(`${quoted(key)} is not base64`);
};

/** A key is text, so one whose schema is not a string is its JSON. */
function avroKey(write: Write<unknown>): Write<string> {
  return (key) => {
    try {
      return write(key);
    } catch {
      return write(parseJson(key));
    }
  };
}

/** Turns records into messages, as a sink's settings say. A null value is a tombstone. */
export async function openEncoder(
  options: KafkaSinkOptions,
  signal: AbortSignal,
): Promise<Encoder> {
  const { topic, format = "json", keyFormat = "text", schemaRegistry, messageTime } = options;
  const avro = async (subject: string, schema: string | undefined) => {
    const { Registry } = await import("./registry.ts");
    return new Registry(schemaRegistry ?? { url: "" }, signal).encoder(subject, schema);
  };
  const writeKey =
    keyFormat === "avro"
      ? avroKey(await avro(`${topic}-key`, options.keySchema))
      : { text: String, bytes: fromBase64 }[keyFormat];
  const writeValue: Write<unknown> =
    typeof format === "object"
      ? (value) => format.encode(value)
      : format === "avro"
        ? await avro(`${topic}-value`, options.schema)
        : { json: stringifyJson, text: writeText, bytes: writeBytes }[format];

  return (record, clock, encoded) => ({
    key: field("key", writeKey, record.key),
    value: encoded ?? field("value", writeValue, record.value),
    timestamp: messageTime === "clock" ? clock : record.timestamp,
    headers: record.headers,
  });
}

function field<Value>(name: string, write: Write<Value>, value: Value | null): Field {
  try {
    return value == null ? null : write(value);
  } catch (error) {
    throw new BadRecord(`its ${name} cannot be encoded: ${messageOf(error)}`);
  }
}
