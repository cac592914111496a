import { describe, type Fields, isMap } from "../../expression/values.ts";
import type { StreamRecord } from "../record.ts";

/** A record's value, for a step that needs it to have fields. Throws if it has none. */
export function fieldsOf({ value }: StreamRecord): Fields {
  if (isMap(value)) return value;
  throw new Error(`the value is ${describe(value)}, which has no fields: use map to replace it`);
}
