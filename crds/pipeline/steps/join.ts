import { z } from "zod";
import { expression } from "../../../expression/index.ts";
import { duration, partName } from "../../fields.ts";
import { fieldName } from "./field-map.ts";
import { JOIN_TYPES, joinProblems } from "./join-rules.ts";
import { windowSchema } from "./window.ts";

const { onIdle, onLate } = windowSchema.shape;
const length = (meaning: string) => duration.optional().describe(meaning);

export const joinSchema = z
  .strictObject({
    type: z.enum(JOIN_TYPES).describe("Which records of the other side match."),
    with: partName.describe("The source or stream that is the right side."),
    by: expression().optional().describe("A record's join key. The default is its key."),
    withBy: expression().optional().describe("The same for the right side."),
    how: z
      .enum(["inner", "left", "right", "outer"])
      .optional()
      .describe("Which side's records are kept if nothing matches them. The default is inner."),
    as: fieldName
      .optional()
      .describe("The field for the right value. The default is the name in with."),
    before: length("For interval: how much earlier a right record may be. The default is 0s."),
    after: length("For interval: how much later a right record may be. The default is 0s."),
    within: length("For asof: how old the right record may be."),
    grace: length("How long, in event time, it waits for records that are out of order."),
    idleTimeout: length("How long a side may have no records before it is not waited for."),
    onIdle,
    onLate,
  })
  .superRefine((join, context) => {
    for (const { path, message } of joinProblems(join)) {
      context.addIssue({ code: "custom", path: [...path], message });
    }
  });
