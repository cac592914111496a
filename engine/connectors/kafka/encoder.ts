import {
  isRegistryFormat,
  type RegistryFormat,
} from "../../../crds/pipeline/connectors/schema-registry.ts";
import type { Context } from "../../context.ts";
import { messageOf } from "../../errors.ts";
import { parseJson, stringifyJson } from "../../formats/json.ts";
import type { StreamRecord } from "../../record.ts";
import { BadRecord, quoted } from "../../formats/bad-record.ts";
import { bytesOf } from "../../formats/bytes.ts";
import type { KafkaSinkOptions } from "./options.ts";
import { type Part, withoutSchemaId } from "./registry/framing.ts";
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
  const bytes = bytesOf(key);
  if (bytes) return bytes;
  throw new Error(`${quoted(key)} is not base64`);
};

/** A key is text, so one whose schema is not a string is its JSON. */
function typedKey(write: Write<unknown>, format: RegistryFormat): Write<string> {
  // A Protobuf key is always a message, and the first try would cost an error for each record.
  if (format === "protobuf") return (key) => write(jsonOr(key, key));
  return (key) => {
    try {
      return write(key);
    } catch (error) {
      const json = jsonOr(key, undefined);
      if (json === undefined) throw error;
      return write(json);
    }
  };
}

function jsonOr(text: string, otherwise: unknown): unknown {
  try {
    return parseJson(text);
  } catch {
    return otherwise;
  }
}

/** Turns records into messages, as a sink's settings say. A null value is a tombstone. */
export async function openEncoder(
  options: KafkaSinkOptions,
  context: Pick<Context, "log" | "signal">,
): Promise<Encoder> {
  const { format = "json", keyFormat = "text", messageTime } = options;
  const framed: Part[] = [];
  async function writerOf(
    part: Part,
    format: RegistryFormat,
    schema?: string,
    messageType?: string,
  ) {
    const { Subject, subjectWriter } = await import("./registry/index.ts");
    framed.push(part);
    return subjectWriter(new Subject(part, format, options, context), { schema, messageType });
  }
  const writeKey = isRegistryFormat(keyFormat)
    ? typedKey(
        await writerOf("key", keyFormat, options.keySchema, options.keyMessageType),
        keyFormat,
      )
    : { text: String, bytes: fromBase64 }[keyFormat];
  const writeValue: Write<unknown> =
    typeof format === "object"
      ? (value) => format.encode(value)
      : isRegistryFormat(format)
        ? await writerOf("value", format, options.schema, options.messageType)
        : { json: stringifyJson, text: writeText, bytes: writeBytes }[format];

  return (record, clock, encoded) => ({
    key: field("key", writeKey, record.key),
    value: encoded ?? field("value", writeValue, record.value),
    timestamp: messageTime === "clock" ? clock : record.timestamp,
    headers: framed.length > 0 ? framed.reduce(withoutSchemaId, record.headers) : record.headers,
  });
}

function field<Value>(name: string, write: Write<Value>, value: Value | null): Field {
  try {
    return value == null ? null : write(value);
  } catch (error) {
    throw new BadRecord(`its ${name} cannot be encoded: ${messageOf(error)}`);
  }
}
