import { isUtf8 } from "node:buffer";
import { isMap } from "../../../expression/values.ts";
import type { Draft } from "../../formats/fields.ts";

/** How Hive and Spark name the folder for rows that have no value. */
const NO_VALUE = "__HIVE_DEFAULT_PARTITION__";

/** Writers differ in what they escape, so a `%` that starts no character stands for itself. */
function unescape(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (escapes) => {
    const bytes = Buffer.from(escapes.replaceAll("%", ""), "hex");
    return isUtf8(bytes) ? bytes.toString() : escapes;
  });
}

/**
 * Gives a file's records what its folders say: `site=north` is a text field, unless the record has
 * one of that name, and a bare number is the header `partition`.
 */
export function partitionReader(name: string): (record: Draft) => void {
  const folders = name.split("/").slice(0, -1);
  const partition = folders.findLast((folder) => /^\d+$/.test(folder));
  const headers = partition === undefined ? undefined : { partition };
  const pairs = folders.flatMap((folder): [string, string | null][] => {
    const [, field, value = ""] = /^([^=]+)=(.*)$/s.exec(folder) ?? [];
    return field ? [[unescape(field), value === NO_VALUE ? null : unescape(value)]] : [];
  });
  const fields = Object.fromEntries(pairs);
  return (record) => {
    record.headers = headers;
    if (pairs.length > 0 && isMap(record.value)) record.value = { ...fields, ...record.value };
  };
}
