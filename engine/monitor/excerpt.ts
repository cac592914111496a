import type { TapRecord } from "../../report/tap.ts";
import { stringifyJson } from "../formats/json.ts";
import type { StreamRecord } from "../record.ts";

/** A tap shows about this much of a record. */
const MOST_CHARACTERS = 32_768;
const DEEPEST = 64;
/** What a number or a list counts as. */
const ITEM = 8;
const MISSING = "…";

/** Copies a record's parts without their secrets, until the allowance is used up. */
class Excerpt {
  cut: true | undefined;
  readonly #redact: (text: string) => string;
  #left = MOST_CHARACTERS;

  constructor(redact: (text: string) => string) {
    this.#redact = redact;
  }

  /** A text is redacted whole, since the half of a secret that a cut leaves would not be found. */
  text(given: string): string {
    const text = this.#redact(given);
    const room = Math.max(this.#left, 0);
    this.#left -= text.length + 1;
    return text.length <= room ? text : text.slice(0, room).toWellFormed() + this.#missing();
  }

  /** Bytes are shown in base64, as a sink writes them, unless they are text with a secret. */
  bytes(given: Uint8Array): string {
    const bytes = Buffer.from(given.buffer, given.byteOffset, given.length);
    const text = bytes.toString();
    const secret = this.#redact(text) !== text;
    return this.text(secret ? text : bytes.toString("base64", 0, MOST_CHARACTERS));
  }

  value(value: unknown, depth = 0): unknown {
    if (typeof value === "string") return this.text(value);
    if (value instanceof Uint8Array) return this.bytes(value);
    this.#left -= ITEM;
    if (typeof value !== "object" || value === null) return value;
    if (depth >= DEEPEST) return this.#missing();
    if (Array.isArray(value)) return this.#list(value, depth + 1);
    const { toJSON } = value as { toJSON?: unknown };
    if (typeof toJSON === "function") return this.value(toJSON.call(value), depth + 1);
    return this.#fields(value as Record<string, unknown>, depth + 1);
  }

  #list(items: unknown[], depth: number): unknown[] {
    const copy: unknown[] = [];
    for (const item of items) {
      if (this.#left <= 0) return [...copy, this.#missing()];
      copy.push(this.value(item, depth));
    }
    return copy;
  }

  #fields(fields: Record<string, unknown>, depth: number): Record<string, unknown> {
    const copy: [string, unknown][] = [];
    for (const name of Object.keys(fields)) {
      if (this.#left <= 0) return Object.fromEntries([...copy, [MISSING, this.#missing()]]);
      copy.push([this.text(name), this.value(fields[name], depth)]);
    }
    return Object.fromEntries(copy);
  }

  #missing(): string {
    this.cut = true;
    return MISSING;
  }
}

/** A record as a tap shows it: without secrets, and cut short if it is large. */
export function excerptOf(
  record: StreamRecord,
  redact: (text: string) => string,
): Omit<TapRecord, "type" | "node"> {
  const excerpt = new Excerpt(redact);
  const key = record.key === null ? null : excerpt.text(record.key);
  const given = Object.entries(record.headers).map(([name, header]) => [
    name,
    header instanceof Uint8Array || header === null ? header : stringOf(header),
  ]);
  const headers = given.length > 0 ? excerpt.value(Object.fromEntries(given)) : undefined;
  const value = stringifyJson(excerpt.value(record.value));
  const { timestamp } = record;
  return { key, timestamp, headers: headers as TapRecord["headers"], value, cut: excerpt.cut };
}

/** A user's module may be plain JavaScript, and set a header to anything. */
const stringOf = (header: unknown) => String(header);
