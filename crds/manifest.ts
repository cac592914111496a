import { z } from "zod";
import type { KindName } from "./kinds.ts";
import { API_VERSION } from "./stream-deployment/api.ts";
import { annotationMap, dnsLabel, labelMap, objectName } from "./stream-deployment/names.ts";

/** A whole manifest of `kind`, as users write it. */
export const manifestSchemaOf = <Kind extends KindName, Spec extends z.ZodType>(
  kind: Kind,
  spec: Spec,
) =>
  z.strictObject({
    apiVersion: z.literal(API_VERSION),
    kind: z.literal(kind),
    metadata: z.looseObject({
      name: objectName.describe("The names of its workload and its Service are made from it."),
      namespace: dnsLabel
        .optional()
        .describe("Its release chart and filters are those of this namespace."),
      labels: labelMap.nullish(),
      annotations: annotationMap.nullish(),
    }),
    spec,
    status: z.unknown().optional().describe("What the operator last saw. Only it writes this."),
  });
