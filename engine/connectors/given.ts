/** The source that stands in for a real one in `sluice test`. */
import { basename, dirname } from "node:path";
import type { FileSourceOptions } from "../../crds/pipeline/connectors/file.ts";
import { storeFields } from "../../crds/pipeline/connectors/object-store.ts";
import { isMap } from "../../expression/values.ts";
import type { Log } from "../context.ts";
import { BadRecord, causeOf } from "../formats/bad-record.ts";
import { type Draft, draftOf, fieldReader } from "../formats/fields.ts";
import { formatOf } from "../formats/index.ts";
import { MEASUREMENT, seriesKey } from "../formats/series.ts";
import type { Roles } from "../record.ts";
import type { Source, SourceBatch, Unreadable } from "../source.ts";
import { besideEnvelope, recordOf, unwrap } from "./envelope.ts";
import { memorySource } from "./memory.ts";

/** Values as the source would decode them, or the absolute path of a file or folder of them. */
export type Given = readonly unknown[] | { readonly file: string };

/** The settings of any kind of source, as far as they apply to given values. */
export type GivenSettings = Omit<FileSourceOptions, "path" | "format"> & { format?: string };

type Shape = (value: unknown) => Draft & { roles?: Roles };

/** A point's tags are those that its key names or, without a key, its fields that hold text. */
function asPoint(record: Draft): ReturnType<Shape> {
  const { key, value } = record;
  if (!isMap(value) || typeof value[MEASUREMENT] !== "string") {
    throw new BadRecord(`a point needs a ${MEASUREMENT}, beside its tags and fields`);
  }
  const tags = Object.entries(value).filter(
    ([name, field]) =>
      name !== MEASUREMENT &&
      typeof field === "string" &&
      (key === null || `${key},`.includes(`,${seriesKey(undefined, [[name, field]])},`)),
  );
  const roles: Roles = new Map(tags.map(([name]) => [name, "tag"]));
  return { ...record, key: key ?? seriesKey(value[MEASUREMENT], tags), roles };
}

function decoded(value: unknown, format: string | undefined): unknown {
  if (value === null || (format !== "text" && format !== "bytes")) return value;
  if (typeof value === "string") return format === "text" ? value : Buffer.from(value);
  if (format === "bytes" && value instanceof Uint8Array) return value;
  throw new BadRecord(
    `the source's format is ${format}, so a value must be text: put it in quotes`,
  );
}

/** The record that a source of `kind` has before its `key` and `timestamp` settings apply. */
export function givenRecord(kind: string, settings: GivenSettings, item: unknown) {
  if (kind === "file") {
    const record = draftOf(item);
    if (settings.envelope !== false) unwrap(record);
    return record;
  }
  const record = recordOf(item);
  if (kind === "influxdb") return asPoint(record);
  record.value = decoded(record.value, settings.format);
  const { sensor } = isMap(record.value) ? record.value : {};
  if (kind === "generator" && typeof sensor === "string") record.key ??= sensor;
  return record;
}

function shaper(kind: string, settings: GivenSettings, log?: Log): Shape {
  const unwraps = kind === "file" && settings.envelope !== false;
  const readFields = fieldReader(unwraps ? besideEnvelope(settings) : settings, log);
  return (item) => {
    const record = givenRecord(kind, settings, item);
    // A tombstone has no fields, so it keeps the message's key and time.
    if (kind !== "kafka" || record.value !== null) readFields(record);
    return record;
  };
}

function shaped<Offset>(batch: SourceBatch<unknown, Offset>, shape: Shape) {
  const [records, places]: [Draft[], number[]] = [[], []];
  const unreadable: Unreadable[] = [...(batch.unreadable ?? [])];
  const positionOf = (index = 0) => batch.position?.(index) ?? "";
  for (const [index, { value: raw }] of [...batch.records].entries()) {
    try {
      records.push(shape(raw));
      places.push(index);
    } catch (error) {
      unreadable.push({ raw, position: positionOf(index), cause: causeOf(error) });
    }
  }
  return { ...batch, records, unreadable, position: (index: number) => positionOf(places[index]) };
}

/** How a file source reads a local sample: at full speed, and also as text if it reads Parquet. */
function sampleSettings(settings: GivenSettings, path: string): object {
  const unused = new Set([...Object.keys(storeFields), "replaySpeed"]);
  if (settings.format === "parquet" && formatOf(path)) unused.add("format");
  return Object.fromEntries(Object.entries(settings).filter(([name]) => !unused.has(name)));
}

async function reading(file: string, settings: object): Promise<Source> {
  const { fileSource } = await import("./file/source.ts");
  return fileSource({ ...settings, path: basename(file) }, { baseDir: dirname(file) });
}

/** Gives what a source of this kind and settings would, if it had decoded `given`. */
export async function givenSource(
  kind: string,
  settings: GivenSettings,
  given: Given,
): Promise<Source> {
  if ("file" in given && kind === "file") {
    return reading(given.file, sampleSettings(settings, given.file));
  }
  const lines = settings.format === "text" || settings.format === "bytes";
  const values: Source =
    "file" in given
      ? await reading(given.file, { envelope: false, ...(lines && { format: "lines" }) })
      : memorySource(given.map((value) => ({ value })));
  let shape = shaper(kind, settings);
  return {
    ...values,
    maxAhead: settings.maxAhead,
    open(context) {
      shape = shaper(kind, settings, context.log);
      return values.open?.(context);
    },
    async read(range) {
      const batch = await values.read(range);
      return batch && shaped(batch, shape);
    },
  };
}
