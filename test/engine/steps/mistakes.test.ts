import { expect, test } from "vitest";
import { listSink, memorySource, stream } from "../../../engine/index.ts";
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
