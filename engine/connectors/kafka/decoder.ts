import { isUtf8 } from "node:buffer";
import { isRegistryFormat } from "../../../crds/pipeline/connectors/schema-registry.ts";
import type { Reads } from "../../../expression/paths.ts";
import { BlockMaker } from "../../columns/block-maker.ts";
import type { ColumnBlock } from "../../columns/block.ts";
import {
  type Cells,
  cellsFor,
  copyCells,
  type Projection,
  UNSCANNED,
} from "../../columns/cells.ts";
import { NO_KEY } from "../../columns/dictionary.ts";
import { jsonPage } from "../../columns/json-page.ts";
import type { Context } from "../../context.ts";
import { messageOf } from "../../errors.ts";
import { causeOf } from "../../formats/bad-record.ts";
import { type Draft, fieldReader, keyOf } from "../../formats/fields.ts";
import { readJson } from "../../formats/read-json.ts";
import type { Scanning, Unpacked } from "../../kafka/backlog.ts";
import type { Cursor } from "../../kafka/cursor.ts";
import { headersAt, type Message, messageAt } from "../../kafka/wire/messages.ts";
import { type Key, NO_HEADERS } from "../../record.ts";
import { Decoded, type Flaw } from "./decoded.ts";
import type { KafkaSourceOptions } from "./options.ts";
import { type Part, withoutSchemaId } from "./registry/framing.ts";
import type { Reading, SubjectReader } from "./registry/reader.ts";

/** How many messages of one partition are decoded at a time, unless all can go into one block. */
const AHEAD = 500;
const SMALLEST_BLOCK = 8;

/** A batch ends at about this many bytes of values, however few records that is. */
export const BATCH_BYTES = 32 * 2 ** 20;

type Read<Result> = (data: Buffer, start: number, end: number) => Result;

const readText: Read<string> = (data, start, end) => {
  const text = data.toString("utf8", start, end);
  if (!text.includes("\ufffd") || isUtf8(data.subarray(start, end))) return text;
  throw new Error("it is not UTF-8; for binary data, use the format bytes");
};

const readDocument: Read<unknown> = (data, start, end) => {
  const byteOrderMark = data[start] === 0xef && data[start + 1] === 0xbb;
  return readJson(readText(data, byteOrderMark ? start + 3 : start, end), "; check format");
};

/** A copy, since a part would keep the whole fetch in memory. */
const readBytes: Read<Buffer> = (data, start, end) => Buffer.from(data.subarray(start, end));

const readBase64: Read<string> = (data, start, end) => data.toString("base64", start, end);

/** What there is for a message's key and for its value, if their schemas are in a registry. */
type ByPart<Thing> = Partial<Record<Part, Thing>>;

/** Turns a topic's messages into records, as a source's settings say. */
export class Decoder implements Scanning {
  /** Present if records are wanted in columns. */
  readonly blocks: BlockMaker | undefined;
  readonly #options: KafkaSourceOptions;
  readonly #subjects: ByPart<SubjectReader> | undefined;
  readonly #readKey: Read<Key>;
  readonly #readValue: Read<unknown>;
  readonly #readFields: (record: Draft) => void;
  /** How many messages were taken last time. */
  #lastTaken = 0;

  static async open(
    options: KafkaSourceOptions,
    context: Pick<Context, "log" | "signal">,
    fields: Reads | undefined,
  ): Promise<Decoder> {
    const { format, keyFormat } = options;
    if (![format, keyFormat].some(isRegistryFormat)) return new Decoder(options, fields);
    const { Subject, SubjectReader } = await import("./registry/index.ts");
    const readerOf = (part: Part, format: unknown) =>
      isRegistryFormat(format)
        ? new SubjectReader(new Subject(part, format, options, context))
        : undefined;
    const subjects = { key: readerOf("key", keyFormat), value: readerOf("value", format) };
    return new Decoder(options, undefined, subjects);
  }

  private constructor(
    options: KafkaSourceOptions,
    fields: Reads | undefined,
    subjects?: ByPart<SubjectReader>,
  ) {
    const { format = "json", keyFormat } = options;
    this.blocks = fields && format === "json" ? new BlockMaker(fields.paths, options) : undefined;
    this.#options = options;
    this.#subjects = subjects;
    this.#readKey = keyFormat === "bytes" ? readBase64 : readText;
    this.#readValue =
      typeof format === "object"
        ? (...range) => format.decode(readBytes(...range))
        : format === "json"
          ? readDocument
          : format === "text"
            ? readText
            : readBytes;
    this.#readFields = fieldReader(options);
  }

  get projection(): Projection | undefined {
    return this.blocks?.isWorthTrying() ? this.blocks.projection : undefined;
  }

