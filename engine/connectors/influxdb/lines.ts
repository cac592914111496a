import { describe, type Fields, isMap, own } from "../../../expression/values.ts";
import type { InfluxdbSinkOptions } from "../../../crds/pipeline/connectors/influxdb.ts";
import type { Roles, Row, StreamRecord } from "../../record.ts";
import { MEASUREMENT } from "../../formats/series.ts";
import { BadRecord, quoted } from "../../formats/bad-record.ts";
import { type Stamp, timeReader, type TimeReader } from "../../formats/time/index.ts";
import { fieldValue, type NumberType, symbol, time } from "./line-protocol.ts";

/** A record as line protocol. */
export interface Line {
  readonly record: StreamRecord;
  readonly text: string;
  readonly timestamp: number;
}

const RESERVED_TAGS = ["time", "_field", MEASUREMENT];

/** Decides which part of a record is measurement, tag, field and time. */
export class LineWriter {
  readonly #options: InfluxdbSinkOptions;
  readonly #tagKeys: ReadonlySet<string>;
  readonly #fieldKeys: ReadonlySet<string>;
  readonly #integers: ReadonlySet<string>;
  /** The names that are never fields. InfluxDB keeps `time` for the point's own. */
  readonly #spoken: ReadonlySet<string | undefined>;
  readonly #readTime: TimeReader;

  constructor(options: InfluxdbSinkOptions) {
    const { measurementField, tagsField, timeField } = options;
    this.#options = options;
    this.#tagKeys = new Set(options.tagKeys);
    this.#fieldKeys = new Set(options.fieldKeys);
    this.#integers = new Set(options.integerFields);
    this.#spoken = new Set(["time", MEASUREMENT, measurementField, tagsField, timeField]);
    this.#readTime = timeReader({ timestampUnit: options.timeUnit });
  }

  /** Undefined if all its fields are null, which InfluxDB stores as nothing. Throws a BadRecord. */
  lineOf(record: StreamRecord): Line | undefined {
    const { value, roles } = record as Partial<Row>;
    if (!isMap(value)) {
      throw new BadRecord(`the value is ${describe(value)}, which has no fields: map it first`);
    }
    const tags = this.#extraTags(record, value);
    const names: string[] = [];
    for (const name of Object.keys(value)) {
      if (this.#isTag(name, roles)) tags.set(name, value[name]);
      else if (this.#isField(name)) names.push(name);
    }
    if (names.length === 0) {
      throw new BadRecord("it has no field to write, and a point needs one: check fieldKeys");
    }
    const fields = this.#fields(value, names, roles);
    if (fields === "") return undefined;
    const { timestamp = 0, nanos } = this.#timeOf(record, value);
    const stamp = time(timestamp, nanos, this.#options.precision ?? "ns");
    const text = `${this.#measurement(value)}${this.#tags(tags)} ${fields} ${stamp}\n`;
    return { record, text, timestamp };
  }

  #isTag(name: string, roles: Roles | undefined): boolean {
    if (this.#tagKeys.has(name)) return true;
    return roles?.get(name) === "tag" && !this.#fieldKeys.has(name) && !this.#spoken.has(name);
  }

  #isField(name: string): boolean {
    return !this.#spoken.has(name) && (this.#fieldKeys.size === 0 || this.#fieldKeys.has(name));
  }

  #measurement(value: Fields): string {
    const { measurementField = MEASUREMENT, version } = this.#options;
    const name = this.#options.measurement ?? own(value, measurementField);
    if (typeof name === "string") return symbol(name, "the measurement", version);
    throw new BadRecord(
      `it has no text in ${quoted(measurementField)} to name its measurement: set the sink's measurement`,
    );
  }

  #extraTags(record: StreamRecord, value: Fields): Map<string, unknown> {
    const { tagsField, metadataTags = [] } = this.#options;
    const more = tagsField === undefined ? undefined : own(value, tagsField);
    if (more != null && !isMap(more)) {
      throw new BadRecord(`${quoted(tagsField)} is ${describe(more)}, and must be a map of tags`);
    }
    const tags = new Map(more ? Object.entries(more) : undefined);
    for (const name of metadataTags) tags.set(name, record[name]);
    return tags;
  }

  /** To InfluxDB an empty tag and a missing one are the same, and only the second can be written. */
  #tags(tags: Map<string, unknown>): string {
    const { version } = this.#options;
    let text = "";
    for (const name of [...tags.keys()].sort()) {
      const tag = tags.get(name) as string | number | bigint | boolean | object | null | undefined;
      if (tag == null || tag === "") continue;
      if (typeof tag === "object" || RESERVED_TAGS.includes(name)) {
        const why = typeof tag === "object" ? describe(tag) : "a name that InfluxDB reserves";
        throw new BadRecord(`the tag ${quoted(name)} is ${why}: change it in an earlier step`);
      }
      text += `,${symbol(name, "the tag name", version)}=${symbol(String(tag), "the tag", version)}`;
    }
    return text;
  }

  #fields(value: Fields, names: string[], roles: Roles | undefined): string {
    const { version, integersAsFloats = false } = this.#options;
    let text = "";
    for (const name of names) {
      if (value[name] == null) continue;
      const written = fieldValue(name, value[name], this.#typeOf(name, roles), integersAsFloats);
      text += `${text && ","}${symbol(name, "the field name", version)}=${written}`;
    }
    return text;
  }

  #typeOf(name: string, roles: Roles | undefined): NumberType {
    if (this.#integers.has(name)) return "integer";
    const role = roles?.get(name);
    return role && role !== "tag" && !this.#options.integersAsFloats ? role : "float";
  }

  #timeOf(record: StreamRecord, value: Fields): Stamp {
    const { timeField } = this.#options;
    if (timeField === undefined) return record;
    const raw = own(value, timeField);
    if (raw === undefined)
      throw new BadRecord(`there is no field ${quoted(timeField)} for the time`);
    const stamp = { timestamp: 0, nanos: 0 };
    this.#readTime(raw, stamp);
    return stamp;
  }
}
