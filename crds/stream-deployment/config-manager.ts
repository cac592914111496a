import { z } from "zod";
import { secret } from "../pipeline/connectors/cloud.ts";
import { kafkaSinkSchema } from "../pipeline/connectors/kafka.ts";
import { checkStore, storeFields } from "../pipeline/connectors/object-store.ts";
import { volumeSize } from "./quantity.ts";

const { brokers, topic, clientId, tls, sasl } = kafkaSinkSchema.shape;

const bucket = z
  .strictObject({
    path: z
      .string()
      .regex(/^((s3|az):\/\/|\$\{)/i, "must be s3://bucket/folder or az://container/folder"),
    ...storeFields,
  })
  .superRefine(checkStore);

export const configManagerSchema = z.strictObject({
  kafka: z
    .strictObject({
      brokers,
      topic,
      clientId: clientId.describe(
        "What the brokers' quotas and logs call it. The default is sluice-TOPIC.",
      ),
      tls,
      sasl,
    })
    .optional()
    .describe("The topic on which each change is announced. It must keep its events for good."),
  contentStore: z
    .union([z.enum(["file", "mongo"]), bucket], {
      error: "must be file, mongo, or settings such as path: s3://bucket/folder",
    })
    .optional()
    .describe(
      "Where content is kept: file (the default) and mongo both mean the volume. For S3 or Azure Blob, give path, and s3 or azure as for a file sink.",
    ),
  token: secret("The bearer token that may read and write, in place of one made on the volume"),
  readToken: secret("A bearer token that may only read"),
  maxUploadSize: volumeSize.optional().describe("The largest upload. The default is 2Gi."),
  probes: z.boolean().optional().describe("Whether its pod has probes. The default is true."),
});

export type ConfigManagerSettings = z.output<typeof configManagerSchema>;
