// Runs connectors in the real engine, on a real store.
import { onTestFinished } from "vitest";
import { listSink } from "../../../engine/connectors/memory.ts";
import type { Pipeline } from "../../../engine/pipeline.ts";
import { Engine } from "../../../engine/engine.ts";
import type { Sink } from "../../../engine/sink.ts";
import type { Source } from "../../../engine/source.ts";
import { scratch } from "../../support/scratch.ts";

export interface Settings extends Partial<Pipeline> {
  stateDir?: string;
  job?: boolean;
}

/** An engine that reads `source` into a list. It is stopped when the test ends. */
export function engineOver(source: Source, settings: Settings = {}) {
  const { stateDir = scratch(), job = true, sinks, ...rest } = settings;
  const [list, dead] = [listSink(), listSink()];
  const messages: string[] = [];
  const note = (message) => void messages.push(message);
  const engine = new Engine(
    { sources: { source }, steps: [], sinks: { list, ...sinks }, deadLetter: dead, ...rest },
    { stateDir, job, log: { info: note, warn: note } },
  );
  onTestFinished(() => engine.stop());
  return { engine, list, dead, messages };
}

/** Runs a Job to its end. */
export async function readAll(source: Source, settings?: Settings) {
  const { engine, list, dead, messages } = engineOver(source, settings);
  await engine.run();
  const batches = engine.status.batch;
  return { records: list.records, values: list.values, dead: dead.values, messages, batches };
}

export const CRASH = "the process died here";

/** A sink that ends the run as a crash would, with a batch begun and not committed. */
export function crashAt(due: (number: number) => boolean): Sink {
  return {
    write(_records, { number }) {
      if (due(number)) throw new Error(CRASH);
    },
  };
}

/** Records of three keys, a second apart. Their values survive any format. */
export function readings(count: number, first = 0) {
  return Array.from({ length: count }, (_, index) => {
    const id = first + index;
    const [key, timestamp] = [`room-${id % 3}`, Date.UTC(2024, 0, 1) + id * 1000];
    const value = { id, room: key, time: timestamp, temp: id + 0.5, note: `é "${id}", ok` };
    return { key, timestamp, value };
  });
}

export type Reading = ReturnType<typeof readings>[number];
