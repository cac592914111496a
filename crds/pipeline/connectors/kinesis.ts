import { z } from "zod";
import { duration } from "../../fields.ts";
import { checkedText } from "./checked-text.ts";
import { awsFields, checkAwsKeys, messageFields } from "./cloud.ts";
import { startAt } from "./times.ts";

function streamFlaw(text: string): string | undefined {
  return /^(arn:[\w-]+:kinesis:[\w-]+:\d{12}:stream\/)?[\w.-]{1,128}$/.test(text)
    ? undefined
    : "must be a stream's ARN, or its name: up to 128 letters, digits, dots, - or _";
}

export const kinesisSchema = z
  .strictObject({
    stream: checkedText(streamFlaw).describe("The stream's name, or its ARN."),
    startAt,
    pollInterval: duration
      .optional()
      .describe("How often a shard that has nothing new is asked again. The default is 1s."),
    ...messageFields,
    ...awsFields,
  })
  .superRefine(checkAwsKeys)
  .describe("Reads every shard of an Amazon Kinesis data stream, parents before children.");

export type KinesisOptions = z.infer<typeof kinesisSchema>;
