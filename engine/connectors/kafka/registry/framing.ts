/**
 * How a message names its schema. A prefix is a zero and a 32-bit id, or a one and a 16-byte GUID.
 * For Protobuf, the indexes of one of the schema's messages follow. All that is at the start of the
 * key or value, or else in a header.
 */
import { uuidText } from "../../../formats/bytes.ts";
import { type Headers, NO_HEADERS } from "../../../record.ts";

/** An id, or a GUID. */
export type SchemaId = number | string;

export type Part = "key" | "value";

const [ID_SIZE, GUID_SIZE] = [1 + 4, 1 + 16];

const headerOf = (part: Part) => (part === "key" ? "__key_schema_id" : "__value_schema_id");

/** Takes a key or value apart into the id of its schema, and all that follows, or says why not. */
export function unframe(
  bytes: Buffer,
  headers: Headers,
  part: Part,
): { id: SchemaId; rest: Buffer } | string {
  const header = headers[headerOf(part)];
  const framed = header == null ? bytes : Buffer.concat([Buffer.from(header), bytes]);
  const room = framed.length - (header == null ? 0 : bytes.length);
  if (framed[0] === 0 && room >= ID_SIZE) {
    return { id: framed.readUInt32BE(1), rest: framed.subarray(ID_SIZE) };
  }
  if (framed[0] === 1 && room >= GUID_SIZE) {
    return { id: uuidText(framed.subarray(1, GUID_SIZE)), rest: framed.subarray(GUID_SIZE) };
  }
  return header == null
    ? "it does not start with a zero and a schema's id"
    : `its header ${headerOf(part)} holds no schema's id`;
}

export function prefixOf(id: number): Buffer {
  const prefix = Buffer.alloc(ID_SIZE);
  prefix.writeUInt32BE(id, 1);
  return prefix;
}

/** Readers trust the header over the prefix, so it must not stay on what is encoded anew. */
export function withoutSchemaId(headers: Headers, part: Part): Headers {
  if (headers[headerOf(part)] === undefined) return headers;
  const others = Object.entries(headers).filter(([name]) => name !== headerOf(part));
  return others.length > 0 ? Object.fromEntries(others) : NO_HEADERS;
}

/** A count and that many indexes, as zigzag varints. A count of 0 stands for the first message. */
export function readIndexes(bytes: Buffer): { indexes: number[]; rest: Buffer } {
  let at = 0;
  function next(): number {
    for (let value = 0, scale = 1; at < bytes.length && scale < 2 ** 32; scale *= 128) {
      const byte = bytes[at++] as number;
      value += (byte & 0x7f) * scale;
      if (byte < 0x80 && value % 2 === 0) return value / 2;
      if (byte < 0x80) break;
    }
    throw new Error("its schema's id is not followed by the indexes of a message");
  }
  const indexes: number[] = [];
  for (let left = next(); left > 0; left--) indexes.push(next());
  return { indexes: indexes.length > 0 ? indexes : [0], rest: bytes.subarray(at) };
}

export function writeIndexes(indexes: readonly number[]): Buffer {
  const isFirst = indexes.length === 1 && indexes[0] === 0;
  return Buffer.from((isFirst ? [0] : [indexes.length, ...indexes]).flatMap(zigzag));
}

/** The zigzag varint of a number that is not negative. */
export function zigzag(number: number): number[] {
  const bytes: number[] = [];
  let rest = number * 2;
  for (; rest > 0x7f; rest = Math.floor(rest / 128)) bytes.push(0x80 | (rest % 128));
  return [...bytes, rest];
}
