import { z } from "zod";
import { CRON_ADVICE, parseCron } from "../../validation/cron.ts";
import { checkStore, storeFields } from "../pipeline/connectors/object-store.ts";

export const IN_GROUP =
  "a Kafka group's state lives in Kafka, and an empty volume is filled from there: remove it";

export const snapshotsSchema = z
  .strictObject({
    to: z
      .string()
      .min(1)
      .max(900)
      .describe("Where they go: s3://bucket/folder, az://container/folder, or a mounted folder."),
    schedule: z
      .string()
      .max(200)
      .refine((text) => parseCron(text), `is not a cron schedule that ever fires: ${CRON_ADVICE}`)
      .default("0 * * * *")
      .describe("When to take one, as a cron schedule in UTC."),
    keep: z
      .int()
      .min(1)
      .max(1000)
      .default(24)
      .describe("How many of the deployment's own to keep. Older ones are deleted."),
    ...storeFields,
  })
  .superRefine(({ to, s3, azure }, context) => checkStore({ path: to, s3, azure }, context, "to"));

export type SnapshotSettings = z.output<typeof snapshotsSchema>;
