import type {
  RegistryFormat,
  SchemaRegistry,
} from "../../../../crds/pipeline/connectors/schema-registry.ts";
import type { Context } from "../../../context.ts";
import { messageOf } from "../../../errors.ts";
import { listed, quoted } from "../../../formats/bad-record.ts";
import type { LinkedSchema } from "../../../formats/linked-schema.ts";
import { type Entry, RegistryClient, Unusable } from "./client.ts";
import { type Format, type FormatSettings, loadFormat, SCHEMA_TYPES } from "./formats.ts";
import type { Part } from "./framing.ts";

export interface SubjectSettings {
  readonly topic: string;
  readonly schemaRegistry?: SchemaRegistry;
  readonly logicalTypes?: boolean;
}

export type Surroundings = Pick<Context, "log" | "signal">;

/** The keys or the values of a topic, as the registry knows them. */
export class Subject {
  readonly name: string;
  readonly part: Part;
  readonly schemaType: string;
  readonly client: RegistryClient;
  readonly #format: RegistryFormat;
  readonly #logicalTypes: boolean | undefined;
  readonly #log: Context["log"];

  constructor(part: Part, format: RegistryFormat, settings: SubjectSettings, around: Surroundings) {
    this.name = `${settings.topic}-${part}`;
    this.part = part;
    this.schemaType = SCHEMA_TYPES[format];
    this.client = new RegistryClient(settings.schemaRegistry as SchemaRegistry, around.signal);
    this.#format = format;
    this.#logicalTypes = settings.logicalTypes;
    this.#log = around.log;
  }

  /** Makes a decoder or an encoder for an entry, and warns of what that will leave undone. */
  async compile<Codec>(
    entry: Entry,
    make: (format: Format, schema: LinkedSchema, settings: FormatSettings) => Codec,
  ): Promise<Codec> {
    this.#checkType(entry.schemaType ?? "AVRO");
    const format = await loadFormat(this.#format);
    const schema = await this.client.link(entry);
    const raw = new Set<string>();
    const settings = { logicalTypes: this.#logicalTypes, onRaw: (type: string) => raw.add(type) };
    try {
      const codec = make(format, schema, settings);
      this.#warn(entry, [...raw]);
      return codec;
    } catch (error) {
      const cause = messageOf(error)
        .replace(/[\s\p{Cc}]+/gu, " ")
        .slice(0, 500);
      throw new Unusable(`its schema cannot be used: ${cause}`);
    }
  }

  #checkType(schemaType: string): void {
    if (schemaType === this.schemaType) return;
    const [format] = Object.entries(SCHEMA_TYPES).find(([, type]) => type === schemaType) ?? [];
    const setting = this.part === "key" ? "keyFormat" : "format";
    const cure = format ? `set ${setting} to ${format}` : "that is not supported";
    throw new Unusable(`its schema's type is ${quoted(schemaType)}: ${cure}`);
  }

  #warn({ ruleSet }: Entry, raw: string[]): void {
    if (raw.length > 0 && this.#logicalTypes === undefined) {
      this.#log.warn(
        `a schema of the ${this.part}s has logical types that stay raw bytes and counts (${raw.join(", ")}): set logicalTypes to true to convert them, or to false to keep them so`,
      );
    }
    const rules = [ruleSet?.domainRules ?? [], ruleSet?.encodingRules ?? []].flat();
    if (rules.length === 0) return;
    this.#log.warn(
      `a schema of the ${this.part}s has rules that Sluice does not run (${listed(rules.map(({ name }) => name ?? ""))}): no field is checked, changed, encrypted or decrypted by them`,
    );
  }
}