  /** Takes the next few messages at a cursor. Lost offsets count as one that cannot be read. */
  async take(cursor: Cursor): Promise<Decoded | undefined> {
    const gap = cursor.takeGap();
    if (gap) return Decoded.lost(cursor, gap);
    const next = cursor.peek();
    if (!next) return undefined;
    const { unpacked, first } = next;
    const block = unpacked.cells && this.#blockFor(unpacked.cells, first);
    const end = Math.min(first + (block ? block.cells.capacity : AHEAD), unpacked.length);
    const records = block ?? [];
    const flaw = !Array.isArray(records)
      ? this.#addColumns(records, unpacked, first, end)
      : this.#subjects
        ? await this.#addWithSchemas(records, unpacked, first, end)
        : this.#addRows(records, unpacked, first, end);
    const decoded = Decoded.of(cursor, next, records, flaw);
    cursor.pass((this.#lastTaken = decoded.length));
    return decoded;
  }

  /** An empty block that has the cells of the next few messages. */
  #blockFor(cells: Cells, first: number): ColumnBlock {
    const maker = this.blocks as BlockMaker;
    if (first === 0) return maker.blockAround(cells);
    // A flaw ended the last block, and another may soon end this one. A batch keeps all its blocks.
    const expected = Math.max(2 * this.#lastTaken, SMALLEST_BLOCK);
    const rest = cellsFor(maker.projection, Math.min(cells.capacity - first, expected, AHEAD));
    copyCells(cells, rest, rest.capacity, { first });
    return maker.blockAround(rest);
  }

  /** Adds the messages from `first` to `end`, or as far as one that has a flaw. */
  #addRows(
    records: Draft[] | ColumnBlock,
    unpacked: Unpacked,
    first: number,
    end: number,
  ): Flaw | undefined {
    for (let index = first; index < end; index++) {
      const record = this.#decode(messageAt(unpacked, unpacked.data, index));
      if ("cause" in record) return record;
      records.push(record);
    }
    return undefined;
  }

  /** As `#addRows`, and fetches each schema when a message first needs it. */
  async #addWithSchemas(
    records: Draft[],
    unpacked: Unpacked,
    first: number,
    end: number,
  ): Promise<Flaw | undefined> {
    const subjects = this.#subjects as ByPart<SubjectReader>;
    for (let index = first; index < end; index++) {
      const message = messageAt(unpacked, unpacked.data, index);
      const { data, keyStart, keyEnd, valueStart, valueEnd, headers } = message;
      let key = this.#usesKey(message)
        ? subjects.key?.prepare(data.subarray(keyStart, keyEnd), headers)
        : undefined;
      if (key instanceof Promise) key = await key;
      let value =
        valueStart >= 0
          ? subjects.value?.prepare(data.subarray(valueStart, valueEnd), headers)
          : undefined;
      if (value instanceof Promise) value = await value;
      const record = this.#decode(message, { key, value });
      if ("cause" in record) return record;
      const others = subjects.key ? withoutSchemaId(headers, "key") : headers;
      record.headers = subjects.value ? withoutSchemaId(others, "value") : others;
      records.push(record);
    }
    return undefined;
  }

  /** As `#addRows`, to an empty block that has their cells. */
  #addColumns(
    block: ColumnBlock,
    unpacked: Unpacked,
    first: number,
    end: number,
  ): Flaw | undefined {
    const { data, timestamps, keyStarts, keyEnds, valueEnds } = unpacked;
    const { kinds } = block.cells;
    const maker = this.blocks as BlockMaker;
    const page = jsonPage(data);
    const { key: keyField, keyFormat = "text" } = this.#options;
    for (let index = first; index < end; index++) {
      const keyStart = keyStarts[index] as number;
      const keyEnd = keyEnds[index] as number;
      let key = NO_KEY;
      if (keyField === undefined && keyStart >= 0) {
        key =
          keyFormat === "text" && isAscii(data, keyStart, keyEnd)
            ? block.dictionary.idOfBytes(page.view, keyStart, keyEnd)
            : this.#idOfKey(block, data, keyStart, keyEnd);
      }
      const time = timestamps[index] as number;
      block.turnTo(page);
      if (
        kinds[index - first] !== UNSCANNED &&
        key >= 0 &&
        maker.add(block, key, time < 0 ? NaN : time)
      ) {
        const headers = headersAt(data, valueEnds[index] as number);
        if (headers !== NO_HEADERS) block.headers[index - first] = headers;
        continue;
      }
      const flaw = this.#addRows(block, unpacked, index, index + 1);
      if (flaw) return flaw;
    }
    return undefined;
  }

  /** It is -1 if the key cannot be read. */
  #idOfKey({ dictionary }: ColumnBlock, data: Buffer, start: number, end: number): number {
    try {
      return dictionary.idOf(this.#readKey(data, start, end));
    } catch {
      return -1;
    }
  }

  /** A tombstone has no fields, so it keeps the message's key and time. */
  #usesKey({ keyStart, valueStart }: Message): boolean {
    return keyStart >= 0 && (this.#options.key === undefined || valueStart < 0);
  }

  #decode(message: Message, prepared?: ByPart<Reading>): Draft | Flaw {
    const { data, keyStart, keyEnd, valueStart, valueEnd, timestamp, headers } = message;
    const record: Draft = {
      key: null,
      value: null,
      timestamp: timestamp < 0 ? undefined : timestamp,
      nanos: 0,
      headers,
    };
    let part: string | undefined = "key";
    try {
      if (prepared?.key) record.key = keyOf(prepared.key());
      else if (this.#usesKey(message)) record.key = this.#readKey(data, keyStart, keyEnd);
      if (valueStart < 0) return record;
      part = "value";
      record.value = prepared?.value
        ? prepared.value()
        : this.#readValue(data, valueStart, valueEnd);
      part = undefined;
      this.#readFields(record);
      return record;
    } catch (error) {
      const raw = valueStart < 0 ? null : readBytes(data, valueStart, valueEnd);
      return {
        raw: raw && isUtf8(raw) ? raw.toString() : raw,
        cause: part ? `its ${part} cannot be read: ${messageOf(error)}` : causeOf(error),
      };
    }
  }
}

/** For a few bytes, this is quicker than Node's own. */
function isAscii(data: Buffer, start: number, end: number): boolean {
  let bits = 0;
  for (let at = start; at < end; at++) bits |= data[at] as number;
  return bits < 0x80;
}
