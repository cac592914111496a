import { DEEPEST, isTooDeep, parseJson } from "../../expression/json.ts";
import { messageOf } from "../errors.ts";
import { BadRecord } from "./bad-record.ts";

/** The value in a user's JSON, or else a {@link BadRecord}. `advice` is added if it is not JSON. */
export function readJson(text: string, advice: string): unknown {
  if (isTooDeep(text))
    throw new BadRecord(`the value is nested deeper than the limit of ${DEEPEST}`);
  try {
    return parseJson(text);
  } catch (error) {
    throw new BadRecord(`it is not JSON (${messageOf(error).replace(/\s+/g, " ")})${advice}`);
  }
}
