import { expect, test } from "vitest";
import { Inspection } from "../../../engine/state/inspect.ts";
import { dumpStore } from "../../../engine/steps/dump/index.ts";
import { manifestEngine } from "../../support/engines.ts";
import { jsonLines } from "../../support/manifests.ts";
import { scratch } from "../../support/scratch.ts";
import { minute, topics } from "../time/minutes.ts";

const time = (seconds: number) => new Date(minute(0) + seconds * 1000).toISOString();
const rowsOf = (count: number) =>
  Array.from({ length: count }, (_, n) => ({ k: "a", at: time(n), v: n + 1 }));
/** A file never ends in a Service, so the step still holds what it holds in the middle of a stream. */
const records = (name: string, rows: object[]) => {
  const folder = scratch({ "rows.jsonl": rows.map((row) => `${JSON.stringify(row)}\n`).join("") });
  return { name, file: { path: `${folder}/rows.jsonl`, key: "k", timestamp: "at" } };
};

async function dumped(folder: string, selection = {}) {
  using store = new Inspection(folder);
  return jsonLines((await Array.fromAsync(dumpStore(store, selection))).join(""));
}

/** What a step holds after all the rows. */
async function held(step: object, rows: object[], other?: object[]) {
  const stateDir = scratch();
  const baseDir = scratch({
    "sum.js": `export default ({ value }, { state }) => void state.set({ sum: (state.get()?.sum ?? 0) + value.v });`,
  });
  const sources = [records("in", rows), ...(other ? [records("other", other)] : [])];
  const { engine, read } = await manifestEngine(
    { sources, steps: [{ name: "it", ...step }] },
    { stateDir, baseDir },
  );
  engine.start();
  await expect.poll(read, { timeout: 60_000 }).toBe(rows.length + (other?.length ?? 0));
  await engine.stop();
  const lines = await dumped(stateDir);
  expect(await dumped(stateDir, { step: "it", key: "a" })).toEqual(
    lines.filter(({ key }) => key === "a"),
  );
  expect(await dumped(stateDir, { key: "b" })).toEqual([]);
  return lines.map(({ step, ...rest }) => (expect(step).toBe("it"), rest));
}

const aggregates = {
  mean: { fn: "mean", field: "v" },
  top: { fn: "percentile", field: "v", p: 100 },
  best: { fn: "maxBy", by: "value.v", field: "k" },
  kinds: { fn: "countDistinct", field: "v" },
};
const of = (from: number, to: number) => ({
  mean: (from + to) / 2,
  top: to,
  best: "a",
  kinds: to - from + 1,
});
const open = (start: number, end: number, aggregates: object, more = {}) => ({
  ...{ key: "a", type: "window", start: time(start), end: time(end), aggregates, ...more },
});

test.each([
  [{ type: "tumbling", size: "1h" }, [open(0, 3600, of(1, 300))]],
  [
    { type: "hopping", size: "4m", step: "2m" },
    [open(120, 360, of(121, 300)), open(240, 480, of(241, 300))],
  ],
  [{ type: "session", gap: "1m" }, [open(0, 359, of(1, 300))]],
  [{ type: "sliding", size: "200s" }, [open(99, 299, of(100, 300))]],
  [{ type: "count", count: 200 }, [open(200, 299, of(201, 300), { records: 100 })]],
])("an open window is shown with its aggregates so far: %j", async (settings, expected) => {
  expect(await held({ window: { ...settings, aggregates } }, rowsOf(300))).toEqual(expected);
});

const entry = {
  k: "x",
  at: time(0),
  metadata: { type: "a:b", target_key: "a" },
  content: { limit: 3 },
};

test.each([
  ["aggregate", { aggregates }, undefined, [{ key: "a", type: "totals", aggregates: of(1, 2) }]],
  [
    "downsample",
    { every: "1m", fields: ["v"], aggregates: ["mean", { fn: "percentile", p: 100 }] },
    undefined,
    [open(0, 60, { v_mean: 1.5, v_p100: 2 })],
  ],
  [
    "dedupe",
    { within: "1m" },
    undefined,
    [{ key: "a", type: "passed", times: [time(0)], until: time(120) }],
  ],
  [
    "dedupe",
    { within: "1m", grace: "1h" },
    undefined,
    rowsOf(2).map((value) => ({ key: "a", type: "held", timestamp: value.at, value })),
  ],
  [
    "module",
    { path: "sum.js", stateful: true },
    undefined,
    [{ key: "a", type: "state", value: { sum: 3 } }],
  ],
  [
    "join",
    { type: "table", with: "other" },
    rowsOf(1),
    [{ key: "a", type: "row", value: rowsOf(1)[0] }],
  ],
  [
    "join",
    { type: "interval", with: "other", before: "1m", after: "1m" },
    rowsOf(1),
    [...rowsOf(2), ...rowsOf(1)].map((value, at) => ({
      ...{
        key: "a",
        type: "buffered",
        side: at < 2 ? "left" : "right",
        timestamp: value.at,
        value,
      },
    })),
  ],
  [
    "lookup",
    { from: "other", fields: { limit: { type: "a:b", path: "$.limit" } } },
    [entry],
    [
      {
        key: "a",
        type: "entry",
        entryType: "a:b",
        version: 1,
        validFrom: null,
        content: { limit: 3 },
      },
    ],
  ],
])("what %s holds is shown as people wrote it", async (kind, settings, other, expected) => {
  expect(await held({ [kind]: settings }, rowsOf(2), other)).toEqual(expected);
});

test("many keys come in small pieces, each once, with a group's partition", async () => {
  const { kafka, source } = await topics({ in: 1 });
  const stateDir = scratch();
  kafka.write(
    "in",
    0,
    Array.from({ length: 3000 }, (_, n) => ({ key: `k${n}`, value: { time: minute(0) } })),
  );
  const steps = [{ aggregate: { aggregates: { all: { fn: "count" } } } }];
  const { engine } = await manifestEngine(
    { sources: [source("in", { group: "g" })], steps },
    { stateDir },
  );
  await engine.run({ count: 3000 });
  using store = new Inspection(stateDir);
  const pieces = await Array.fromAsync(dumpStore(store, {}));
  expect(Math.max(...pieces.map(({ length }) => length))).toBeLessThan(70_000);
  const lines = jsonLines(pieces.join(""));
  expect([lines.length, new Set(lines.map(({ key }) => key)).size]).toEqual([3000, 3000]);
  expect(lines[0]).toEqual({
    step: "aggregate-1",
    partition: 0,
    key: "k0",
    type: "totals",
    aggregates: { all: 1 },
  });
});
