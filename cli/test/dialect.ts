// A test file holds data and never goes through kubectl. So it is YAML 1.2, in which `no`, `on` and
// the key `y` are text.
import { stringifyJson } from "../../engine/formats/json.ts";
import { isMap } from "../../expression/values.ts";
import type { Dialect, Located } from "../manifests/values.ts";

const YAML_TAG = "tag:yaml.org,2002:";

function plainValue(text: string): unknown {
  if (/^(|~|null|Null|NULL)$/.test(text)) return null;
  if (/^(true|True|TRUE|false|False|FALSE)$/.test(text)) return /^t/i.test(text);
  if (/^([-+]?\d{1,20}|0x[\da-fA-F]{1,16}|0o[0-7]{1,22})$/.test(text)) {
    return Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text);
  }
  return /^[-+]?(\.\d+|\d+(\.\d*)?)(e[-+]?\d+)?$/i.test(text) ? Number(text) : text;
}

export const DATA: Dialect = {
  scalar({ type, tag, source = "" }) {
    if (tag === `${YAML_TAG}binary`) return { value: Buffer.from(source, "base64") };
    if (tag?.startsWith("!")) {
      return { value: source, mistake: 'YAML drops a leading "!" and its word: put it in quotes' };
    }
    const plain = tag === undefined ? type === "PLAIN" : tag !== `${YAML_TAG}str`;
    const value = plain ? plainValue(source) : source;
    if (typeof value !== "number" || Number.isFinite(value)) return { value };
    return { value, mistake: "this number is too large: put it in quotes if it is text" };
  },
  mergeReplaces: false,
};

/** A part's value, with the keys of its maps in the order in which they were written. */
export function dataOf({ value, children }: Located): unknown {
  if (!children) return value;
  if (Array.isArray(value)) return [...children.values()].map(dataOf);
  return Object.fromEntries([...children].map(([name, child]) => [name, dataOf(child)]));
}

function textOf(text: string): string {
  if (/^[a-z_][\w-]*$/i.test(text) && plainValue(text) === text) return text;
  const escape = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(text).replace(/[\p{Cc}\u2028\u2029\uFEFF]/gu, escape);
}

/** A JSON value as YAML on one line. */
export function flowOf(value: unknown): string {
  if (typeof value === "string") return textOf(value);
  if (Array.isArray(value)) return `[${value.map(flowOf).join(", ")}]`;
  if (!isMap(value)) return stringifyJson(value);
  const pairs = Object.entries(value).map(([name, part]) => `${textOf(name)}: ${flowOf(part)}`);
  return pairs.length === 0 ? "{}" : `{ ${pairs.join(", ")} }`;
}
