import { z } from "zod";
import { checkedText } from "./checked-text.ts";
import { awsFields, checkAwsKeys, secret } from "./cloud.ts";
import { httpUrl } from "./http-url.ts";
import { refuser } from "./refuser.ts";

const text = (meaning: string) => z.string().min(1).optional().describe(meaning);

const password = z.strictObject({
  mechanism: z
    .enum(["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"])
    .describe("PLAIN and SCRAM take username and password."),
  username: z.string().min(1).describe("The user's name."),
  password: z.string().min(1).describe("Write ${NAME} to read it from the environment."),
});

const extensionValue = checkedText((value) =>
  /^[ -~]+$/.test(value.trim()) ? undefined : "must be one line of ASCII text",
);

const CLIENT_FIELDS = ["clientId", "clientSecret", "assertionFile", "scope", "audience"] as const;

const oauth = z
  .strictObject({
    mechanism: z.literal("OAUTHBEARER").describe("OAUTHBEARER takes tokenUrl or tokenFile."),
    tokenUrl: httpUrl("https://login.example.com/oauth2/token", { query: true })
      .optional()
      .describe("The OAuth endpoint that gives tokens for client credentials."),
    clientId: text("The client's id at tokenUrl."),
    clientSecret: secret("The client's secret"),
    assertionFile: text("A file with a JWT that stands in for clientSecret."),
    scope: text("The scopes to ask for, with spaces between them."),
    audience: text("The audience to ask for."),
    tokenFile: text("A file with a token, which something else renews."),
    extensions: z
      .record(z.string(), extensionValue)
      .optional()
      .describe("SASL extensions to send with the token, such as logicalCluster."),
  })
  .superRefine((settings, context) => {
    const refuse = refuser(context);
    const has = (field: keyof typeof settings) => settings[field] !== undefined;
    if (has("tokenUrl") === has("tokenFile")) {
      context.addIssue("needs exactly one of tokenUrl and tokenFile");
    } else if (has("tokenFile")) {
      for (const field of CLIENT_FIELDS.filter(has)) {
        refuse(field, "has no use beside tokenFile: remove it, or use tokenUrl");
      }
    } else if (!has("clientId") || has("clientSecret") === has("assertionFile")) {
      refuse("tokenUrl", "needs clientId, and exactly one of clientSecret and assertionFile");
    }
    for (const name of Object.keys(settings.extensions ?? {})) {
      if (/^(?!auth$)[A-Za-z]+$/.test(name)) continue;
      const message = "is no name for an extension: Kafka takes only letters, and not auth";
      context.addIssue({ code: "custom", path: ["extensions", name], message });
    }
  });

const { accessKeyId, secretAccessKey, sessionToken } = awsFields;

const iam = z
  .strictObject({
    mechanism: z.literal("AWS_MSK_IAM").describe("AWS_MSK_IAM uses the pod's role."),
    region: text("MSK's region. The default is in the brokers' names, or else AWS_REGION."),
    roleArn: text("A role to assume first, as for a cluster in another account."),
    accessKeyId,
    secretAccessKey,
    sessionToken,
  })
  .superRefine(checkAwsKeys);

export const saslSchema = z.discriminatedUnion("mechanism", [password, oauth, iam]);

export type OAuthSettings = z.infer<typeof oauth>;
export type IamSettings = z.infer<typeof iam>;
