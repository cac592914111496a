import type { KafkaConnection } from "../../../crds/pipeline/connectors/kafka.ts";
import { messageOf, PipelineError } from "../../errors.ts";
import { avro } from "../../formats/avro/index.ts";
import type { Serializer } from "../../formats/serializer.ts";
import { describeAnswer, httpRequest } from "../../http/request.ts";

const TIMEOUT = 30_000;
const LARGEST_ANSWER = 4 * 2 ** 20;
const DEEPEST_REFERENCE = 32;
/** A zero, and the schema's id. */
const FRAME = 5;

type Codec = Serializer<Uint8Array, unknown>;

interface Entry {
  id?: number;
  schema?: string;
  schemaType?: string;
  references?: { name: string; subject: string; version: number }[];
}

/** A schema registry with Confluent's API, and the way that its messages name their schema. */
export class Registry {
  readonly #url: string;
  readonly #headers: Record<string, string> = {
    "content-type": "application/vnd.schemaregistry.v1+json",
  };
  readonly #signal: AbortSignal;
  /** By id: a codec, or why there is none. */
  readonly #codecs = new Map<number, Codec | string>();

  constructor(settings: NonNullable<KafkaConnection["schemaRegistry"]>, signal: AbortSignal) {
    const { url, username, password = "" } = settings;
    this.#url = url.replace(/\/+$/, "");
    this.#signal = signal;
    if (username === undefined) return;
    this.#headers.authorization = `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
  }

  /** Fetches the schema of the message at `start`, unless it is known: {@link decode} needs it. */
  prepare(data: Buffer, start: number, end: number): Promise<void> | undefined {
    if (start < 0 || end - start < FRAME || data[start] !== 0) return undefined;
    const id = data.readUInt32BE(start + 1);
    return this.#codecs.has(id) ? undefined : this.#learn(id);
  }

  decode(bytes: Buffer): unknown {
    const codec =
      bytes.length >= FRAME && bytes[0] === 0 && this.#codecs.get(bytes.readUInt32BE(1));
    if (typeof codec === "object") return codec.decode(bytes.subarray(FRAME));
    throw new Error(codec || "it does not start with a zero and a schema's id");
  }

  /** Writes with `schema`, which is registered under `subject`, or else with the latest there. */
  async encoder(subject: string, schema?: string): Promise<(value: unknown) => Uint8Array> {
    const versions = `/subjects/${encodeURIComponent(subject)}/versions`;
    const entry =
      schema === undefined
        ? await this.#call(`${versions}/latest`)
        : { ...(await this.#call(versions, JSON.stringify({ schema }))), schema };
    if (entry?.id === undefined) {
      throw new PipelineError(
        `the schema registry has no subject "${subject}". Register one, or give the sink a schema.`,
      );
    }
    const codec = await this.#codecOf(entry);
    if (typeof codec === "string") throw new PipelineError(`subject "${subject}": ${codec}.`);
    const frame = Buffer.alloc(FRAME);
    frame.writeUInt32BE(entry.id, 1);
    return (value) => Buffer.concat([frame, codec.encode(value)]);
  }

  async #learn(id: number): Promise<void> {
    const entry = await this.#call(`/schemas/ids/${id}`);
    this.#codecs.set(id, entry ? await this.#codecOf(entry) : `the registry has no schema ${id}`);
  }

  async #codecOf(entry: Entry): Promise<Codec | string> {
    const { schemaType = "AVRO" } = entry;
    if (schemaType !== "AVRO") return `its schema is ${schemaType}, and only Avro is supported`;
    const referenced = new Map<string, string>();
    if (!(await this.#gather(entry, referenced, 0))) {
      return `its schema's references lead more than ${DEEPEST_REFERENCE} deep`;
    }
    try {
      return avro(inline(JSON.parse(entry.schema ?? ""), referenced, "") as object);
    } catch (error) {
      return `its schema cannot be used: ${messageOf(error)}`;
    }
  }

  /** Fetches the schemas that an entry refers to. False if they lead too deep. */
  async #gather(
    { references = [] }: Entry,
    found: Map<string, string>,
    depth: number,
  ): Promise<boolean> {
    for (const { name, subject, version } of references) {
      if (found.has(name)) continue;
      if (depth === DEEPEST_REFERENCE) return false;
      const entry = await this.#call(
        `/subjects/${encodeURIComponent(subject)}/versions/${version}`,
      );
      if (entry?.schema === undefined) continue;
      found.set(name, entry.schema);
      if (!(await this.#gather(entry, found, depth + 1))) return false;
    }
    return true;
  }

  /** Undefined if the registry says that it has no such thing. */
  async #call(path: string, body?: string): Promise<Entry | undefined> {
    const url = new URL(this.#url + path);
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
    const entry = answer.ok ? entryIn(text) : undefined;
    if (entry) return entry;
    const cure = [409, 422].includes(answer.status) ? "the schema" : "schemaRegistry";
    throw new PipelineError(
      `the schema registry answered ${describeAnswer(answer.status, text)}. Check ${cure}.`,
    );
  }
}

function entryIn(text: string): Entry | undefined {
  try {
    return text.trimStart().startsWith("{") ? (JSON.parse(text) as Entry) : undefined;
  } catch {
    return undefined;
  }
}

/** Puts each referenced type in place of its first use, which is where Avro wants it defined. */
function inline(type: unknown, referenced: Map<string, string>, namespace: string): unknown {
  if (typeof type === "string") {
    const name = referenced.has(type) ? type : `${namespace}.${type}`;
    const text = referenced.get(name);
    referenced.delete(name);
    return text === undefined ? type : inline(JSON.parse(text), referenced, "");
  }
  if (Array.isArray(type)) return type.map((one) => inline(one, referenced, namespace));
  if (typeof type !== "object" || type === null) return type;
  const copy: Record<string, unknown> = { ...type };
  const within = typeof copy.namespace === "string" ? copy.namespace : namespace;
  for (const part of ["type", "fields", "items", "values"]) {
    if (part in copy) copy[part] = inline(copy[part], referenced, within);
  }
  return copy;
}
