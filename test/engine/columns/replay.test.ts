import { expect, test } from "vitest";
import { pipelineSchema } from "../../../crds/pipeline/index.ts";
import { buildPipeline } from "../../../engine/manifest/build.ts";
import { engineOf } from "../../support/engines.ts";
import { scratch } from "../../support/scratch.ts";

const LINES = 17_000;

test("a batch that ended at its limit of bytes is replayed whole, however its bytes are counted", async () => {
  // The general path leaves a long line's carriage return out of its size, and a scan does not.
  const line = (n: number) => `${JSON.stringify({ n, s: "x".repeat(2048) })}\r\n`;
  const baseDir = scratch({ "a.jsonl": Array.from({ length: LINES }, (_, n) => line(n)).join("") });
  const spec = pipelineSchema.parse({
    sources: [{ file: { path: "a.jsonl" } }],
    steps: [{ filter: "value.n % 1000 == 0" }],
    sinks: [{ console: {} }],
  });
  const stateDir = scratch();
  async function run(generalPath: boolean, write: (records) => void) {
    const pipeline = await buildPipeline(spec, { baseDir, stdout: process.stdout });
    const sinks = { [Object.keys(pipeline.sinks)[0]]: { write } };
    await engineOf({ ...pipeline, sinks, generalPath }, { stateDir, job: true }).engine.run();
  }

  let seen;
  const crash = (records) => {
    seen = records.length;
    throw new Error("the sink is broken");
  };
  await expect(run(true, crash)).rejects.toThrow("the sink is broken");
  const batches = [];
  await run(false, (records) => void batches.push(records.map(({ value }) => value.n)));
  expect(batches[0]).toHaveLength(seen);
  expect(batches.flat()).toEqual(Array.from({ length: LINES / 1000 }, (_, at) => at * 1000));
});
