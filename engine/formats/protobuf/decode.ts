import protobuf from "protobufjs";
import { assign, type Fields } from "../../../expression/values.ts";
import { type Scalar, WIRE } from "./scalars.ts";
import { DEEPEST_MESSAGE, type Field, isMessage, type Message } from "./schema.ts";

/** An empty message takes two bytes, and gives a field for each that its schema has. */
const MOST_FIELDS = 2_000_000;
const NOTHING = Buffer.alloc(0);

/** How many more fields the value that is being decoded may have. */
let room = 0;

/** A message as a plain value, which has every field of its schema. */
export function decodeMessage(message: Message, bytes: Uint8Array): unknown {
  room = MOST_FIELDS;
  try {
    return read(message, bytes, 1);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new Error(`it is cut short, or is not a ${message.name}`, { cause: error });
  }
}

function read(message: Message, bytes: Uint8Array, depth: number): unknown {
  if (depth > DEEPEST_MESSAGE) {
    throw new Error(`its messages are nested deeper than the limit of ${DEEPEST_MESSAGE}`);
  }
  if ((room -= message.fields.size) < 0) {
    throw new Error(`it has more than ${MOST_FIELDS.toLocaleString("en")} fields`);
  }
  const found = scan(message, protobuf.Reader.create(bytes));
  const fields: Record<string, unknown> = {};
  for (const field of message.fields.values()) {
    assign(fields, field.name, valueOf(field, found.get(field.name), depth));
  }
  return message.wellKnown ? message.wellKnown.fromFields(fields) : fields;
}

/** Each field's occurrences, by its name: values for a scalar, and bytes for a message. */
function scan(message: Message, reader: protobuf.Reader): Map<string, unknown[]> {
  const found = new Map<string, unknown[]>();
  while (reader.pos < reader.len) {
    const tag = reader.tag();
    const [number, wireType] = [tag >>> 3, tag & 7];
    const field = message.fields.get(number);
    if (!field) {
      reader.skipType(wireType, 0, number);
      continue;
    }
    const { name, oneof } = field;
    if (oneof) for (const other of oneof) if (other !== name) found.delete(other);
    let list = found.get(name);
    if (!list) found.set(name, (list = []));
    if (!addOccurrence(reader, field, wireType, list)) {
      throw new Error(`its field ${name} of ${message.name} is not encoded as ${field.type.name}`);
    }
  }
  return found;
}

/** False if the field's type never has this wire type. */
function addOccurrence(
  reader: protobuf.Reader,
  field: Field,
  wireType: number,
  list: unknown[],
): boolean {
  const { number, type, label, group } = field;
  if (isMessage(type)) {
    if (wireType !== (group ? WIRE.group : WIRE.delimited)) return false;
    list.push(group ? readGroup(reader, number) : reader.bytes());
  } else if (wireType === type.wireType) {
    list.push(type.read(reader));
  } else {
    if (wireType !== WIRE.delimited || label !== "repeated") return false;
    const packed = protobuf.Reader.create(reader.bytes());
    while (packed.pos < packed.len) list.push(type.read(packed));
  }
  return true;
}

/** The bytes of a group, without the tag that ends it. */
function readGroup(reader: protobuf.Reader, number: number): Uint8Array {
  const start = reader.pos;
  for (;;) {
    const [end, tag] = [reader.pos, reader.tag()];
    if (tag === number * 8 + WIRE.groupEnd) return reader.buf.subarray(start, end);
    reader.skipType(tag & 7, 0, tag >>> 3);
  }
}

function valueOf(field: Field, found: unknown[] | undefined, depth: number): unknown {
  const { name, type, label } = field;
  if (!found && label === "optional") return null;
  if (!found && label === "required") throw new Error(`it lacks the required field ${name}`);
  if (!isMessage(type)) return scalarOf(type, label, found);
  const parts = (found ?? []) as Uint8Array[];
  if (label === "repeated") return parts.map((part) => read(type, part, depth + 1));
  // A message that comes in several parts is what they say together.
  if (label !== "map") {
    return read(type, parts.length > 1 ? Buffer.concat(parts) : (parts[0] ?? NOTHING), depth + 1);
  }
  const entries = parts.map((part) => read(type, part, depth) as Fields);
  return Object.fromEntries(entries.map(({ key, value }) => [String(key), value]));
}

function scalarOf(type: Scalar, label: Field["label"], found: unknown[] | undefined): unknown {
  if (label === "repeated") return found ?? [];
  return found ? found.at(-1) : type.zero;
}
