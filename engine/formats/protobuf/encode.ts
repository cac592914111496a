import protobuf from "protobufjs";
import { type Fields, isList, isMap, own } from "../../../expression/values.ts";
import { listed, quoted } from "../bad-record.ts";
import { type Scalar, WIRE } from "./scalars.ts";
import { DEEPEST_MESSAGE, type Field, isMessage, type Message } from "./schema.ts";

/** A part of the value that the schema cannot hold. Its path grows on the way out. */
class Misfit extends Error {
  readonly path: string[] = [];
}

const misfit = (value: unknown, expected: string) =>
  new Misfit(`is ${quoted(value)}, where the schema has ${expected}`);

/** Throws for a value that the message cannot hold whole. A field that is null is left out. */
export function encodeMessage(message: Message, value: unknown): Uint8Array {
  const writer = protobuf.Writer.create();
  try {
    write(writer, message, value, 1);
  } catch (error) {
    if (!(error instanceof Misfit)) throw error;
    throw new TypeError(`${error.path.join(".") || "the value"} ${error.message}`, {
      cause: error,
    });
  }
  return writer.finish();
}

function write(writer: protobuf.Writer, message: Message, value: unknown, depth: number): void {
  if (depth > DEEPEST_MESSAGE) {
    throw new Error(`its messages are nested deeper than the limit of ${DEEPEST_MESSAGE}`);
  }
  const { wellKnown } = message;
  const fields = wellKnown ? wellKnown.toFields(value) : value;
  if (!isMap(fields)) throw misfit(value, wellKnown?.expected ?? `the message ${message.name}`);
  for (const name in fields) {
    if (message.names.has(name) || fields[name] == null) continue;
    const others = listed([...message.names]) || "none";
    throw new Misfit(`has the field ${quoted(name)}, where ${message.name} has ${others}`);
  }
  for (const field of message.fields.values()) {
    try {
      writeField(writer, field, fields, depth);
    } catch (error) {
      if (error instanceof Misfit && !wellKnown) error.path.unshift(field.name);
      throw error;
    }
  }
}

function writeField(writer: protobuf.Writer, field: Field, fields: Fields, depth: number): void {
  const { name, type, label, oneof } = field;
  const value = own(fields, name);
  if (value == null) {
    if (label === "required") throw new Misfit("is missing, and the schema requires it");
    return;
  }
  const rival = oneof?.find((other) => other !== name && own(fields, other) != null);
  if (rival !== undefined) throw new Misfit(`and ${rival} are both set, but are of one oneof`);

  if (label === "map") {
    if (!isMap(value)) throw misfit(value, "a map");
    writeEntries(writer, field, value, depth);
  } else if (label === "repeated") {
    if (!isList(value)) throw misfit(value, "a list");
    writeList(writer, field, value, depth);
  } else if (label !== "implicit" || !isZero(type as Scalar, value)) {
    // Other clients leave out a zero too, and a key must have the same bytes as theirs.
    writeOne(writer, field, value, depth);
  }
}

function writeList(
  writer: protobuf.Writer,
  field: Field,
  list: readonly unknown[],
  depth: number,
): void {
  const { number, type, packed } = field;
  if (!packed || isMessage(type) || type.wireType === WIRE.delimited) {
    for (const item of list) writeOne(writer, field, item, depth);
  } else if (list.length > 0) {
    writer.uint32(number * 8 + WIRE.delimited).fork();
    for (const item of list) writeScalar(writer, type, item);
    writer.ldelim();
  }
}

function writeEntries(writer: protobuf.Writer, field: Field, map: Fields, depth: number): void {
  const [keyField, valueField] = [...(field.type as Message).fields.values()] as [Field, Field];
  for (const [key, value] of Object.entries(map)) {
    writer.uint32(field.number * 8 + WIRE.delimited).fork();
    writeOne(writer, keyField, keyField.type.name === "string" ? key : typedKey(key), depth);
    writeOne(writer, valueField, value, depth);
    writer.ldelim();
  }
}

/** A map's keys are text in a pipeline, also where the schema has integers or booleans. */
function typedKey(key: string): unknown {
  if (/^(0|-?[1-9]\d{0,19})$/.test(key)) return BigInt(key);
  return key === "true" || key === "false" ? key === "true" : key;
}

function writeOne(writer: protobuf.Writer, field: Field, value: unknown, depth: number): void {
  const { number, type } = field;
  if (!isMessage(type)) {
    writeScalar(writer.uint32(number * 8 + type.wireType), type, value);
  } else if (field.group) {
    write(writer.uint32(number * 8 + WIRE.group), type, value, depth + 1);
    writer.uint32(number * 8 + WIRE.groupEnd);
  } else {
    write(writer.uint32(number * 8 + WIRE.delimited).fork(), type, value, depth + 1);
    writer.ldelim();
  }
}

function writeScalar(writer: protobuf.Writer, type: Scalar, value: unknown): void {
  if (!type.write(writer, value)) throw misfit(value, type.name);
}

function isZero(type: Scalar, value: unknown): boolean {
  return type.isZero?.(value) ?? Object.is(value === 0n ? 0 : value, type.zero);
}
