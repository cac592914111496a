/**
 * Reads `.proto` text into plain descriptions of its messages. protobufjs only parses here: its own
 * codecs are code that it generates from the schema, and they write what does not fit as something else.
 */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import protobuf from "protobufjs";
import { listed, quoted } from "../bad-record.ts";
import { allReferences, type LinkedSchema } from "../linked-schema.ts";
import { BUILT_IN } from "./built-in.ts";
import { enumeration, type Scalar, SCALARS } from "./scalars.ts";
import { WELL_KNOWN, type WellKnown } from "./well-known.ts";

export interface Message {
  readonly name: string;
  /** By number, and in that order, in which other clients write them too. */
  readonly fields: Map<number, Field>;
  readonly names: Set<string>;
  readonly wellKnown?: WellKnown;
}

export interface Field {
  readonly name: string;
  readonly number: number;
  /** For a map, the message of one entry: its key is field 1, and its value field 2. */
  readonly type: Scalar | Message;
  /** An `optional` field can be unset. An `implicit` one is then zero. */
  readonly label: "implicit" | "optional" | "required" | "repeated" | "map";
  readonly packed?: boolean;
  readonly group?: boolean;
  /** The names of all the fields of its `oneof`. */
  readonly oneof?: readonly string[];
}

export const isMessage = (type: Scalar | Message) => "fields" in type;

/** As in Protobuf's own libraries. */
export const DEEPEST_MESSAGE = 100;

/** The files that protobufjs has only as text. */
const SHIPPED = /^google\/protobuf\/(api|descriptor|source_context|type)\.proto$/;

/** A `.proto` file, with all that it imports. */
export class ProtoFile {
  readonly #package: string;
  /** The file's own messages, by their indexes with dots between. */
  readonly #messages = new Map<string, Message>();
  readonly #described = new Map<protobuf.Type, Message>();

  constructor(schema: LinkedSchema) {
    const root = new protobuf.Root();
    const parse = (text: string) => {
      // The parser would leave it out, and say nothing.
      if (/\b__proto__\s*[={]/.test(text)) throw new Error("it uses the name __proto__");
      const parsed = protobuf.parse(text, root, { keepCase: true });
      return { ...parsed, imports: [parsed.imports ?? [], parsed.weakImports ?? []].flat() };
    };
    const main = parse(schema.text);
    // The files that come next may add to the same package.
    const own = messagesIn(main.package ? root.define(main.package) : root);
    this.#package = main.package ?? "";

    const references = allReferences(schema);
    const texts = new Set<string>();
    const imports = new Set(main.imports);
    for (const name of imports) {
      const common = name.startsWith("google/protobuf/") ? protobuf.common.get(name) : null;
      if (common) root.addJSON(common.nested ?? {});
      // A file that is missing may hold only options. If it holds a type, that is missed below.
      const text = common ? undefined : (references.get(name)?.text ?? builtIn(name));
      if (text === undefined || texts.has(text)) continue;
      texts.add(text);
      for (const next of parse(text).imports) imports.add(next);
    }
    qualifyTypes(root);
    root.resolveAll();
    this.#index(own, "");
  }

  /** The message that indexes lead to: one for the top level, and one for each nesting. */
  messageAt(indexes: readonly number[]): Message {
    const message = this.#messages.get(indexes.join("."));
    if (message) return message;
    throw new Error(`the schema has no message at the indexes ${quoted(indexes)}`);
  }

  /** The indexes of a message, whose name may leave out the package. */
  indexesOf(name: string): number[] {
    const all = new Map(this.#messages.entries().map(([path, message]) => [message.name, path]));
    const path = all.get(name) ?? all.get(`${this.#package}.${name}`);
    if (path !== undefined) return path.split(".").map(Number);
    throw new Error(`it has no message "${name}", but ${listed([...all.keys()]) || "none"}`);
  }

  #index(types: protobuf.Type[], outer: string): void {
    for (const [index, type] of types.entries()) {
      this.#messages.set(`${outer}${index}`, this.#describe(type));
      this.#index(messagesIn(type), `${outer}${index}.`);
    }
  }

  #describe(type: protobuf.Type): Message {
    const known = this.#described.get(type);
    if (known) return known;
    const name = nameOf(type);
    const message = messageOf(name, []);
    // A message may hold itself.
    this.#described.set(type, message);
    for (const field of inOrder(type)) add(message, this.#describeField(field));
    return message;
  }

  #describeField(field: protobuf.Field | protobuf.MapField): Field {
    const [name, number] = [field.name.replace(/^\./, ""), field.id];
    const type = this.#typeOf(field);
    if (field instanceof protobuf.MapField) {
      return { name, number, label: "map", type: entryOf(SCALARS.get(field.keyType), type) };
    }
    // The registry spells out the entries of a map that was registered as a descriptor.
    if (field.repeated && isMessage(type) && field.resolvedType?.options?.map_entry === true) {
      const [key, value] = inOrder(field.resolvedType as protobuf.Type).map((part) =>
        this.#typeOf(part),
      );
      return { name, number, label: "map", type: entryOf(key, value) };
    }
    const single = field.hasPresence || isMessage(type) ? "optional" : "implicit";
    const label = field.repeated ? "repeated" : field.required ? "required" : single;
    const { packed, delimited: group, partOf } = field;
    return { name, number, type, label, packed, group, oneof: partOf?.oneof };
  }

