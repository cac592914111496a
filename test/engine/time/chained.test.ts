// A window passes on a watermark that is no later than any result which it may still give.
import { expect, test } from "vitest";
import { listSink, memorySource, stream } from "../../../engine/index.ts";
import { engineOf, runJob, startService } from "../../support/engines.ts";
import { at, counting, counts, FIELDS, MODES, topics } from "./minutes.ts";

const summing = (settings = {}) =>
  counting({ aggregates: { n: { fn: "sum", field: "n" } }, ...settings });
const TOTALS = [{ window: counting() }, { keyBy: "'all'" }, { window: summing() }];
/** The key b falls silent. */
const RECORDS = [at(0), at(0.1, "b"), at(1), at(2)];
const sources = [{ records: { ...FIELDS, rows: RECORDS.map(({ value }) => value) } }];

test.each([1, 2, 100])(
  "a window, keyBy and a window lose nothing in batches of %i",
  async (maxRecords) => {
    const { results, warnings } = await runJob({ sources, steps: TOTALS, batch: { maxRecords } });
    expect([counts(results()), warnings]).toEqual([["all@0=2", "all@1=1", "all@2=1"], []]);
  },
);

test("a window that closes by partition waits for one before it that closes by key", async () => {
  const steps = [{ window: counting() }, { window: summing({ closing: "partition" }) }];
  const { results, late } = await runJob({ sources, steps });
  expect([counts(results()), late()]).toEqual([["a@0=1", "a@1=1", "a@2=1", "b@0=1"], 0]);
});

test.each(MODES)("a silent key does not stop the totals of a Service, %s", async (_, mode) => {
  const { kafka, source } = await topics({ in: 1 });
  kafka.write("in", 0, [...RECORDS, at(3)]);
  const { results, late } = await startService({ sources: [source("in", mode)], steps: TOTALS });
  await expect.poll(() => counts(results())).toContain("all@1=1");
  expect([counts(results())[0], late()]).toEqual(["all@0=2", 0]);
});

test("while the key stays the same, each key goes through both windows at its own pace", async () => {
  const [source, list] = [
    memorySource([at(0, "b"), at(0), at(1), at(2), at(4), at(5)]),
    listSink(),
  ];
  const { engine, late } = engineOf(
    stream({ source })
      .window(counting())
      .window(summing({ size: "2m" }))
      .to({ list }),
  );
  engine.start();
  await expect.poll(() => counts(list.records)).toEqual(["a@0=2", "a@2=1"]);
  source.push(at(0.5, "b"), at(1, "b"), at(2, "b"), at(3, "b"));
  await expect.poll(() => counts(list.records)).toEqual(["a@0=2", "a@2=1", "b@0=3"]);
  expect(late()).toBe(0);
});

test("a downsample behind keyBy gives its results while a Service runs", async () => {
  const [source, list] = [memorySource([...RECORDS, at(3)]), listSink()];
  const pipeline = stream({ source })
    .window(counting())
    .keyBy(() => "all")
    .downsample({ every: "1m", fields: ["n"], aggregates: ["sum"] })
    .to({ list });
  engineOf(pipeline).engine.start();
  await expect.poll(() => list.values).toEqual([{ n: 2 }, { n: 1 }]);
});
