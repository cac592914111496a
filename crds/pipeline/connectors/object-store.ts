import { z } from "zod";
import { checkedText } from "./checked-text.ts";
import { awsFields, checkAwsKeys, endpoint, secret } from "./cloud.ts";
import { refuser } from "./refuser.ts";

/** The parts of a path such as `s3://bucket/key`; undefined for a path on the machine itself. */
export function parseStorePath(path: string) {
  const [, scheme, bucket = "", key = ""] =
    /^([a-z][a-z\d+.-]*):\/\/([^/]*)\/?(.*)$/is.exec(path) ?? [];
  return scheme === undefined ? undefined : { scheme: scheme.toLowerCase(), bucket, key };
}

const accountFlaw = (text: string) =>
  /^[a-z\d]{3,24}$/.test(text) ? undefined : "must be 3 to 24 small letters and digits";

const s3 = z
  .strictObject({
    ...awsFields,
    pathStyle: z
      .boolean()
      .optional()
      .describe(
        "Names the bucket in the path, not the host. The default is true with an endpoint.",
      ),
  })
  .superRefine(checkAwsKeys);

const azure = z
  .strictObject({
    account: checkedText(accountFlaw)
      .optional()
      .describe("The storage account, for the credentials that the SDK usually finds."),
    endpoint: endpoint.describe("The account's Blob URL, for the same credentials."),
    connectionString: secret("Names the account, with its key or a SAS"),
  })
  .refine(
    ({ account, endpoint, connectionString }) =>
      [account, endpoint, connectionString].filter(Boolean).length === 1,
    "needs exactly one of account, endpoint and connectionString",
  );

/** The settings that go with a `path`. Check them with {@link checkStore}. */
export const storeFields = {
  s3: s3.optional().describe("For a path such as s3://bucket/folder."),
  azure: azure.optional().describe("For a path such as az://container/folder."),
};

export type S3Settings = z.infer<typeof s3>;
export type AzureSettings = z.infer<typeof azure>;
export type StoreSettings = { path: string } & z.infer<z.ZodObject<typeof storeFields>>;

/** `field` is what the user calls the path. */
export function checkStore(
  settings: StoreSettings,
  context: z.RefinementCtx,
  field = "path",
): void {
  const refuse = refuser(context);
  const place = parseStorePath(settings.path);
  if (!place && settings.path.includes("${")) return;
  const flaw = place && placeFlaw(place, settings);
  if (flaw) refuse(field, flaw);
  if (settings.s3 && place?.scheme !== "s3") refuse("s3", "needs a path that starts with s3://");
  if (settings.azure && place?.scheme !== "az")
    refuse("azure", "needs a path that starts with az://");
}

function placeFlaw(
  { scheme, bucket }: { scheme: string; bucket: string },
  { azure }: StoreSettings,
) {
  if (scheme !== "s3" && scheme !== "az") {
    return `${scheme}:// is not a place for files: give a folder, s3://bucket/folder or az://container/folder`;
  }
  if (!/^[\w.${}-]+$/.test(bucket)) {
    return `must name a ${scheme === "s3" ? "bucket" : "container"} right after the //`;
  }
  if (scheme === "az" && !azure) return "needs azure beside it, such as azure: {account: NAME}";
  return undefined;
}
