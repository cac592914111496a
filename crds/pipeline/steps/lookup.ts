import { z } from "zod";
import { expression } from "../../../expression/index.ts";
import { pathFlaw } from "../../../validation/json-path.ts";
import { duration, partName } from "../../fields.ts";
import { parseQuantity, volumeSize } from "../../stream-deployment/quantity.ts";
import { fieldMap } from "./field-map.ts";

const lookupField = z
  .strictObject({
    type: z.string().min(1).describe("The type of the entries to look in."),
    path: z
      .string()
      .superRefine((path, context) => {
        const flaw = pathFlaw(path);
        if (flaw !== undefined) context.addIssue(flaw);
      })
      .optional()
      .describe(
        "Where the value is in the entry's content: names and indexes, or JSONPath. The default is all of it.",
      ),
    all: z
      .boolean()
      .optional()
      .describe("Gives a list of all that path matches, and not the first."),
    bytes: z.boolean().optional().describe("Gives the content as bytes, in place of JSON."),
    default: z
      .unknown()
      .optional()
      .describe("The value when there is no match. Without it, the record follows onError."),
  })
  .refine(({ path, bytes }) => !bytes || path === undefined, "takes either path or bytes")
  .refine(({ all, bytes }) => !bytes || !all, "takes either all or bytes");

const fetchSettings = z.strictObject({
  hosts: z
    .array(z.string().regex(/^[^/\s]+$/, "must be a host, with a port if it has one, and no more"))
    .min(1)
    .max(32)
    .optional()
    .describe(
      "The hosts that an entry's contentUrl may name, such as config-api:8080. A configManager source gives its own, and its token.",
    ),
  token: z.string().optional().describe("A bearer token for them. Write ${NAME}."),
  timeout: duration.optional().describe("How long one may take, for each MiB. The default is 30s."),
  maxSize: volumeSize
    .refine((size) => !(parseQuantity(size) > 2 ** 31), "must be at most 2Gi")
    .optional()
    .describe("The largest content to fetch. The default is 16Mi. Large content stays on disk."),
});

export const lookupSchema = z.strictObject({
  from: partName.describe("The source whose records fill the table, and go no further."),
  by: expression()
    .optional()
    .describe("Gives the target_key to look up. The default is the record's key."),
  fields: fieldMap(
    lookupField.describe("One field to add."),
    "name: {type: device, path: name}",
  ).describe("The fields to add, by name."),
  fetch: fetchSettings.optional().describe("Lets entries give their content by contentUrl."),
});

export type LookupField = z.output<typeof lookupField>;
export type FetchSettings = z.output<typeof fetchSettings>;
