import { type ByteWriter, encoded } from "../../columns/byte-writer.ts";
import { Frame } from "../../columns/frame.ts";
import { FrameJson } from "../../columns/json-writer.ts";
import type { Segments } from "../../columns/segments.ts";
import { jsonLine } from "../envelope.ts";

/** Lines are encoded many at a time, but one string could not hold every batch. */
const PART_SIZE = 2 ** 14;
const MOST_OPENINGS = 4096;
const LINE_FEED = 0x0a;
const TIMESTAMP = encoded(',"_timestamp":');
const NANOS = encoded(',"_nanos":');
const CLOSE = encoded("}\n");

/** Writes the {@link jsonLine} of each record. */
export function writeJsonLines(records: Segments, envelope: boolean, writer: ByteWriter): void {
  const openings = new Map<string | null, DataView>();
  for (const segment of records.list) {
    if (segment instanceof Frame) {
      if (envelope) writeEnvelopes(segment, openings, writer);
      else writeValues(segment, writer);
    } else {
      writeText(
        Iterator.from(segment).map((record) => jsonLine(record, envelope)),
        writer,
      );
    }
  }
}

export function writeText(lines: Iterable<string>, writer: ByteWriter): ByteWriter {
  let text = "";
  for (const line of lines) {
    text += line;
    if (text.length < PART_SIZE) continue;
    writer.text(text);
    text = "";
  }
  writer.text(text);
  return writer;
}

function writeValues(frame: Frame, writer: ByteWriter): void {
  const json = new FrameJson(frame);
  for (const place of frame.places) {
    json.write(place, writer);
    writer.byte(LINE_FEED);
  }
}

/** `openings` keeps how the lines of some keys start. */
function writeEnvelopes(frame: Frame, openings: Map<string | null, DataView>, writer: ByteWriter) {
  const json = new FrameJson(frame);
  const { times } = frame.stretch;
  for (const place of frame.places) {
    const key = frame.keyAt(place);
    const opening = openings.get(key);
    if (opening) {
      writer.copy(opening);
    } else {
      const text = `{"_key":${JSON.stringify(key)},"_value":`;
      writer.text(text);
      if (openings.size < MOST_OPENINGS) openings.set(key, encoded(text));
    }
    json.write(place, writer);
    writer.copy(TIMESTAMP);
    writer.number(times[place] as number);
    const nanos = frame.stretch.nanos[place] as number;
    if (nanos !== 0) {
      writer.copy(NANOS);
      writer.number(nanos);
    }
    writer.copy(CLOSE);
  }
}
