/** The registry's formats: what follows a schema's id in a message. Each loads when it is used. */
import type { RegistryFormat } from "../../../../crds/pipeline/connectors/schema-registry.ts";
import { isMap } from "../../../../expression/values.ts";
import { bytesOf } from "../../../formats/bytes.ts";
import { allReferences, type LinkedSchema } from "../../../formats/linked-schema.ts";
import { readJson } from "../../../formats/read-json.ts";
import { json } from "../../../formats/serializer.ts";
import { readIndexes, writeIndexes, zigzag } from "./framing.ts";

export type Decode = (bytes: Buffer) => unknown;
export type Encode = (value: unknown) => Uint8Array;

export interface FormatSettings {
  readonly logicalTypes?: boolean;
  /** Told of each logical type that stays raw. */
  readonly onRaw: (logicalType: string) => void;
  /** Which of a Protobuf schema's messages to write. */
  readonly messageType?: string;
}

/** Both functions throw for a schema that cannot be used. */
export interface Format {
  decoder(schema: LinkedSchema, settings: FormatSettings): Decode;
  encoder(schema: LinkedSchema, settings: FormatSettings): Encode;
}

/** The registry's own name for each. */
export const SCHEMA_TYPES: Record<RegistryFormat, string> = {
  avro: "AVRO",
  protobuf: "PROTOBUF",
  jsonSchema: "JSON",
};

export const loadFormat = (format: RegistryFormat): Promise<Format> =>
  ({ avro, protobuf, jsonSchema })[format]();

/** Confluent's clients write a value whose whole schema is `bytes` without Avro's length before it. */
async function avro(): Promise<Format> {
  const { avroDecoder, avroEncoder } = await import("../../../formats/avro/codec.ts");
  function parse(linked: LinkedSchema, settings: FormatSettings) {
    const schema = readJson(linked.text, "");
    const references = new Map(
      allReferences(linked)
        .entries()
        .map(([name, { text }]) => [name, readJson(text, "")]),
    );
    const isBytes = (isMap(schema) ? schema.type : schema) === "bytes";
    return { schema, isBytes, settings: { ...settings, references } };
  }
  return {
    decoder(...given) {
      const { schema, isBytes, settings } = parse(...given);
      const decode = avroDecoder(schema, settings);
      if (!isBytes) return decode;
      return (bytes) => decode(Buffer.concat([Buffer.from(zigzag(bytes.length)), bytes]));
    },
    encoder(...given) {
      const { schema, isBytes, settings } = parse(...given);
      const encode = avroEncoder(schema, settings);
      if (!isBytes) return encode;
      const isDecimal = settings.logicalTypes && isMap(schema) && schema.logicalType === "decimal";
      return (value) => {
        const bytes = isDecimal ? undefined : bytesOf(value);
        if (bytes) return bytes;
        const encoded = encode(value);
        return encoded.subarray(encoded.findIndex((byte) => byte < 0x80) + 1);
      };
    },
  };
}

async function protobuf(): Promise<Format> {
  const { ProtoFile } = await import("../../../formats/protobuf/schema.ts");
  const { decodeMessage } = await import("../../../formats/protobuf/decode.ts");
  const { encodeMessage } = await import("../../../formats/protobuf/encode.ts");
  return {
    decoder(schema) {
      const file = new ProtoFile(schema);
      return (bytes) => {
        const { indexes, rest } = readIndexes(bytes);
        return decodeMessage(file.messageAt(indexes), rest);
      };
    },
    encoder(schema, { messageType }) {
      const file = new ProtoFile(schema);
      const indexes = messageType === undefined ? [0] : file.indexesOf(messageType);
      const [message, head] = [file.messageAt(indexes), writeIndexes(indexes)];
      return (value) => Buffer.concat([head, encodeMessage(message, value)]);
    },
  };
}

/** What is read is not checked again, as in Confluent's Java client. */
async function jsonSchema(): Promise<Format> {
  const { jsonSchemaEncoder } = await import("../../../formats/json-schema.ts");
  const document = json();
  return { decoder: () => (bytes) => document.decode(bytes), encoder: jsonSchemaEncoder };
}
