import { z } from "zod";
import type { SchemaRegistry } from "../../../../crds/pipeline/connectors/schema-registry.ts";
import { PipelineError } from "../../../errors.ts";
import type { LinkedSchema } from "../../../formats/linked-schema.ts";
import { describeAnswer, httpRequest } from "../../../http/request.ts";
import type { SchemaId } from "./framing.ts";

const TIMEOUT = 30_000;
const LARGEST_ANSWER = 4 * 2 ** 20;
const DEEPEST_REFERENCE = 32;
const MOST_REFERENCES = 500;

const id = z.int().min(0).max(0xffffffff);
const rules = z.array(z.object({ name: z.string().nullish() })).nullish();

const entry = z.object({
  schema: z.string(),
  schemaType: z.string().nullish(),
  subject: z.string().nullish(),
  references: z
    .array(z.object({ name: z.string(), subject: z.string(), version: z.int() }))
    .nullish(),
  ruleSet: z.object({ domainRules: rules, encodingRules: rules }).nullish(),
});
const version = entry.extend({ id });
const registered = z.object({ id });

/** A schema as the registry has it. */
export type Entry = z.infer<typeof entry>;

/** The registry has no such thing now. It may have later, so this is never remembered. */
export class NotFound extends Error {}

/** A schema that this pipeline can never use. */
export class Unusable extends Error {}

/** Calls a registry that has Confluent's API. An answer that cannot be used ends the run. */
export class RegistryClient {
  readonly #url: URL;
  readonly #headers: Record<string, string> = {
    "content-type": "application/vnd.schemaregistry.v1+json",
  };
  readonly #signal: AbortSignal;

  constructor({ url, username, password = "" }: SchemaRegistry, signal: AbortSignal) {
    this.#url = new URL(url);
    this.#signal = signal;
    if (username === undefined) return;
    this.#headers.authorization = `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
  }

  /**
   * Each of a registry's contexts numbers its schemas by itself, and `subject` tells it which is meant.
   * A schema may also belong to another subject, as after a topic was copied.
   */
  async schema(id: SchemaId, subject: string): Promise<Entry> {
    const found =
      typeof id === "string"
        ? await this.#call(entry, `/schemas/guids/${id}`)
        : ((await this.#call(entry, `/schemas/ids/${id}`, { subject })) ??
          (await this.#call(entry, `/schemas/ids/${id}`)));
    if (found) return found;
    throw new NotFound(`the registry has no schema ${id}`);
  }

  latest(subject: string): Promise<(Entry & { id: number }) | undefined> {
    return this.#call(version, `${versionsOf(subject)}/latest`);
  }

  async register(subject: string, schema: string, schemaType: string): Promise<number | undefined> {
    // A registry from before there were other types refuses the field.
    const body = JSON.stringify(schemaType === "AVRO" ? { schema } : { schema, schemaType });
    return (await this.#call(registered, versionsOf(subject), {}, body))?.id;
  }

  /** Fetches all that an entry refers to, each schema once. */
  link(root: Entry): Promise<LinkedSchema> {
    const linked = new Map<string, LinkedSchema>();
    const link = async (from: Entry, depth: number, key = ""): Promise<LinkedSchema> => {
      const references = new Map<string, LinkedSchema>();
      const schema = { text: from.schema, references };
      linked.set(key, schema);
      for (const { name, subject, version } of from.references ?? []) {
        const path = `${versionsOf(inContextOf(from, subject))}/${version}`;
        if (!linked.has(path)) {
          checkReferences(depth + 1, linked.size);
          // A version that was soft-deleted still serves those that refer to it.
          const next = await this.#call(entry, path, { deleted: "true" });
          if (!next) {
            throw new NotFound(
              `its schema refers to version ${version} of "${subject}", which the registry does not have`,
            );
          }
          await link(next, depth + 1, path);
        }
        references.set(name, linked.get(path) as LinkedSchema);
      }
      return schema;
    };
    return link(root, 0);
  }

  /** Undefined if the registry says that it has no such thing. */
  async #call<Answer>(
    shape: z.ZodType<Answer>,
    path: string,
    query: Record<string, string> = {},
    body?: string,
  ): Promise<Answer | undefined> {
    const url = new URL(this.#url);
    url.pathname = url.pathname.replace(/\/+$/, "") + path;
    for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
    const method = body === undefined ? "GET" : "POST";
    const [headers, signal] = [this.#headers, this.#signal];
    const answer = await httpRequest({ url, method, headers, body, signal, timeout: TIMEOUT });
    const text = await answer.text(LARGEST_ANSWER);
    // A plain 404 is a wrong URL, which must not make every record look bad.
    if (answer.status === 404 && /"error_code"\s*:\s*404\d\d/.test(text)) return undefined;
    if (Buffer.byteLength(text) >= LARGEST_ANSWER) {
      throw new PipelineError(
        `the schema registry's answer for ${path} reaches the limit of ${LARGEST_ANSWER / 2 ** 20} MiB. Use a smaller schema.`,
      );
    }
    const parsed = shape.safeParse(answer.ok ? jsonIn(text) : undefined);
    if (parsed.success) return parsed.data;
    const cure = [409, 422].includes(answer.status) ? "the schema" : "schemaRegistry";
    throw new PipelineError(
      `the schema registry answered ${method} ${path} with ${describeAnswer(answer.status, text)}. Check ${cure}.`,
    );
  }
}

const versionsOf = (subject: string) => `/subjects/${encodeURIComponent(subject)}/versions`;

/** A subject in a context starts as in `:.staging:`. A reference without one means its schema's. */
function inContextOf(from: Entry, subject: string): string {
  const [context = ""] = /^:\.[^:]*:/.exec(from.subject ?? "") ?? [];
  return subject.startsWith(":.") ? subject : context + subject;
}

function checkReferences(depth: number, count: number): void {
  if (depth > DEEPEST_REFERENCE) {
    throw new Unusable(`its schema's references lead more than ${DEEPEST_REFERENCE} deep`);
  }
  if (count > MOST_REFERENCES) {
    throw new Unusable(`its schema refers to more than ${MOST_REFERENCES} others`);
  }
}

function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
