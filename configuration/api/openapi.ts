import { z } from "zod";
import { createSchema, eventsSchema, searchSchema, updateSchema } from "../requests.ts";
import { validSchema } from "../requests.ts";
import type { EventView, StatusView, VersionView } from "../views.ts";

const eventMetadata = z.strictObject({
  type: z.string(),
  target_key: z.string(),
  valid_from: z.string().nullable().describe("In UTC. Null for all time."),
  category: z.string(),
  version: z.int(),
  created_at: z.string(),
  sha256sum: z.string().nullable().describe("Of the content. Null while it awaits an upload."),
});

const id = z.string().describe("The hex SHA-1 of <type>-<target_key>.");

const version = z.strictObject({
  id,
  metadata: eventMetadata.extend({ content_type: z.string().nullable(), size: z.int().nullable() }),
  contentUrl: z.string(),
}) satisfies z.ZodType<VersionView>;

const event = z.strictObject({
  sequence: z.int().describe("Its place among all events, from 1."),
  id,
  event: z.enum(["created", "updated", "deleted"]),
  contentUrl: z.string(),
  metadata: eventMetadata,
}) satisfies z.ZodType<EventView>;

const status = z.strictObject({
  permissions: z.array(z.enum(["Read", "Create", "Update", "Delete"])),
  kafka: z
    .strictObject({ topic: z.string(), unpublished: z.int(), problem: z.string().nullable() })
    .nullable(),
}) satisfies z.ZodType<StatusView>;

const count = z.int().describe("How many there are in all, on every page.");

const SCHEMAS = {
  Create: createSchema,
  Update: updateSchema,
  Version: z.strictObject({ data: version }),
  Versions: z.strictObject({ data: z.array(version), count }),
  Events: z.strictObject({ data: z.array(event), count }),
  Status: z.strictObject({ data: status }),
  Refusal: z.strictObject({ message: z.string(), field: z.string().optional() }),
};

const REFUSALS = {
  400: "The request is malformed.",
  401: "The token is missing or unknown.",
  403: "The token may not do this.",
  404: "There is no such configuration, version or content.",
  409: "The configuration exists, its id is another's, or the version has content.",
  412: "If-Match does not name the latest version.",
  413: "The body or the file is too large.",
  503: "The content store or the portal cannot be reached.",
  507: "The volume is full.",
};

function jsonSchemaOf(schema: z.ZodType) {
  const { $schema, ...rest } = z.toJSONSchema(schema, { io: "input" });
  return rest;
}

const json = (name: keyof typeof SCHEMAS) => ({
  "application/json": { schema: { $ref: `#/components/schemas/${name}` } },
});

const ok = (name: keyof typeof SCHEMAS, description = "Done.") => ({
  description,
  content: json(name),
});

function query(schema: z.ZodObject) {
  const { properties = {}, required = [] } = jsonSchemaOf(schema);
  return Object.entries(properties).map(([name, property]) => {
    return { name, in: "query", required: required.includes(name), schema: property };
  });
}

const inPath = (name: string, type: string) => ({
  name,
  in: "path",
  required: true,
  schema: { type },
});

const ID = [inPath("id", "string")];
const ID_AND_VERSION = [...ID, inPath("version", "integer")];
const IF_MATCH = {
  name: "If-Match",
  in: "header",
  description: 'The ETag of the version that the change was made to: its number, as in "3".',
  schema: { type: "string" },
};
const BYTES = { description: "The bytes, as a download.", content: { "*/*": {} } };
const FORM = {
  "multipart/form-data": {
    schema: {
      type: "object",
      required: ["file"],
      properties: { file: { type: "string", format: "binary" } },
    },
  },
};

function refusals(...statuses: (keyof typeof REFUSALS)[]) {
  const all = [...statuses, 401, 403, 503] as const;
  return Object.fromEntries(all.map((code) => [code, ok("Refusal", REFUSALS[code])]));
}

const read = (operationId: string, summary: string, answer: object, parameters: object[] = []) => ({
  get: { operationId, summary, parameters, responses: { 200: answer, ...refusals(400, 404) } },
});

const write = (operationId: string, summary: string, answers: object, content?: object) => ({
  operationId,
  summary,
  parameters: [IF_MATCH],
  requestBody: content && { required: true, content },
  responses: { ...answers, ...refusals(400, 404, 409, 412, 413, 507) },
});

function paths() {
  const [one, many] = [ok("Version"), ok("Versions")];
  const search = (name: string) =>
    read(name, "The latest version of each configuration that matches.", many, query(searchSchema));
  const createdOrReplaced = { 201: one, 200: ok("Version", "It existed, and has a new version.") };
  return {
    "/configurations": {
      ...search("list"),
      post: write("create", "Creates a configuration.", createdOrReplaced, json("Create")),
    },
    "/configurations/search": search("search"),
    "/configurations/valid": read(
      "findValid",
      "For each type, the version that a lookup gives a target at a time.",
      many,
      query(validSchema),
    ),
    "/configurations/{id}": {
      parameters: ID,
      ...read("getLatest", "The latest version.", one),
      put: write("update", "Adds a version.", { 200: one }, json("Update")),
      delete: write("delete", "Deletes all versions.", { 204: { description: "Done." } }),
    },
    "/configurations/{id}/content": read("getLatestContent", "The latest content.", BYTES, ID),
    "/configurations/{id}/versions": read("listVersions", "All versions, oldest first.", many, ID),
    "/configurations/{id}/versions/{version}": read("get", "One version.", one, ID_AND_VERSION),
    "/configurations/{id}/versions/{version}/content": {
      parameters: ID_AND_VERSION,
      ...read("getContent", "A version's content. This is its contentUrl.", BYTES),
      post: write("upload", "Gives a version that has none its content.", { 200: one }, FORM),
    },
    "/events": read("listEvents", "Every change, in order.", ok("Events"), query(eventsSchema)),
    "/status": read("getStatus", "What the token may do, and how Kafka keeps up.", ok("Status")),
  };
}

/** The API, in OpenAPI 3.1. */
export function openApiDocument() {
  const schemas = Object.entries(SCHEMAS).map(([name, it]) => [name, jsonSchemaOf(it)] as const);
  return {
    openapi: "3.1.0",
    info: { title: "Sluice configuration manager", version: "1" },
    servers: [{ url: "/api/v1" }],
    security: [{ bearer: [] }],
    paths: paths(),
    components: {
      securitySchemes: { bearer: { type: "http", scheme: "bearer" } },
      schemas: Object.fromEntries(schemas),
    },
  };
}
