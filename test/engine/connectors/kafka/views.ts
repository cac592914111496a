// A group with a repartition and a window, on any brokers, and a check of all that it writes.
import { expect, onTestFailed, onTestFinished } from "vitest";
import { pipelineSchema } from "../../../../crds/pipeline/index.ts";
import { Engine } from "../../../../engine/engine.ts";
import { buildPipeline } from "../../../../engine/manifest/build.ts";
import { type clientOf, unique } from "../../../support/kafka.ts";
import { scratch } from "../../../support/scratch.ts";
import {
  clicks,
  closers,
  expectedWindows,
  steps,
  windowsIn,
} from "../../checkpoint/kafka/clicks.ts";

/** Its members reach `brokers`, and the test goes through `kafka`. */
export async function newViews(kafka: ReturnType<typeof clientOf>, brokers: string[], source = {}) {
  const [input, output] = [await kafka.topic("in"), unique("out")];
  const spec = pipelineSchema.parse({
    sources: [
      { kafka: { brokers, topic: input, group: unique("views"), timestamp: "time", ...source } },
    ],
    steps: steps(),
    sinks: [{ kafka: { brokers, topic: output } }],
    batch: { maxRecords: 200 },
  });
  const messages: string[] = [];
  onTestFailed(() => console.error(messages.join("\n")));
  const note = (message) => void messages.push(message);
  const found = async () => windowsIn(await kafka.read(output));
  let written = 0;

  return {
    messages,

    async start(stateDir = scratch()) {
      const pipeline = await buildPipeline(spec, { baseDir: stateDir, stdout: process.stdout });
      const engine = new Engine(pipeline, { stateDir, log: { info: note, warn: note } });
      onTestFinished(() => engine.stop());
      engine.start();
      return engine;
    },

    /** Adds five seconds of clicks. */
    async write() {
      await kafka.write(input, clicks(500, written));
      written += 500;
    },

    /** Waits for a window of the last clicks that were written. */
    async flowing(timeout = 60_000) {
      const before = expectedWindows(clicks(written - 500)).length;
      const count = async () => (await found()).length;
      await expect.poll(count, { timeout, interval: 500 }).toBeGreaterThan(before);
    },

    /** Closes all windows, and expects each of them once. */
    async exact() {
      await kafka.write(input, closers());
      await expect.poll(found, { interval: 500 }).toEqual(expectedWindows(clicks(written)));
    },
  };
}
