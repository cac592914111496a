import type { Awaitable } from "../context.ts";
import type { Sink, SinkBatch } from "../sink.ts";
import { Segments } from "./segments.ts";

type Write = (records: Segments, batch: SinkBatch) => Awaitable<void>;

/** It goes by the function, so a sink that is copied and given another `write` still gets rows. */
const writers = new WeakMap<Sink["write"], Write>();

/** The `write` of a sink that takes frames as well as rows. */
export function takingFrames(write: Write): Sink["write"] {
  const forRows: Sink["write"] = (records, batch) => write(Segments.of(records), batch);
  writers.set(forRows, write);
  return forRows;
}

/** Undefined unless the sink's `write` is from {@link takingFrames}. */
// eslint-disable-next-line @typescript-eslint/unbound-method -- it is looked up, and never called
export const frameWriterOf = (sink: Sink | undefined) => sink && writers.get(sink.write);
