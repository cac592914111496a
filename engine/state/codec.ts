/**
 * How values and keys are stored. Most values are plain JSON, which users can query. One that JSON
 * would change is `!` and then JSON in which every list is `[tag, ...content]`.
 */

const TAGGED = "!";

export function encodeValue(value: unknown): string {
  return survivesJson(value) ? JSON.stringify(value) : TAGGED + JSON.stringify(pack(value));
}

export function decodeValue(text: string): unknown {
  return text.startsWith(TAGGED) ? unpack(JSON.parse(text.slice(1))) : JSON.parse(text);
}

function survivesJson(value: unknown): boolean {
  if (typeof value === "number") return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value !== "object") return typeof value === "string" || typeof value === "boolean";
  if (value === null) return true;
  if (Array.isArray(value)) {
    for (const item of value) if (!survivesJson(item)) return false;
    return true;
  }
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype !== Object.prototype && prototype !== null) return false;
  // With for-in, V8 can get stuck compiling this function and throwing the result away.
  for (const field of Object.values(value)) if (!survivesJson(field)) return false;
  return true;
}

function mapFields(value: object, change: (field: unknown) => unknown): object {
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, change(field)]));
}

function pack(value: unknown): unknown {
  switch (typeof value) {
    case "undefined":
      return ["undefined"];
    case "bigint":
      return ["bigint", value.toString()];
    case "number":
      return survivesJson(value) ? value : ["number", Object.is(value, -0) ? "-0" : String(value)];
    case "function":
    case "symbol":
      throw new TypeError(`A ${typeof value} cannot be stored: keep only data in state`);
    case "object":
      return value === null ? null : packObject(value);
    default:
      return value;
  }
}

function packObject(value: object): unknown {
  if (Array.isArray(value)) return ["list", ...Array.from(value, pack)];
  if (value instanceof Uint8Array) return ["bytes", Buffer.from(value).toString("base64")];
  if (value instanceof Date) return ["date", pack(value.getTime())];
  if (value instanceof Map) return ["map", ...Array.from(value, pack)];
  if (value instanceof Set) return ["set", ...Array.from(value, pack)];
  return mapFields(value, pack);
}

const UNPACK = new Map<unknown, (content: unknown[]) => unknown>([
  ["undefined", () => undefined],
  ["bigint", ([text]) => BigInt(text as string)],
  ["number", ([text]) => Number(text)],
  ["list", (items) => items],
  ["bytes", ([text]) => Buffer.from(text as string, "base64")],
  ["date", ([time]) => new Date(time as number)],
  ["map", (pairs) => new Map(pairs as [unknown, unknown][])],
  ["set", (items) => new Set(items)],
]);

function unpack(packed: unknown): unknown {
  if (typeof packed !== "object" || packed === null) return packed;
  if (!Array.isArray(packed)) return mapFields(packed, unpack);
  const restore = UNPACK.get(packed[0]);
  if (!restore) throw new SyntaxError("unknown tag");
  return restore(packed.slice(1).map(unpack));
}

/** SQLite holds UTF-8, where all lone surrogates would become one character, and so one key. */
export function encodeKey(key: string): string {
  if (key.isWellFormed() && !key.includes("\uffff")) return key;
  return key.replace(
    /[\p{Surrogate}\uffff]/gu,
    (unit) => `\uffff${unit.charCodeAt(0).toString(16)}`,
  );
}

/** Whether JavaScript sorts the key among others like it as SQLite does, which goes by UTF-8. */
export function sortsAsStored(key: string): boolean {
  return !/[\ud800-\uffff]/.test(key);
}

/** The order of keys in SQLite. */
export function compareAsStored(a: string, b: string): number {
  return Buffer.compare(Buffer.from(encodeKey(a)), Buffer.from(encodeKey(b)));
}

export function decodeKey(stored: string): string {
  if (!stored.includes("\uffff")) return stored;
  return stored.replace(/\uffff(.{4})/g, (_, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  );
}
