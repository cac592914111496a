import { describe, type Fields, isMap, own } from "../../../expression/values.ts";
import type { Key, Roles, Row } from "../../record.ts";
import { MEASUREMENT, seriesKey, type Tag } from "../../formats/series.ts";
import { fieldsOf } from "../fields-of.ts";

/** The series that a record belongs to. */
export interface Identity {
  /** The key of its results. */
  readonly key: Key;
  readonly measurement: string | null;
  readonly tags: readonly Tag[];
}

export function tagNames(roles: Roles | undefined): string[] {
  return [...(roles ?? [])].flatMap(([name, role]) => (role === "tag" ? [name] : []));
}

/** A point goes by its measurement and tags, any other record by its key. `groupBy` replaces both. */
export function identify(row: Row, groupBy: readonly string[] | undefined): Identity {
  const value = fieldsOf(row);
  const given = value[MEASUREMENT];
  const measurement = typeof given === "string" ? given : undefined;
  const names = groupBy ?? tagNames(row.roles);
  const tags = names.flatMap((name): Tag[] => {
    const tag = own(value, name);
    if (tag == null || tag === "" || name === MEASUREMENT) return [];
    if (typeof tag !== "object") return [[name, tag]];
    throw new Error(`"${name}" is ${describe(tag)}, and cannot name a series: make it text`);
  });
  const byTags = groupBy !== undefined || (measurement !== undefined && names.length > 0);
  const key = byTags ? seriesKey(measurement, tags) : keyWithin(measurement, row.key);
  return { key, measurement: measurement ?? null, tags };
}

/** Records of two measurements are never one series, and nor are those of two keys. */
function keyWithin(measurement: string | undefined, key: Key): Key {
  if (measurement === undefined) return key;
  const bare = seriesKey(measurement, []);
  return key === null || key === bare ? bare : seriesKey(measurement, [["key", key]]);
}

/** Makes a quick test of whether a record with the key of `first` also has its identity. */
export function sameSeriesAs(
  first: Row<Fields>,
  groupBy: readonly string[] | undefined,
): (row: Row) => boolean {
  const names = [MEASUREMENT, ...(groupBy ?? tagNames(first.roles))];
  const expected = names.map((name) => first.value[name]);
  return ({ value, roles }) => {
    if (roles !== first.roles || !isMap(value)) return false;
    for (let at = 0; at < names.length; at++) {
      if (value[names[at] as string] !== expected[at]) return false;
    }
    return true;
  };
}
