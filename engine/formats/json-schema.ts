/** Checks values against a JSON Schema. The validator interprets the schema, and fetches nothing. */
import { createContext, Script } from "node:vm";
import { MaxEvaluationsError, type Schema, Validator } from "@cfworker/json-schema";
import { isMap } from "../../expression/values.ts";
import { library } from "../../validation/lazy-library.ts";
import { compileRegex } from "../../validation/regex.ts";
import { quoted } from "./bad-record.ts";
import { DEEPEST, isTooDeep, stringifyJson } from "./json.ts";
import type { LinkedSchema } from "./linked-schema.ts";

/** A few schemas that each name the next one twice would otherwise take years. */
const MOST_EVALUATIONS = 1_000_000;
const PATTERN_TIMEOUT = 1000;
/** What the names of references are relative to, in a schema without an `$id`. */
const BASE = "registry://schemas/root";

/** By a part of `$schema`. Draft 7 only adds to draft 6, and is the registry's default. */
const DRAFTS = [
  ["draft-04", "4"],
  ["2019-09", "2019-09"],
  ["2020-12", "2020-12"],
] as const;

/** Gives a value's JSON, and throws if that does not fit the schema. */
export function jsonSchemaEncoder(linked: LinkedSchema): (value: unknown) => Uint8Array {
  const validator = validatorFor(linked);
  return (value) => {
    const text = stringifyJson(value);
    const flaw = flawOf(JSON.parse(text), validator);
    if (flaw !== undefined) throw new TypeError(flaw);
    return Buffer.from(text);
  };
}

function flawOf(json: unknown, validator: Validator): string | undefined {
  try {
    if (validator.is(json)) return undefined;
    // Each error is followed by its causes, so the last one is the most exact.
    const { instanceLocation = "", error = "" } = validator.validate(json).errors.at(-1) ?? {};
    const path = decodeURI(instanceLocation).slice(2).replaceAll("/", ".") || "the value";
    const cause = error === "False boolean schema." ? "It is not allowed." : error;
    return `${path} does not fit the schema: ${cause.slice(0, 200).replace(/\.$/, "")}`;
  } catch (error) {
    if (!(error instanceof MaxEvaluationsError)) throw error;
    return `it takes more than ${MOST_EVALUATIONS.toLocaleString("en")} checks against the schema`;
  }
}

function validatorFor(linked: LinkedSchema): Validator {
  const { schema: root, dialect } = parse(linked.text);
  const patterns = new Map<string, Pattern>();
  const validator = new Validator(root, {
    defaultDraft: DRAFTS.find(([part]) => dialect.includes(part))?.[1] ?? "7",
    retrievalURI: BASE,
    formatAssertions: false,
    maxEvaluations: MOST_EVALUATIONS,
    regExp: (pattern) => patterns.getOrInsertComputed(pattern, compilePattern),
  });
  const documents = new Map([[BASE, { schema: root, linked }]]);
  // The loop also visits the entries that it adds.
  for (const [uri, { schema, linked: document }] of documents) {
    const id: unknown = isMap(schema) ? (schema.$id ?? schema.id) : undefined;
    const base = typeof id === "string" ? new URL(id, uri) : uri;
    for (const [name, reference] of document.references) {
      const retrievalURI = new URL(name, base).href.replace(/#.*/, "");
      if (documents.has(retrievalURI)) continue;
      const next = parse(reference.text).schema;
      documents.set(retrievalURI, { schema: next, linked: reference });
      validator.addSchema(next, { retrievalURI });
    }
  }
  for (const { schema } of documents.values()) checkReferences(schema, validator);
  return validator;
}

/** The validator takes one dialect for all documents, so they lose their own. */
function parse(text: string): { schema: Schema | boolean; dialect: string } {
  if (isTooDeep(text)) throw new Error(`it is nested deeper than the limit of ${DEEPEST}`);
  const json: unknown = JSON.parse(text);
  if (typeof json === "boolean") return { schema: json, dialect: "" };
  if (!isMap(json)) throw new Error("a JSON Schema must be an object");
  const { $schema, ...schema } = json;
  return { schema, dialect: String($schema) };
}

/** The validator would find a `$ref` that leads nowhere only when a value reaches it. */
function checkReferences(part: unknown, validator: Validator): void {
  if (typeof part !== "object" || part === null) return;
  const { $ref } = part as { $ref?: unknown };
  if (typeof $ref === "string" && leadsNowhere($ref, part, validator)) {
    throw new Error(`its $ref ${quoted($ref)} is neither in it nor among its references`);
  }
  for (const inner of Object.values(part)) checkReferences(inner, validator);
}

function leadsNowhere(reference: string, from: Schema, validator: Validator): boolean {
  try {
    return validator.resolve(reference, from) === undefined;
  } catch {
    // The object is data, such as an example, and not a schema.
    return false;
  }
}

interface Pattern {
  test(text: string): boolean;
}

/** RE2 takes linear time. What it lacks, such as lookahead, runs under a time limit. */
function compilePattern(pattern: string): Pattern {
  const linear = linearRegex(pattern);
  if (linear) return { test: (text) => linear.matcher(text).find() };
  const context = createContext({ regex: new RegExp(pattern, "u"), text: "" });
  const script = new Script("regex.test(text)");
  return {
    test(text) {
      context.text = text;
      try {
        return script.runInContext(context, { timeout: PATTERN_TIMEOUT }) === true;
      } catch (error) {
        throw new Error(`the pattern ${quoted(pattern)} takes more than a second`, {
          cause: error,
        });
      }
    },
  };
}

function linearRegex(pattern: string) {
  try {
    const regex = compileRegex(library("re2js").RE2JS.translateRegExp(pattern));
    return typeof regex === "string" ? undefined : regex;
  } catch {
    // It has a backreference, which cannot be translated.
    return undefined;
  }
}
