import { z } from "zod";
import { httpUrl } from "./http-url.ts";
import { recordFields } from "./record-fields.ts";

/** The address of a service, in place of the one that its SDK would choose. */
export const endpoint = httpUrl("https://host:9000").optional();

export const secret = (what: string) =>
  z.string().min(1).optional().describe(`${what}. Write \${NAME} to read it from the environment.`);

/** How to reach a service of AWS. Check them with {@link checkAwsKeys}. */
export const awsFields = {
  region: z.string().min(1).optional().describe("Such as eu-west-1. The default is AWS_REGION."),
  endpoint: endpoint.describe("The URL of a compatible service, or of a private endpoint."),
  accessKeyId: secret("Replaces the SDK's usual search for credentials"),
  secretAccessKey: secret("The access key's secret"),
  sessionToken: secret("The token of a temporary access key"),
};

export type AwsSettings = z.infer<z.ZodObject<typeof awsFields>>;

export function checkAwsKeys(settings: AwsSettings, context: z.RefinementCtx): void {
  const { accessKeyId, secretAccessKey, sessionToken } = settings;
  if ((accessKeyId ?? secretAccessKey ?? sessionToken) && !(accessKeyId && secretAccessKey)) {
    context.addIssue("needs both accessKeyId and secretAccessKey, or neither");
  }
}

/** How a source reads the bytes of a message. */
export const messageFields = {
  format: z
    .enum(["json", "text", "bytes"])
    .optional()
    .describe("How values are encoded. The default is json."),
  ...recordFields,
  key: recordFields.key.describe("The field that holds the key, in place of the message's own."),
  timestamp: recordFields.timestamp.describe(
    "The field that holds the event time, in place of the time at which the service got it.",
  ),
};

export type MessageSettings = z.infer<z.ZodObject<typeof messageFields>>;
