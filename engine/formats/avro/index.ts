import { parseJson } from "../json.ts";
import type { Serializer } from "../serializer.ts";
import { avroDecoder, avroEncoder } from "./codec.ts";

/**
 * Avro's binary encoding, for a schema as JSON. A `long` beyond 2^53 is a bigint. With
 * `logicalTypes`, decimals and times are numbers and text, in place of bytes and counts.
 */
export function avro(
  schema: object | string,
  { logicalTypes }: { logicalTypes?: boolean } = {},
): Serializer<Uint8Array, unknown> {
  // Text is a schema file's content, or the name of a primitive type.
  const parsed =
    typeof schema === "string" && /^\s*[{["]/.test(schema) ? parseJson(schema.trim()) : schema;
  return {
    encode: avroEncoder(parsed, { logicalTypes }),
    decode: avroDecoder(parsed, { logicalTypes }),
  };
}
