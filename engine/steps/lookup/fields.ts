import { find } from "../../../expression/values.ts";
import type { LookupField } from "../../../crds/pipeline/steps/lookup.ts";
import { quoted } from "../../formats/bad-record.ts";
import { DEEPEST, isTooDeep } from "../../formats/read-json.ts";
import { parseJson, stringifyJson } from "../../formats/json.ts";
import type { Content, LookupTable } from "./table.ts";

/** Content that cannot be parsed is remembered too, or each record that needs it would try again. */
const parsed = new WeakMap<Uint8Array, Content>();

function parse(bytes: Uint8Array): Content {
  const unfit = (flaw: string) => ({
    missing: `the entry's content ${flaw}: set bytes: true to take it as it is`,
  });
  const text = new TextDecoder().decode(bytes);
  if (isTooDeep(text)) return unfit(`is nested deeper than the limit of ${DEEPEST}`);
  try {
    return { json: parseJson(text) };
  } catch {
    return unfit("is not JSON");
  }
}

function asJson(bytes: Uint8Array): unknown {
  let content = parsed.get(bytes);
  if (!content) parsed.set(bytes, (content = parse(bytes)));
  return read(content, false);
}

function read(content: Content, bytes: boolean | undefined): unknown {
  if ("missing" in content) throw new Error(content.missing);
  if ("bytes" in content) return bytes ? content.bytes : asJson(content.bytes);
  return bytes ? Buffer.from(stringifyJson(content.json)) : content.json;
}

/** Makes the function that gives one field's value for a target and a time, or throws why not. */
export function fieldFinder({ type, path = "$", bytes, default: fallback }: LookupField) {
  const steps = Array.from(
    path.replace(/^\$/, "").matchAll(/\[(\d+)\]|[^.[]+/g),
    ([name, index]) => (index === undefined ? name : Number(index)),
  );
  return (table: LookupTable, target: string | null, time: number): unknown => {
    const content = table.find(type, target, time);
    const value = content && steps.reduce<unknown>(find, read(content, bytes));
    if (value !== undefined) return value;
    if (fallback !== undefined) return fallback;
    const entry = `${quoted(type)} entry for ${quoted(target)} at ${new Date(time).toISOString()}`;
    const cause = content ? `the ${entry} has no ${path}` : `there is no ${entry}`;
    throw new Error(`${cause}: add it, or give the field a default`);
  };
}
