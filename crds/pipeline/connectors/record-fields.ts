import { z } from "zod";
import { checkedText } from "./checked-text.ts";
import { maxAhead } from "./times.ts";
import { timestampFormatFlaw } from "./timestamp-format.ts";

function timeZoneFlaw(timeZone: string): string | undefined {
  try {
    new Intl.DateTimeFormat("en", { timeZone });
    return undefined;
  } catch {
    return "is not a time zone: write a name such as Europe/Berlin, or an offset such as +02:00";
  }
}

/** The settings with which a source finds a record's key and time in its value. */
export const recordFields = {
  key: z
    .string()
    .min(1)
    .optional()
    .describe("The field that holds the record's key. Dots reach into objects."),
  timestamp: z
    .string()
    .min(1)
    .optional()
    .describe("The field that holds the event time. Without it, records get the batch's clock."),
  timestampUnit: z
    .enum(["s", "ms", "us", "ns"])
    .optional()
    .describe("What a numeric timestamp counts since 1970. The default is ms."),
  timestampFormat: checkedText(timestampFormatFlaw)
    .optional()
    .describe("strftime codes for times that are not written year first, such as %d/%m/%Y %H:%M."),
  timeZone: checkedText(timeZoneFlaw)
    .optional()
    .describe("The zone of times that name none, such as Europe/Berlin. The default is UTC."),
  maxAhead,
};

export type RecordFields = z.infer<z.ZodObject<typeof recordFields>>;
