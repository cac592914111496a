import type { Headers } from "../../../record.ts";
import { NotFound, Unusable } from "./client.ts";
import type { Decode } from "./formats.ts";
import { type SchemaId, unframe } from "./framing.ts";
import type { Subject } from "./subject.ts";

/** As many as Confluent's clients keep. Past that, the one that came first is forgotten. */
const MOST_SCHEMAS = 1000;

/** Decodes one key or value, or throws why that cannot be done. */
export type Reading = () => unknown;

/** Reads a topic's keys or values, each with the schema that it names. */
export class SubjectReader {
  readonly #subject: Subject;
  readonly #decoders = new Map<SchemaId, Decode>();

  constructor(subject: Subject) {
    this.#subject = subject;
  }

  /** A promise if the schema must be fetched. Only a fault of the registry rejects that. */
  prepare(bytes: Buffer, headers: Headers): Reading | Promise<Reading> {
    const framed = unframe(bytes, headers, this.#subject.part);
    if (typeof framed === "string") return failing(framed);
    const { id, rest } = framed;
    const decode = this.#decoders.get(id);
    return decode ? () => decode(rest) : this.#fetch(id).then((fetched) => () => fetched(rest));
  }

  async #fetch(id: SchemaId): Promise<Decode> {
    const subject = this.#subject;
    let decode: Decode;
    try {
      const entry = await subject.client.schema(id, subject.name);
      decode = await subject.compile(entry, (format, ...rest) => format.decoder(...rest));
    } catch (error) {
      if (error instanceof NotFound) return failing(error.message);
      if (!(error instanceof Unusable)) throw error;
      decode = failing(error.message);
    }
    const [first = id] = this.#decoders.keys();
    if (this.#decoders.size >= MOST_SCHEMAS) this.#decoders.delete(first);
    this.#decoders.set(id, decode);
    return decode;
  }
}

const failing = (cause: string) => (): never => {
  throw new Error(cause);
};
