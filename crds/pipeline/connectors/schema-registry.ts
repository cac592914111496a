/** The settings of a Kafka source or sink that say how its keys and values are encoded. */
import { z } from "zod";
import { httpUrl } from "./http-url.ts";
import { refuser } from "./refuser.ts";

const REGISTRY_FORMATS = ["avro", "protobuf", "jsonSchema"] as const;

export type RegistryFormat = (typeof REGISTRY_FORMATS)[number];

export const isRegistryFormat = (format: unknown): format is RegistryFormat =>
  REGISTRY_FORMATS.includes(format as RegistryFormat);

const schemaRegistry = z.strictObject({
  url: httpUrl("https://registry:8081", { query: true }).describe("Such as https://registry:8081."),
  username: z.string().optional().describe("For basic authentication."),
  password: z.string().optional().describe("Write ${NAME} to read it from the environment."),
});

export type SchemaRegistry = z.infer<typeof schemaRegistry>;

export const formatFields = {
  format: z
    .enum(["json", "text", "bytes", ...REGISTRY_FORMATS])
    .optional()
    .describe("How values are encoded. The default is json."),
  keyFormat: z
    .enum(["text", "bytes", ...REGISTRY_FORMATS])
    .optional()
    .describe("How keys are encoded. The default is text. In a pipeline, bytes are base64."),
  schemaRegistry: schemaRegistry
    .optional()
    .describe("The registry that holds the schemas, for avro, protobuf and jsonSchema."),
  logicalTypes: z
    .boolean()
    .optional()
    .describe("Converts Avro's decimals, dates and times, which otherwise stay raw."),
};

const schemaOf = (part: string) =>
  z
    .string()
    .optional()
    .describe(`The schema to register for ${part}s. The default is the latest of TOPIC-${part}.`);

const messageTypeOf = (part: string) =>
  z
    .string()
    .min(1)
    .optional()
    .describe(`The Protobuf message for ${part}s. The default is the schema's first.`);

export const sinkSchemaFields = {
  schema: schemaOf("value"),
  keySchema: schemaOf("key"),
  messageType: messageTypeOf("value"),
  keyMessageType: messageTypeOf("key"),
};

type Settings = z.infer<z.ZodObject<typeof formatFields & typeof sinkSchemaFields>>;

const PARTS = [
  ["format", "schema", "messageType"],
  ["keyFormat", "keySchema", "keyMessageType"],
] as const;

export function checkFormats(settings: Settings, context: z.RefinementCtx): void {
  const refuse = refuser(context);
  for (const [formatField, schemaField, typeField] of PARTS) {
    const [format, schema] = [settings[formatField], settings[schemaField]];
    if (isRegistryFormat(format) && !settings.schemaRegistry) {
      refuse(formatField, `is ${format}, which needs a schemaRegistry: add one`);
    }
    if (schema !== undefined && !isRegistryFormat(format)) {
      refuse(schemaField, `needs ${formatField}: avro, protobuf or jsonSchema`);
    } else if (schema !== undefined && format !== "protobuf" && !mayBeJson(schema)) {
      const kind = format === "avro" ? "an Avro schema" : "a JSON Schema";
      refuse(schemaField, `must be ${kind}, as JSON text`);
    }
    if (settings[typeField] !== undefined && format !== "protobuf") {
      refuse(typeField, `needs ${formatField}: protobuf`);
    }
  }
  if (
    settings.logicalTypes !== undefined &&
    ![settings.format, settings.keyFormat].includes("avro")
  ) {
    refuse("logicalTypes", "needs format: avro or keyFormat: avro");
  }
}

/** Only the connector sees what a `${NAME}` stands for. */
function mayBeJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return text.includes("${");
  }
}
