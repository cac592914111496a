// A fake of Confluent's schema registry, which cannot be installed here. It follows the source of
// confluentinc/schema-registry: SchemasResource, SubjectVersionsResource, Errors and ProtobufSchema.
// It checks neither a schema's validity nor its compatibility.
import { randomUUID } from "node:crypto";
import { json } from "node:stream/consumers";
import descriptor from "protobufjs/ext/descriptor.js";
import { serve } from "../engine/connectors/http-server.ts";

const SCALARS = `- double float int64 uint64 int32 fixed64 fixed32 bool string - - bytes uint32 -
  sfixed32 sfixed64 sint32 sint64`.split(/\s+/);

/** The registry keeps a descriptor as text, with full names and with each map's entry spelled out. */
function protoText(serialized: string): string {
  const file = descriptor.FileDescriptorProto.decode(Buffer.from(serialized, "base64"));
  const enumText = ({ name, value }) =>
    `enum ${name} { ${value.map((one) => `${one.name} = ${one.number};`).join(" ")} }`;
  const inOneof = (field) => Object.hasOwn(field, "oneofIndex") && !field.proto3Optional;
  function fieldText(field) {
    const label = field.label === 3 ? "repeated " : field.proto3Optional ? "optional " : "";
    return `${label}${field.typeName || SCALARS[field.type]} ${field.name} = ${field.number};`;
  }
  const messageText = ({ name, options, field, oneofDecl, nestedType, enumType }) =>
    [
      `message ${name} {`,
      options?.mapEntry ? "option map_entry = true;" : "",
      ...field.filter((one) => !inOneof(one)).map(fieldText),
      ...oneofDecl.map(({ name }, index) => {
        const members = field.filter((one) => inOneof(one) && one.oneofIndex === index);
        return members.length > 0 ? `oneof ${name} { ${members.map(fieldText).join(" ")} }` : "";
      }),
      ...nestedType.map(messageText),
      ...enumType.map(enumText),
      "}",
    ].join("\n");
  return [
    `syntax = "proto3";`,
    file.package && `package ${file.package};`,
    ...file.dependency.map((name) => `import "${name}";`),
    ...file.messageType.map(messageText),
    ...file.enumType.map(enumText),
  ].join("\n");
}

const contextOf = (subject = "") => /^:\.[^:]*:/.exec(subject)?.[0] ?? "";

interface Options {
  /** Compiles `.proto` text to a descriptor in base64, for `format=serialized`. */
  serialize?: (text: string) => Promise<string>;
}

/** It serves until the test ends. `intercept` may answer a request in its place. */
export async function fakeRegistry({ serialize }: Options = {}) {
  const schemas = [];
  const versions = [];
  const requests: string[] = [];

  const same = (a, b) =>
    ["schema", "schemaType", "references"].every(
      (part) => JSON.stringify(a[part]) === JSON.stringify(b[part]),
    );

  /** Avro is the default type, and neither it nor an empty list of references is ever shown. */
  function canonical({ schema, schemaType, references, ruleSet }) {
    const isDescriptor = schemaType === "PROTOBUF" && /^[\w+/=]+$/.test(schema);
    const text = typeof schema === "string" ? schema : JSON.stringify(schema);
    return {
      schema: isDescriptor ? protoText(schema) : text,
      serialized: isDescriptor ? schema : undefined,
      schemaType: schemaType === "AVRO" ? undefined : schemaType,
      references: references?.length > 0 ? references : undefined,
      ruleSet,
    };
  }

  /** A schema has one id in each context, whatever its subjects. */
  function register(subject: string, request) {
    const [given, context] = [canonical(request), contextOf(subject)];
    const neighbours = schemas.filter((one) => one.context === context);
    let stored = neighbours.find((one) => same(one, given));
    if (!stored) {
      stored = { ...given, context, id: neighbours.length + 1, guid: randomUUID() };
      schemas.push(stored);
    }
    const own = versions.filter((one) => one.subject === subject);
    const known = own.find((one) => one.stored === stored && !one.deleted);
    if (!known) versions.push({ subject, version: own.length + 1, stored, deleted: false });
    return stored;
  }

  async function show(stored, query: URLSearchParams, more = {}) {
    const { guid, schemaType, references, ruleSet, serialized } = stored;
    const binary = schemaType === "PROTOBUF" && query.get("format") === "serialized";
    const schema = binary ? (serialized ?? (await serialize(stored.schema))) : stored.schema;
    return [200, { guid, schemaType, references, ruleSet, schema, ...more }];
  }

  const missing = (code: number, message: string) => [404, { error_code: code, message }];

  function getSchema(by: string, id: string, query: URLSearchParams) {
    const having = schemas.filter((one) => String(by === "ids" ? one.id : one.guid) === id);
    // A subject without a context stands for one of that name in any context.
    const named = versions.find(
      ({ subject, stored }) =>
        having.includes(stored) && subject === contextOf(subject) + query.get("subject"),
    );
    const stored = named?.stored ?? having.find(({ context }) => by === "guids" || !context);
    if (!stored) return missing(40403, `Schema ${id} not found`);
    const { subject, version } = named ?? versions.find((one) => one.stored === stored);
    return show(stored, query, { subject, version });
  }

  function getVersion(subject: string, query: URLSearchParams, pick, code: number) {
    const deleted = query.get("deleted")?.toLowerCase() === "true";
    const own = versions.filter((one) => one.subject === subject && (deleted || !one.deleted));
    if (own.length === 0) return missing(40401, `Subject '${subject}' not found.`);
    const found = own.findLast(pick);
    if (!found) return missing(code, code === 40402 ? "Version not found." : "Schema not found");
    return show(found.stored, query, { subject, version: found.version, id: found.stored.id });
  }

  async function answer(request) {
    if (request.headers.authorization !== `Basic ${btoa("user:secret")}`) {
      return [401, { error_code: 401, message: "Unauthorized" }];
    }
    const { pathname, searchParams: query } = new URL(request.url, "http://registry");
    const [, route, name, third, version] = pathname.split("/").map(decodeURIComponent);
    if (route === "schemas") return getSchema(name, third, query);
    if (route !== "subjects") return missing(404, "HTTP 404 Not Found");
    if (request.method === "GET") {
      const pick = (one) => ["latest", "-1", String(one.version)].includes(version);
      return getVersion(name, query, pick, 40402);
    }
    const body = await json(request);
    if (!third) return getVersion(name, query, (one) => same(one.stored, canonical(body)), 40403);
    const { id, guid } = register(name, body);
    return [200, { id, guid }];
  }

  const url = await serve(async (request, response) => {
    requests.push(request.url);
    const [status, body] = registry.intercept?.(request) ?? (await answer(request));
    response.writeHead(status, { "content-type": "application/vnd.schemaregistry.v1+json" });
    response.end(typeof body === "string" ? body : JSON.stringify(body));
  });

  const registry = {
    settings: { url, username: "user", password: "secret" },
    requests,
    intercept: undefined,
    register,
    subjects: () => [...new Set(versions.map(({ subject }) => subject))],
    softDelete(subject: string) {
      for (const one of versions) if (one.subject === subject) one.deleted = true;
    },
  };
  return registry;
}
