// Zod's own messages speak to programmers. These speak to the person who wrote a manifest, and
// follow the path of the field: "spec.replicas: must be a whole number, not text".
import type { z } from "zod";
import { nearest } from "./nearest.ts";

type RawIssue = z.core.$ZodRawIssue;
type Raw<Code> = Extract<RawIssue, { code: Code }>;

const TYPES: Partial<Record<string, string>> = {
  array: "a list",
  boolean: "true or false",
  int: "a whole number",
  null: "empty",
  number: "a number",
  object: "a mapping",
  record: "a mapping",
  string: "text",
  tuple: "a list",
};

const FORMATS: Partial<Record<string, string>> = {
  base64: "base64",
  date: "a date such as 2024-05-01",
  datetime: "a time such as 2024-05-01T00:00:00Z",
  url: "a URL such as https://example.com/path",
};

const UNITS: Partial<Record<string, string>> = { array: "item", string: "character" };

const MOST_LISTED = 20;
const LONGEST_QUOTE = 60;

/** `a`, `a or b`, `a, b or c`. */
function either(words: readonly string[]): string {
  const distinct = [...new Set(words)];
  const last = distinct.pop() ?? "";
  return distinct.length > 0 ? `${distinct.join(", ")} or ${last}` : last;
}

/** Names the type and never the value, which may be a secret. */
function typeOf(input: unknown): string {
  if (input === null) return "empty";
  if (typeof input === "boolean") return "a boolean";
  return TYPES[Array.isArray(input) ? "array" : typeof input] ?? typeof input;
}

function cure(expected: readonly string[], input: unknown): string {
  const scalar = typeof input === "number" || typeof input === "boolean";
  if (scalar && expected.includes("string")) return ": put it in quotes";
  if (expected.includes("array") && input !== null) return ': start each item with "- "';
  if (typeof input !== "string") return "";
  const number = /^-?\d+(\.\d+)?$/.test(input) && expected.some((type) => /int|number/.test(type));
  const flag = /^(true|false)$/.test(input) && expected.includes("boolean");
  return number || flag ? ": remove the quotes" : "";
}

function wrongType(expected: readonly string[], input: unknown): string {
  if (input === undefined) return "is required";
  if (input === null && expected.includes("object"))
    return "is empty: give its fields, or write {}";
  const wanted = either(expected.map((type) => TYPES[type] ?? type));
  if (typeof input === "number" && expected.includes("int")) return `must be ${wanted}`;
  return `must be ${wanted}, not ${typeOf(input)}${cure(expected, input)}`;
}

function wrongChoice(values: readonly unknown[], input: unknown): string {
  const choices = values.map(String);
  if (input === undefined) return `is required: write ${either(choices)}`;
  if (typeof input !== "string") return `must be ${either(choices)}, not ${typeOf(input)}`;
  const close = nearest(input, choices);
  const given = input.length > LONGEST_QUOTE ? `${input.slice(0, LONGEST_QUOTE)}…` : input;
  return `must be ${either(choices)}, not "${given}"${close ? `. Did you mean ${close}?` : ""}`;
}

function outOfRange(issue: Raw<"too_big" | "too_small">): string {
  const small = issue.code === "too_small";
  const bound = Number(small ? issue.minimum : issue.maximum);
  const inclusive = small ? "at least" : "at most";
  const limit = `${issue.exact ? "exactly" : inclusive} ${bound}`;
  const unit = UNITS[issue.origin];
  if (unit === undefined) {
    return `must be ${issue.inclusive ? limit : `${small ? "above" : "below"} ${bound}`}`;
  }
  if (small && bound === 1 && !issue.exact) return "must not be empty";
  return `must have ${limit} ${unit}${bound === 1 ? "" : "s"}`;
}

function wrongFormat({ format, pattern, prefix, suffix, includes }: Raw<"invalid_format">): string {
  if (format === "regex") return `must match ${String(pattern)}`;
  if (format === "starts_with") return `must start with "${String(prefix)}"`;
  if (format === "ends_with") return `must end with "${String(suffix)}"`;
  if (format === "includes") return `must contain "${String(includes)}"`;
  return `must be ${FORMATS[format] ?? `a valid ${format}`}`;
}

function noneOfUnion({ input, errors, discriminator, options }: Raw<"invalid_union">): string {
  if (typeof discriminator === "string" && Array.isArray(options)) {
    return wrongChoice(options, (input as Record<string, unknown>)[discriminator]);
  }
  const own = errors.flat().filter(({ path }) => path.length === 0);
  const types = own.flatMap((issue) => (issue.code === "invalid_type" ? [issue.expected] : []));
  const values = own.flatMap((issue) => (issue.code === "invalid_value" ? issue.values : []));
  if (types.length === errors.length) return wrongType(types, input);
  if (values.length > 0) return wrongChoice([...values, ...types.map((t) => TYPES[t] ?? t)], input);
  return `fits none of its forms: it ${either(own.map(({ message }) => message)) || "is invalid"}`;
}

/** Zod asks for the number first, and for a whole one only of a number. */
function expectedBy({ expected, inst }: Raw<"invalid_type">): string {
  const format = (inst as { format?: string | null } | undefined)?.format ?? "";
  return expected === "number" && format.includes("int") ? "int" : expected;
}

/** For `- console`, where the text is the name of a field. */
function missingColon({ input, inst }: Raw<"invalid_type">): string {
  const { shape = {} } = (inst ?? {}) as Partial<z.ZodObject>;
  if (typeof input !== "string" || !Object.hasOwn(shape, input)) return "";
  return `: write "${input}:" and then its settings, or "${input}: {}" for none`;
}

/** The message for an issue whose schema gives none. */
export function wordIssue(issue: RawIssue): string {
  switch (issue.code) {
    case "invalid_type":
      return wrongType([expectedBy(issue)], issue.input) + missingColon(issue);
    case "invalid_value":
      return wrongChoice(issue.values, issue.input);
    case "invalid_union":
      return noneOfUnion(issue);
    case "invalid_format":
      return wrongFormat(issue);
    case "too_big":
    case "too_small":
      return outOfRange(issue);
    case "not_multiple_of":
      return `must be a multiple of ${issue.divisor}`;
    default:
      return "is invalid";
  }
}

/** The message for a field that its object does not have. `meant` is the nearest that it has. */
export function wordUnknownField(known: readonly string[], meant: string | undefined): string {
  if (meant !== undefined) return `unknown field. Did you mean ${meant}?`;
  if (known.length === 0 || known.length > MOST_LISTED) {
    return "unknown field. Check its spelling and indentation";
  }
  return `unknown field. The fields here are ${known.join(", ")}`;
}

/** The message for an empty field, beside which stand the fields that should be inside it. */
export function wordStrays(strays: readonly string[], holder: string): string {
  const named = strays.length > MOST_LISTED ? "them" : strays.join(", ");
  return `is empty, and unknown fields stand beside it: indent ${named} under ${holder}`;
}
