/** Base64, JSON and hashes. */
import { createHash } from "node:crypto";
import { crc32 } from "node:zlib";
import { DEEPEST, isTooDeep, parseJson } from "../json.ts";
import { spend, spendOnText, spendOnWriting } from "../meter.ts";
import { ANY, BYTES, NUMBER, TEXT } from "../types.ts";
import { isList, isMap } from "../values.ts";
import { binary, costly, define } from "./builtin.ts";
import { scanned } from "./strings.ts";

const TOO_DEEP = `the value is nested deeper than the limit of ${DEEPEST}`;

function content(value: unknown): Buffer {
  const bytes = binary(value);
  spendOnText(bytes.length);
  return bytes;
}

/** Node's decoder passes over what is not base64, so the text is checked first. */
function fromBase64(value: unknown): Buffer {
  const code = scanned(value).replace(/[\r\n]/g, "");
  const rest = code.length % 4;
  if (/^[A-Za-z\d+/]*={0,2}$/.test(code) && (code.endsWith("=") ? rest === 0 : rest !== 1)) {
    return Buffer.from(code, "base64");
  }
  throw new Error("the text is not base64: if it is for URLs, replace - with + and _ with / first");
}

function fromJson(value: unknown): unknown {
  const json = typeof value === "string" ? scanned(value) : content(value).toString();
  if (isTooDeep(json)) throw new Error(TOO_DEEP);
  try {
    return parseJson(json.replace(/^\ufeff/, ""));
  } catch {
    // The parser's own message quotes the text, which may be private.
    throw new Error("the text is not JSON");
  }
}

/** Keys are sorted, so that equal values give equal text, and equal hashes. */
function toJson(value: unknown, depth: number): string {
  spendOnWriting();
  if (typeof value === "bigint") return String(value);
  if (value instanceof Uint8Array) return `"${content(value).toString("base64")}"`;
  if (!isList(value) && !isMap(value)) return scanned(JSON.stringify(value ?? null));
  if (depth >= DEEPEST) throw new Error(TOO_DEEP);
  if (isList(value)) return `[${value.map((item) => toJson(item, depth + 1)).join()}]`;
  const names = Object.keys(value).filter((name) => value[name] !== undefined);
  const entry = (name: string) => `${toJson(name, depth)}:${toJson(value[name], depth + 1)}`;
  return `{${names.sort().map(entry).join()}}`;
}

const digest = (name: string) =>
  define(`${name}(x)`, TEXT, (value) => {
    spend(8);
    return createHash(name).update(content(value)).digest("hex");
  });

export const ENCODINGS = [
  define("base64.encode(x)", TEXT, (value) => content(value).toString("base64"), { costly }),
  define("base64.decode(text)", BYTES, fromBase64),
  define("json.encode(x)", TEXT, (value) => toJson(value, 0), { costly }),
  define("json.decode(text)", ANY, fromJson),
  ...["md5", "sha1", "sha256", "sha512"].map(digest),
  define("crc32(x)", NUMBER, (value) => crc32(content(value))),
];
