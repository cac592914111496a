import { assign, type Fields, own } from "../../../expression/values.ts";
import type { DownsampleSettings } from "../../../crds/pipeline/steps/downsample.ts";
import type { Roles, Row } from "../../record.ts";
import { MEASUREMENT } from "../../formats/series.ts";
import { tagNames } from "./identity.ts";
import type { Bucket, FieldType } from "./stored.ts";
import type { Output } from "./outputs.ts";
import type { Series } from "./series.ts";

type Fill = NonNullable<DownsampleSettings["fill"]>;
type Role = NonNullable<ReturnType<Roles["get"]>>;

const ZEROS = { float: 0, integer: 0, unsigned: 0, text: "", boolean: false, other: null };

function rolesOf(tags: readonly string[], fields: { name: string; type: FieldType }[]): Roles {
  const roles = new Map<string, Role>(tags.map((name) => [name, "tag"]));
  for (const { name, type } of fields) {
    if (type === "integer" || type === "unsigned") roles.set(name, type);
  }
  return roles;
}

/** The roles of a series' results. */
export function resultRoles({ entry, columns }: Series): Roles {
  const tags = entry.tags.map(([name]) => name);
  return rolesOf(
    tags,
    columns.flatMap(({ outputs }) => outputs),
  );
}

function filler({ fn, name, type, added }: Output, fill: Fill, { entry }: Series): unknown {
  if (fn === "count" || fn === "countDistinct") return 0;
  if (fill === "zero") return ZEROS[type];
  const [, previous = {}, edits = 0] = entry.history.at(-1) ?? [];
  // An earlier aggregate may have had its name.
  return edits < added ? null : (own(previous, name) ?? null);
}

/** The value of a series' result for a window, which has no `bucket` if it is empty. */
export function resultOf(
  series: Series,
  { index, start }: { index: number; start: number },
  bucket: Bucket | undefined,
  fill: Fill,
) {
  const { entry, columns } = series;
  const value = series.blank();
  for (const { outputs, field, place } of columns) {
    const parts = bucket?.parts[place];
    // A field that only a later window has brought is left out, wherever batches were cut.
    const known = field.since <= Math.max(index, entry.opened) && series.takes(field);
    if (!parts && (fill === "none" || !known)) continue;
    for (const output of outputs) {
      if (start <= output.after || (parts && output.index >= parts.length)) {
        assign(value, output.name, null);
        continue;
      }
      const result = parts
        ? output.fold.result([parts[output.index]])
        : filler(output, fill, series);
      // A large sum of whole floats comes as a bigint. Only a point's field is known to be a float.
      const float = typeof result === "bigint" && output.type === "float" && entry.measurement;
      assign(value, output.name, float ? Number(result) : result);
    }
  }
  return value;
}

/** The record that the series has just taken, with the fields that are copied, if there are any. */
export function copyOf(row: Row<Fields>, { taken }: Series, groupBy: readonly string[] = []) {
  const fields = taken.flatMap(({ copies, field, input }) =>
    copies.map((name) => ({ name, type: field.type, input })),
  );
  if (fields.length === 0) return undefined;
  const tags = [...tagNames(row.roles), ...groupBy];
  const value = {};
  for (const name of [MEASUREMENT, ...tags]) {
    if (Object.hasOwn(row.value, name)) assign(value, name, row.value[name]);
  }
  for (const { name, input } of fields) assign(value, name, input);
  const copy = row.with(value);
  copy.roles = rolesOf(tags, fields);
  return copy;
}
