import { isUtf8 } from "node:buffer";
import type { MessageSettings } from "../../crds/pipeline/connectors/cloud.ts";
import type { Log } from "../context.ts";
import type { SourceBatch, Unreadable } from "../source.ts";
import { BadRecord, causeOf } from "../formats/bad-record.ts";
import { type Draft, fieldReader } from "../formats/fields.ts";
import { readJson } from "../formats/read-json.ts";

/** A record as a queue gives it: its value is still bytes. */
export interface Message extends Draft<Buffer> {
  /** Where it came from, for people. */
  readonly position: string;
  readonly partition?: number;
}

/** A batch of large messages ends at about this many bytes, however few they are. */
export const BATCH_BYTES = 32 * 2 ** 20;

export type ReadMessages = <Offset>(
  messages: readonly Message[],
  to: Offset,
) => SourceBatch<unknown, Offset>;

/** Makes messages into a batch, in which those that cannot be decoded are unreadable. */
export function messageReader(settings: MessageSettings, log: Log): ReadMessages {
  const decode = DECODERS[settings.format ?? "json"];
  const readFields = fieldReader(settings, log);
  return (messages, to) => {
    const records: Draft[] = [];
    const positions: string[] = [];
    const unreadable: Unreadable[] = [];
    for (const { key, value: bytes, timestamp, nanos, headers, position, partition } of messages) {
      try {
        const record = {
          key,
          value: decode(bytes),
          timestamp,
          nanos,
          headers,
          ...(partition !== undefined && { partition }),
        };
        readFields(record);
        records.push(record);
        positions.push(position);
      } catch (error) {
        const raw = isUtf8(bytes) ? bytes.toString() : bytes;
        unreadable.push({ raw, position, cause: causeOf(error) });
      }
    }
    return { records, unreadable, to, position: (index) => positions[index] ?? "" };
  };
}

/** The same memory as a `Buffer`. */
export function bufferOf(bytes: Uint8Array = new Uint8Array()): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

function text(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  throw new BadRecord("the value is not UTF-8; for binary data, set format to bytes");
}

/** A message may have attributes alone. Its value is then null. */
function json(bytes: Buffer): unknown {
  if (bytes.length === 0) return null;
  return readJson(text(bytes).replace(/^\uFEFF/, ""), "; for text, set format to text");
}

const DECODERS = { json, text, bytes: (bytes: Buffer): unknown => bytes };
