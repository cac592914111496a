import { Writable } from "node:stream";
import { stripVTControlCharacters } from "node:util";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { consoleSink } from "../../../engine/connectors/console/index.ts";
import { generatorSource } from "../../../engine/connectors/generator.ts";
import { buildSink, buildSource } from "../../../engine/manifest/connectors.ts";
import { recordsSource } from "../../../engine/connectors/records.ts";
import { scratch } from "../../support/scratch.ts";
import { readAll } from "./drive.ts";

test("records take their key and time from fields, and name a row that has none", async () => {
  const rows = [{ id: 1, at: "2024-01-01" }, { id: 2 }, { id: null, at: 5 }];
  const source = recordsSource({ rows, key: "id", timestamp: "at" });
  const { records, dead } = await readAll(source, { onError: "deadLetter" });
  expect(records).toMatchObject([
    { key: "1", timestamp: Date.UTC(2024, 0) },
    { key: null, timestamp: 5 },
  ]);
  expect(dead).toMatchObject([{ position: "row 2", raw: { id: 2 } }]);
});

describe("the generator", () => {
  const fields = { level: { min: 1, max: 3, decimals: 0 }, site: { values: ["a", "b"] } };
  const options = { count: 100, keys: 2, start: "2024-01-01", interval: "1m", fields };
  const make = async (more = {}) =>
    (await readAll(generatorSource({ ...options, ...more }))).records;

  test("covers its ranges, and repeats itself for one seed", async () => {
    const records = await make();
    expect(records[3]).toMatchObject({ key: "sensor-2", timestamp: Date.UTC(2024, 0, 1, 0, 3) });
    expect(new Set(records.map(({ value }) => value.site + value.level))).toEqual(
      new Set(["a1", "a2", "a3", "b1", "b2", "b3"]),
    );
    expect(await make()).toEqual(records);
    expect(await make({ seed: 1 })).not.toEqual(records);
  });

  test("keeps its rate, and does not make up for time spent stopped", () => {
    vi.useFakeTimers({ toFake: ["Date", "performance"] });
    onTestFinished(() => void vi.useRealTimers());
    const source = generatorSource({ rate: 4 });
    const read = (after) => source.read({ after, limit: 1000 });
    const { to } = read(undefined);
    expect(read(to)).toBeUndefined();
    expect(source.dueAt(to)).toBe(Date.now() + 250);
    vi.advanceTimersByTime(10_000);
    expect(read(to).records).toHaveLength(40);
    source.open();
    expect(read(to).records).toHaveLength(1);
  });
});

describe("the console's table", () => {
  function table(screen = {}) {
    let text = "";
    const stdout = new Writable({ write: (chunk, _encoding, done) => done(void (text += chunk)) });
    const sink = consoleSink({ format: "table" }, { stdout: Object.assign(stdout, screen) });
    const write = (...values) =>
      sink.write(values.map((value) => ({ key: "k", value, timestamp: 0, nanos: 0 })));
    return { write, lines: () => text.trimEnd().split("\n") };
  }

  test("lines up a log, and shows a window's bounds as times", async () => {
    const { write, lines } = table();
    await write({ start: 0, end: 60_000, mean: 100 / 3 });
    await write({ start: 0, end: 60_000, mean: 2 });
    expect(lines()).toEqual([
      "key  start                 end                      mean",
      "k    1970-01-01T00:00:00Z  1970-01-01T00:01:00Z  33.3333",
      "k    1970-01-01T00:00:00Z  1970-01-01T00:01:00Z        2",
    ]);
  });

  test("keeps data from commanding the terminal, and a field called key apart", async () => {
    const { write, lines } = table();
    await write({ key: "\x1b[2J\n" });
    expect(lines()[1]).toBe("k    1970-01-01T00:00:00Z  \\x1b[2J\\n");
  });

  test("fits a terminal, and keeps the header in sight", async () => {
    const { write, lines } = table({ isTTY: true, columns: 30, rows: 10 });
    await write(...Array(10).fill({ note: "x".repeat(50) }));
    const shown = lines().map((line) => stripVTControlCharacters(line));
    expect(Math.max(...shown.map(({ length }) => length))).toBe(30);
    expect(shown.filter((line) => line.startsWith("key"))).toHaveLength(2);
  });
});

describe("a module", () => {
  const spec = { module: { path: "own.mjs", options: { n: 7 } } };
  const holding = (code) => ({ baseDir: scratch({ "own.mjs": `export default ${code}` }) });

  test.each([
    "{ read: ({ after }) => (after ? undefined : { records: [{ value: 7 }], to: 1 }) }",
    "async ({ options }) => ({ read: ({ after }) => (after ? undefined : { records: [{ value: options.n }], to: 1 }) })",
    "async function* ({ options }) { yield { value: options.n } }",
  ])("can be the source %s", async (code) => {
    expect((await readAll(await buildSource(spec, holding(code)))).values).toEqual([7]);
  });

  test("of the wrong shape is told the right one", async () => {
    await expect(buildSource(spec, holding("5"))).rejects.toThrow(
      "must export a generator function",
    );
    await expect(buildSink(spec, holding("() => {}"))).rejects.toThrow(
      "an object with a write method",
    );
    const source = await buildSource(spec, holding("function* () { yield 5 }"));
    await expect(readAll(source)).rejects.toThrow("own.mjs yielded 5, which is not a record");
  });
});

test("records are read again if a row that was read is edited, but not for the order of keys", async () => {
  const settings = { stateDir: scratch(), batch: { maxRecords: 1 } };
  const read = async (...rows) => (await readAll(recordsSource({ rows }), settings)).values;
  await read({ a: 1, b: 2 }, 2);
  expect(await read({ b: 2, a: 1 }, 2, 3)).toEqual([3]);
  expect(await read({ a: 5, b: 2 }, 2, 3)).toEqual([{ a: 5, b: 2 }, 2, 3]);
  expect(await read({ a: 5, b: 2 }, 2, 3)).toEqual([]);
  expect(await read(7)).toEqual([7]);
});
