import { expect, test } from "vitest";
import { pipelineSchema } from "../../../crds/pipeline/index.ts";
import { pipelineWarnings } from "../../../crds/pipeline/warnings.ts";
import { fileSink, iterableSource, listSink, memorySource, stream } from "../../../engine/index.ts";
import { runJob } from "../../support/engines.ts";
import { scratch } from "../../support/scratch.ts";
import { workbench } from "../runtime/parts.ts";

async function through(steps) {
  const source = memorySource([1, 2].map((temp) => ({ key: "k", value: { temp } })));
  const list = listSink();
  const { engine, logs } = workbench();
  await engine(steps(stream({ source })).to({ list })).run();
  return { values: list.values, logs };
}

test.each([
  (records) => records.filter(async () => false),
  (records) => records.map(() => Promise.reject(new Error("unheard"))),
  (records) => records.set({ a: () => 1, b: async () => 1 }),
])("an async callback is refused: %#", async (steps) => {
  await expect(through(steps)).rejects.toThrow("its callback gave a promise");
});

test("a result that holds the state shows it as it was at that record", async () => {
  const { values } = await through((records) =>
    records.withState(({ value }, state) => {
      const seen = state.get() ?? [];
      seen.push(value.temp);
      state.set(seen);
      return { seen };
    }),
  );
  expect(values).toEqual([{ seen: [1] }, { seen: [1, 2] }]);
});

test("a misspelt field to aggregate is warned of at once, and one that no record has at the end", async () => {
  const fields = ["temp", "tmp", "value.temp", "humidity"];
  const aggregates = Object.fromEntries(fields.map((field) => [field, { fn: "sum", field }]));
  const { logs } = await through((records) => records.aggregate(aggregates));
  expect(logs).toEqual([
    expect.stringContaining('no field "tmp" to aggregate: did you mean "temp"?'),
    expect.stringContaining('no field "value.temp" to aggregate: did you mean "temp"?'),
    expect.stringContaining('no record has had the field "humidity" to aggregate (2 were read)'),
  ]);
});

test("an expression in field gets the advice to use value, and an average's field is watched too", async () => {
  const { logs } = await through((records) =>
    records
      .ema({ points: 1, field: "tmep", as: "a" })
      .ema({ points: 1, field: "wind", as: "b" })
      .aggregate({ a: { fn: "sum", field: "value.temp * 2" } }),
  );
  expect(logs).toEqual([
    expect.stringContaining('no field "tmep" to average: did you mean "temp"?'),
    expect.stringContaining("write an expression under value instead"),
    expect.stringContaining('no record has had the field "wind" to average'),
  ]);
});

test("a field that only a later record has is no mistake", async () => {
  const { logs } = await through((records) =>
    records
      .map(({ value }) => (value.temp === 2 ? { wind: 1 } : {}))
      .aggregate({ a: { fn: "sum", field: "wind" } }),
  );
  expect(logs).toEqual([]);
});

class Tally {
  n = 0;
}

test.each([
  (records) => records.withState((_, state) => state.set(new Tally())),
  (records) => records.withState((_, state) => state.set({ all: new Map([[1, [new Tally()]]]) })),
  (records) => records.aggregate({ a: { initial: () => new Tally(), reduce: (same) => same } }),
])("an instance of a class in state is warned of once: %#", async (steps) => {
  expect((await through(steps)).logs).toEqual([
    expect.stringContaining("the class Tally, which will not survive a restart"),
  ]);
});

test("what state keeps is not warned of", async () => {
  const kept = [new Set([new Date()]), new Map(), Buffer.alloc(1), 1n, Object.create(null)];
  const { logs } = await through((records) => records.withState((_, state) => state.set(kept)));
  expect(logs).toEqual([]);
});

async function written(value) {
  const { engine, logs } = workbench();
  const source = memorySource([{ value: 0 }, { value }, { value }]);
  const sinks = { file: fileSink({ path: scratch(), format: "jsonl" }), list: listSink() };
  await engine(stream({ source }).to(sinks, { batch: { maxRecords: 1 } })).run();
  return logs;
}

test.each([
  [{ seen: new Set([1]) }, "value.seen of", "a Set as {}"],
  [new Map([[1, 2]]), "value of", "a Map as {}"],
  [{ big: 1n, all: [0, { mean: NaN }] }, "value.all[1].mean of", "NaN as null"],
  [{ round: Math.round }, "value.round of", "no function"],
  [{ at: new Date(NaN) }, "value.at of", "an invalid Date as null"],
])("a JSON sink warns once of what it loses: %#", async (value, place, loss) => {
  const logs = await written(value);
  expect(logs).toEqual([expect.stringContaining(`sink "file": ${place}`)]);
  expect(logs[0]).toContain(loss);
});

test("what JSON keeps is not warned of", async () => {
  expect(await written([new Tally(), new Date(), Buffer.alloc(1), 1n, { a: undefined }])).toEqual(
    [],
  );
});

test("a lookup's type that no entry has is warned of once", async () => {
  const entry = { metadata: { type: "room", target_key: "a", version: 1 }, content: {} };
  const fields = { a: { type: "room", default: 0 }, b: { type: "roo", default: 0 } };
  const { warnings } = await runJob({
    sources: [
      { name: "data", records: { rows: [{}, {}] } },
      { name: "rooms", records: { rows: [entry] } },
    ],
    steps: [{ lookup: { from: "rooms", fields } }],
    batch: { maxRecords: 1 },
  });
  expect(warnings).toEqual([expect.stringContaining('no entry from "rooms" has the type "roo"')]);
});

test("a Service says that a finite source has ended", async () => {
  const { engine, logs } = workbench();
  const feed = iterableSource(() => [{ value: 1 }]);
  engine(stream({ feed }).to({ list: listSink() }), { job: false }).start();
  await expect.poll(() => logs).toEqual([expect.stringContaining('source "feed": it has ended')]);
});

test("validate warns of an expression in field, and of no mere name", () => {
  const fields = ["value.price * value.qty", "value.price", "Temp (C)"];
  const aggregates = Object.fromEntries(fields.map((field, at) => [at, { fn: "sum", field }]));
  const pipeline = pipelineSchema.parse({
    sources: [{ file: { path: "in.jsonl" } }],
    steps: [{ ema: { points: 2, field: fields[0] } }, { aggregate: { aggregates } }],
    sinks: [{ console: {} }],
  });
  expect(pipelineWarnings(pipeline)).toEqual([
    { path: ["steps", 0, "ema", "field"], message: expect.stringContaining("in a set step") },
    {
      path: ["steps", 1, "aggregate", "aggregates", "0", "field"],
      message: expect.stringContaining("under value"),
    },
  ]);
});
