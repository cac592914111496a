// The JSON Schema that gives editors completion. Draft 7 is the one that they all read.
import { z } from "zod";
import { API_VERSION, KIND } from "../../crds/stream-deployment/api.ts";
import {
  annotationMap,
  dnsLabel,
  labelMap,
  objectName,
} from "../../crds/stream-deployment/names.ts";
import { specSchema } from "../../crds/stream-deployment/spec.ts";
import { type Source, toJsonSchema } from "../crd/json-schema.ts";

const manifestSchema = z.strictObject({
  apiVersion: z.literal(API_VERSION),
  kind: z.literal(KIND),
  metadata: z.looseObject({
    name: objectName.describe("Also the name of its workload and its Service."),
    namespace: dnsLabel
      .optional()
      .describe("Its release chart and filters are those of this namespace."),
    labels: labelMap.nullish(),
    annotations: annotationMap.nullish(),
  }),
  spec: specSchema.describe("What to run, and how."),
  status: z.unknown().optional().describe("What the operator last saw. Only it writes this."),
});

function toStandardKeywords(node: Source): void {
  if (node.oneOfFields) node.oneOf = node.oneOfFields.map((name) => ({ required: [name] }));
  delete node.oneOfFields;
  delete node.celRules;
  delete node.verbatim;
}

export default function generate(): Record<string, string> {
  const { $schema, definitions, ...manifest } = toJsonSchema(manifestSchema, {
    target: "draft-07",
    adapt: toStandardKeywords,
  });
  const schema = {
    $schema,
    $comment: "Generated from crds/stream-deployment by `npm run generate`.",
    title: KIND,
    properties: { apiVersion: { examples: [API_VERSION] }, kind: { examples: [KIND] } },
    // One file often holds ConfigMaps and other kinds too, which this passes over.
    if: { properties: { kind: { const: KIND } }, required: ["kind"] },
    then: manifest,
    definitions,
  };
  return { "crds/streamdeployment.schema.json": JSON.stringify(schema) };
}