  #typeOf({ type, resolvedType }: protobuf.FieldBase): Scalar | Message {
    if (resolvedType instanceof protobuf.Type) return this.#describe(resolvedType);
    if (resolvedType) return enumeration(nameOf(resolvedType), resolvedType.values);
    return SCALARS.get(type) as Scalar;
  }
}

/**
 * Gives each field its type's full name, from the nearest scope around it that has the name.
 * protobufjs would first look inside the messages beside the field, and may find another type there.
 */
function qualifyTypes(namespace: protobuf.NamespaceBase): void {
  for (const inner of namespace.nestedArray) {
    if (inner instanceof protobuf.Namespace) qualifyTypes(inner);
  }
  for (const field of namespace instanceof protobuf.Type ? namespace.fieldsArray : []) {
    const [first = ""] = field.type.split(".");
    if (first === "" || SCALARS.has(field.type)) continue;
    let scope = (field.declaringField ?? field).parent;
    while (scope && !scope.nested?.[first]) scope = scope.parent;
    if (!scope) throw new Error(`the field ${nameOf(field)} has the unknown type ${field.type}`);
    field.type = `${scope.fullName}.${field.type}`;
  }
}

function builtIn(name: string): string | undefined {
  if (!SHIPPED.test(name)) return BUILT_IN.get(name);
  return readFileSync(createRequire(import.meta.url).resolve(`protobufjs/${name}`), "utf8");
}

const nameOf = (part: protobuf.ReflectionObject) => part.fullName.slice(1);

const inOrder = ({ fieldsArray }: protobuf.Type) => fieldsArray.toSorted((a, b) => a.id - b.id);

const messagesIn = ({ nestedArray }: protobuf.NamespaceBase) =>
  nestedArray.filter((part) => part instanceof protobuf.Type);

function messageOf(name: string, fields: Field[]): Message {
  const message = {
    name,
    fields: new Map(),
    names: new Set<string>(),
    wellKnown: WELL_KNOWN.get(name),
  };
  for (const field of fields) add(message, field);
  return message;
}

function add({ fields, names }: Message, field: Field): void {
  fields.set(field.number, field);
  names.add(field.name);
}

function entryOf(key?: Scalar | Message, value?: Scalar | Message): Message {
  if (!key || !value) throw new Error("a map's entry needs a key and a value");
  return messageOf("a map's entry", [
    { name: "key", number: 1, type: key, label: "implicit" },
    { name: "value", number: 2, type: value, label: "implicit" },
  ]);
}
