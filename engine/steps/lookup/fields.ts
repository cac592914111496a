import { constants } from "node:buffer";
import { find } from "../../../expression/values.ts";
import type { LookupField } from "../../../crds/pipeline/steps/lookup.ts";
import { compileJsonPath, plainSteps } from "../../../validation/json-path.ts";
import { quoted } from "../../formats/bad-record.ts";
import { DEEPEST, isTooDeep, parseJson, stringifyJson } from "../../formats/json.ts";
import type { Content, Contents } from "./contents.ts";
import type { LookupTable } from "./table.ts";

/** What a field finds in some content: a value, nothing, or why the content cannot be read. */
type Found = { value: unknown } | { missing: string };

/** Remembers what `make` gives for some content, but only until the memory is collected. */
function fleeting<Made extends object>(make: (content: Content, contents: Contents) => Made) {
  const made = new WeakMap<Content, WeakRef<Made>>();
  return (content: Content, contents: Contents): Made => {
    const known = made.get(content)?.deref();
    if (known) return known;
    const fresh = make(content, contents);
    made.set(content, new WeakRef(fresh));
    return fresh;
  };
}

const bytesOf = fleeting((content, contents): Uint8Array => {
  if ("large" in content) return contents.bytesOf(content);
  if ("missing" in content) throw new Error(content.missing);
  return "bytes" in content ? content.bytes : Buffer.from(stringifyJson(content.json));
});

/** The fields of one record share a parsed document, and keep only their own parts of it. */
const jsonOf = fleeting((content, contents): Found => {
  if ("json" in content) return { value: content.json };
  const unfit = (flaw: string) => ({
    missing: `the entry's content ${flaw}: set bytes: true to take it as it is`,
  });
  const bytes = bytesOf(content, contents);
  if (bytes.length > constants.MAX_STRING_LENGTH) return unfit("is too large to read as JSON");
  const text = new TextDecoder().decode(bytes);
  if (isTooDeep(text)) return unfit(`is nested deeper than the limit of ${DEEPEST}`);
  try {
    return { value: parseJson(text) };
  } catch {
    return unfit("is not JSON");
  }
});

/** Gives what a path matches in a document: the first match or undefined, or else all in a list. */
function selector(path: string, all: boolean | undefined): (json: unknown) => unknown {
  const steps = plainSteps(path);
  const matches = steps
    ? (json: unknown) => [steps.reduce(find, json)].values().filter((it) => it !== undefined)
    : compileJsonPath(path);
  return (json): unknown => (all ? matches(json).toArray() : matches(json).next().value);
}

/** Content that cannot be parsed is remembered too, or each record that needs it would try again. */
function jsonReader(path: string, all: boolean | undefined) {
  const select = selector(path, all);
  const known = new WeakMap<Content, Found>();
  return (content: Content, contents: Contents): unknown => {
    let found = known.get(content);
    if (!found) {
      const json = jsonOf(content, contents);
      known.set(content, (found = "value" in json ? { value: select(json.value) } : json));
    }
    if ("missing" in found) throw new Error(found.missing);
    return found.value;
  };
}

/** Makes the function that gives one field's value for a target and a time, or throws why not. */
export function fieldFinder({ type, path = "$", all, bytes, default: fallback }: LookupField) {
  const read = bytes ? bytesOf : jsonReader(path, all);
  return (table: LookupTable, target: string | null, time: number): unknown => {
    const content = table.find(type, target, time);
    const value = content && read(content, table.contents);
    if (value !== undefined) return value;
    if (fallback !== undefined) return fallback;
    const entry = `${quoted(type)} entry for ${quoted(target)} at ${new Date(time).toISOString()}`;
    const cause = content ? `the ${entry} has no ${path}` : `there is no ${entry}`;
    throw new Error(`${cause}: add it, or give the field a default`);
  };
}
