import { expect, test, vi } from "vitest";
import { Spares } from "../../../engine/connectors/file/storage/spares.ts";
import { seeded } from "../../support/random.ts";
import { onBothPaths } from "./both-paths.ts";
import { oddLines, PARTNER } from "./lines.ts";
import { PIPELINES, source } from "./pipelines.ts";

/** `FUZZ_TIMES=100 FUZZ_SEED=7` tries a hundred times the cases, and others. */
const { FUZZ_TIMES = "1", FUZZ_SEED = "1" } = process.env;

test.each(Object.keys(PIPELINES))("columns change no result, error or state: %s", async (name) => {
  for (let round = 0; round < Number(FUZZ_TIMES); round++) {
    const random = seeded(`${FUZZ_SEED} ${round} ${name}`);
    const oddness = name === "onError: fail" ? 0.001 : random.pick([0.02, 0.1]);
    const head = Buffer.from(name.includes("join") ? `${JSON.stringify(PARTNER)}\n` : "");
    const file = (count: number) => Buffer.concat([head, oddLines(random, count, oddness)]);
    const files = { "a.jsonl": file(1500), "b.jsonl": file(500) };
    const spec = { ...PIPELINES[name], batch: { maxRecords: random.pick([300, 1200, 5000]) } };
    const { scanned, lines } = await onBothPaths(spec, files, [random.int(1, 1400)]);
    expect(scanned).toBeGreaterThan(name === "onError: fail" ? 0 : 100);
    if (name !== "onError: fail") expect(lines("results")).not.toEqual([]);
  }
});

test("records that come whole for long, and more keys than a dictionary takes, change nothing", async () => {
  const record = (k: string, index: number) => ({ k, t: index * 10, n: index });
  const lines = Array.from({ length: 3500 }, (_, index) =>
    JSON.stringify(
      index < 2000
        ? record(`${index % 1500}`.padEnd(3000), index)
        : { _value: record("last", index), _key: null },
    ),
  );
  const steps = [
    { window: { type: "tumbling", size: "1m", aggregates: { n: { fn: "sum", field: "n" } } } },
  ];
  const spec = { sources: [source("a")], steps, batch: { maxRecords: 480 } };
  const result = await onBothPaths(spec, { "a.jsonl": lines.join("\n") });
  expect(result.lines("results")).toHaveLength(1501);
});

test("a join makes a whole value only for a record that has a partner or outlives its batch", async () => {
  const line = (t: number, n: number) => `{"k":"a","t":${t},"n":${n},"mark":0}\n`;
  const lines = (step: number) =>
    Array.from({ length: 2000 }, (_, t) => line(t * 1000, t % 100 === 0 ? t : t + step)).join("");
  using parse = vi.spyOn(JSON, "parse");
  const files = { "a.jsonl": lines(0.25), "b.jsonl": lines(0.5) };
  const result = await onBothPaths(PIPELINES["a join of records"], files);
  expect(result.lines("results")).toHaveLength(20);
  const parsed = parse.mock.calls.filter(([text]) => text.includes('"mark"')).length;
  expect(parsed - 4000).toBeLessThan(100);
});

test("no record is spoilt where memory is used again, and batches end inside a chunk", async () => {
  const random = seeded(FUZZ_SEED);
  const line = (t: number) => JSON.stringify({ k: "a", t, s: `${t} `.repeat(random.int(1, 600)) });
  const file = (first: number) =>
    Array.from({ length: 4000 }, (_, t) => line(first + t)).join("\n");
  const spec = { sources: [source("a", { path: "in" })], batch: { maxRecords: 1700 } };
  using recycled = vi.spyOn(Spares.prototype, "giveBack");
  const { lines } = await onBothPaths(spec, { "in/1.jsonl": file(0), "in/2.jsonl": file(4000) });
  expect(lines("results")).toHaveLength(8000);
  expect(recycled).toHaveBeenCalled();
});

test("no value is parsed whole unless something needs it", async () => {
  const line = (t: number) => `{"k":"a","t":${t},"n":1.5,"s":"x","a":{"b":1,"c":[1]},"mark":0}\n`;
  const files = { "a.jsonl": Array.from({ length: 1000 }, (_, t) => line(t)).join("") };
  for (const name of ["no step", "set and drop", "the stream workload"]) {
    using parse = vi.spyOn(JSON, "parse");
    await onBothPaths(PIPELINES[name], files);
    const parsed = parse.mock.calls.filter(([text]) => text.includes('"mark"')).length;
    // The general path parses each once. A few are searched for fields that may be misspelt.
    expect(parsed - 1000, name).toBeLessThan(20);
  }
});
