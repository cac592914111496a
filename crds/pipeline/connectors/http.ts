import { z } from "zod";
import { httpUrl } from "./http-url.ts";
import { timeout } from "./times.ts";

export const httpSinkSchema = z
  .strictObject({
    url: httpUrl("https://example.com/hook", { query: true }).describe(
      "Where to send the records.",
    ),
    method: z.enum(["POST", "PUT", "PATCH"]).optional().describe("The default is POST."),
    headers: z
      .record(z.string(), z.string())
      .optional()
      .describe("Headers for each request, such as Authorization: Bearer ${TOKEN}."),
    batchSize: z
      .int()
      .min(1)
      .max(100_000)
      .optional()
      .describe("Sends JSON lists of up to this many records. The default is one record, no list."),
    envelope: z
      .boolean()
      .optional()
      .describe("Sends _key and _timestamp beside the _value. The default is the value alone."),
    timeout: timeout("30s"),
  })
  .describe("Calls a webhook for each record or list of records, with an Idempotency-Key.");

export type HttpSinkOptions = z.infer<typeof httpSinkSchema>;
