// A pipeline means the same from the library as from a manifest.
import { appendFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fileSink, fileSource, kafkaSource, listSink, stream } from "../../../engine/index.ts";
import { engineOf, manifestEngine } from "../../support/engines.ts";
import { scratch } from "../../support/scratch.ts";
import { at, counting, counts, FIELDS, fileOf, topics } from "../time/minutes.ts";

test("a sink inside its own source's folder is refused", async () => {
  const path = scratch({ "data.jsonl": fileOf(at(0)) });
  const pipeline = stream({ in: fileSource({ path }) }).to({
    out: fileSink({ path: join(path, "out") }),
  });
  await expect(engineOf(pipeline, { job: true }).engine.run()).rejects.toThrow(
    "would read its own output",
  );
  expect(readdirSync(path)).toEqual(["data.jsonl"]);
});

test("each carries on from the other's state", async () => {
  const file = { path: join(scratch({ "data.jsonl": "" }), "data.jsonl"), ...FIELDS };
  const [stateDir, list] = [scratch(), listSink()];
  const library = () =>
    engineOf(
      stream({ file: fileSource(file) })
        .window(counting())
        .to({ list }),
      { stateDir },
    );
  const manifest = () =>
    manifestEngine({ sources: [{ file }], steps: [{ window: counting() }] }, { stateDir });
  for (const [minutes, make] of [
    [0, manifest],
    [0.2, library],
    [0.4, manifest],
    [1, library],
  ] as const) {
    appendFileSync(file.path, fileOf(at(minutes)));
    await (await make()).engine.run({ count: 1 });
  }
  expect(counts(list.records)).toEqual(["a@0=3"]);
});

test("a copy of a Kafka source stays in its group", async () => {
  const { kafka, brokers } = await topics({ in: 1 });
  const list = listSink();
  // Each run has a new state folder, so only the group can know what was read.
  for (const key of ["a", "b"]) {
    kafka.write("in", 0, [at(0, key)]);
    const copy = { ...kafkaSource({ brokers, topic: "in", group: "g" }), pollInterval: 100 };
    await engineOf(stream({ copy }).to({ list }), { job: true }).engine.run();
  }
  expect(list.records.map(({ key }) => key)).toEqual(["a", "b"]);
});
