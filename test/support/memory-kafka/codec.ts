// Kafka's wire encoding, driven by a description of each message.
import { Reader, Writer } from "@platformatic/kafka";

/** A primitive's name, a list of one type, or a structure with its fields in order. */
export type Type = string | [Type] | { [field: string]: Type };

/** A flexible version of a message has compact lengths, and tagged fields after each structure. */
export function decode(reader: Reader, type: Type, flexible: boolean) {
  if (Array.isArray(type)) {
    const length = flexible ? reader.readUnsignedVarInt() - 1 : reader.readInt32();
    return length < 0 ? null : Array.from({ length }, () => decode(reader, type[0], flexible));
  }
  if (typeof type === "object") {
    const fields = Object.entries(type).map(([name, one]) => [name, decode(reader, one, flexible)]);
    for (let tags = flexible ? reader.readUnsignedVarInt() : 0; tags > 0; tags--) {
      reader.readUnsignedVarInt();
      reader.skip(reader.readUnsignedVarInt());
    }
    return Object.fromEntries(fields);
  }
  if (type === "String" || type === "Bytes") return reader[`readNullable${type}`](flexible);
  return type === "Int64" ? Number(reader.readInt64()) : reader[`read${type}`]();
}

/** A field that is left out is written as 0, false, null or an empty list. */
export function encode(writer: Writer, type: Type, value, flexible: boolean): Writer {
  if (Array.isArray(type)) {
    const items = value ?? [];
    if (flexible) writer.appendUnsignedVarInt(items.length + 1);
    else writer.appendInt32(items.length);
    for (const item of items) encode(writer, type[0], item, flexible);
    return writer;
  }
  if (typeof type === "object") {
    for (const [name, one] of Object.entries(type)) encode(writer, one, value[name], flexible);
    return flexible ? writer.appendUnsignedVarInt(0) : writer;
  }
  if (type === "String" || type === "Bytes") return writer[`append${type}`](value, flexible);
  if (type === "UUID") return writer.appendUUID(value);
  if (type === "Int64") return writer.appendInt64(BigInt(value ?? 0));
  return writer[`append${type}`](value ?? 0);
}
