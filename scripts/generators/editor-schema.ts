// The JSON Schema that gives editors completion. Draft 7 is the one that they all read.
import { KIND_NAMES } from "../../crds/kinds.ts";
import { manifestSchemaOf } from "../../crds/manifest.ts";
import { SCHEMAS } from "../../crds/schemas.ts";
import { API_VERSION } from "../../crds/stream-deployment/api.ts";
import { type Source, toJsonSchema } from "../crd/json-schema.ts";

function toStandardKeywords(node: Source): void {
  if (node.oneOfFields) node.oneOf = node.oneOfFields.map((name) => ({ required: [name] }));
  delete node.oneOfFields;
  delete node.celRules;
  delete node.verbatim;
}

export default function generate(): Record<string, string> {
  const definitions = {};
  // One file often holds ConfigMaps and other kinds too, which this passes over.
  const allOf = KIND_NAMES.map((kind) => {
    const options = { target: "draft-07", adapt: toStandardKeywords } as const;
    const manifest = toJsonSchema(manifestSchemaOf(kind, SCHEMAS[kind].spec), options);
    Object.assign(definitions, manifest.definitions);
    const then = { ...manifest, $schema: undefined, definitions: undefined };
    return { if: { properties: { kind: { const: kind } }, required: ["kind"] }, then };
  });
  const schema = {
    $schema: "http://json-schema.org/draft-07/schema#",
    $comment: "Generated from the schemas in crds/ by `npm run generate`.",
    title: "Sluice",
    properties: { apiVersion: { examples: [API_VERSION] }, kind: { examples: KIND_NAMES } },
    allOf,
    definitions,
  };
  return { "crds/streamdeployment.schema.json": JSON.stringify(schema) };
}
