import { appendFileSync, mkdirSync, rmSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { parquetWriteBuffer } from "hyparquet-writer";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { fileSource } from "../../../../engine/connectors/file/source.ts";
import { LocalStorage } from "../../../../engine/connectors/file/storage/local.ts";
import { scratch } from "../../../support/scratch.ts";
import { CRASH, crashAt, engineOver, readAll, readings } from "../drive.ts";
import { complaints, jsonLines } from "./files.ts";

/** A folder of files, and Jobs over it that share one state folder. */
function folderOf(files, options = {}) {
  const [path, stateDir] = [scratch(files), scratch()];
  const run = (settings = {}) =>
    readAll(fileSource({ path, ...options }), { stateDir, ...settings });
  return {
    path,
    run,
    write: (name, content) => writeFileSync(join(path, name), content),
    crash: (settings = {}) =>
      expect(run({ sinks: { crash: crashAt(() => true) }, ...settings })).rejects.toThrow(CRASH),
  };
}

/** A Service's source, read by hand so that "nothing yet" needs no waiting. */
async function service(path: string, options = {}) {
  const entries = new Map();
  const state = {
    get: (key) => entries.get(key),
    set: vi.fn((key, value) => entries.set(key, structuredClone(value))),
    delete: (key) => entries.delete(key),
    entries: () => [],
  };
  const log = { info: vi.fn(), warn: vi.fn() };
  const source = fileSource({ path, ...options });
  await source.open({ name: "file", job: false, log, state });
  onTestFinished(() => source.close());
  async function poll() {
    const values = [];
    for (let batch; (batch = await source.read({ after: undefined, limit: 5000 }));) {
      expect(batch.unreadable).toEqual([]);
      values.push(...batch.records.map(({ value }) => value));
    }
    return values;
  }
  return { source, poll, log, state, entries };
}

function spyOnStorage(method) {
  const spy = vi.spyOn(LocalStorage.prototype, method);
  onTestFinished(() => spy.mockRestore());
  return spy;
}

function useClock() {
  vi.useFakeTimers({ toFake: ["Date", "performance"] });
  onTestFinished(() => void vi.useRealTimers());
}

describe("choosing files", () => {
  const TREE = { "10.jsonl": "10", "2.jsonl": "2", "sub/1.jsonl": "1" };

  test("a tree is read by name, without what is hidden, unfinished or no data", async () => {
    const others = { ".a.jsonl": "0", ".git/a.jsonl": "0", "a.jsonl.tmp": "0", "README.md": "#" };
    const { path, run } = folderOf({ ...TREE, ...others });
    symlinkSync(path, join(path, "sub/loop"));
    const { values, messages } = await run();
    expect(values).toEqual([2, 10, 1]);
    expect(messages).toEqual([expect.stringMatching(/passing over files such as .*README.md/)]);
  });

  test("or by arrival", async () => {
    const { path, run } = folderOf(TREE, { order: "arrival" });
    ["sub/1.jsonl", "10.jsonl", "2.jsonl"].forEach((name, at) =>
      utimesSync(join(path, name), at, at),
    );
    expect((await run()).values).toEqual([1, 10, 2]);
  });

  test.each([
    ["1*", [10, 1]],
    ["sub/**", [1]],
  ])("the pattern %s chooses", async (pattern, values) => {
    expect((await folderOf(TREE, { pattern }).run()).values).toEqual(values);
  });

  test("partition folders become fields and a header", async () => {
    const files = { "site=a%20b/3/x.csv": "temp,unit\n1,C\n" };
    const { records } = await folderOf(files, { partitionFolders: true, key: "site" }).run();
    expect(records).toMatchObject([
      { key: "a b", value: { site: "a b", temp: 1 }, headers: { partition: "3" } },
    ]);
  });

  test("a Job fails on a missing path, or a file of no known format", async () => {
    const baseDir = scratch({ data: "1" });
    await expect(readAll(fileSource({ path: "gone" }, { baseDir }))).rejects.toThrow(
      "gone does not exist",
    );
    await expect(readAll(fileSource({ path: "data" }, { baseDir }))).rejects.toThrow("set format");
  });

  test("settings that a variable filled in are checked", () => {
    expect(() => fileSource({ path: ".", timeZone: "Mars" })).toThrow(
      "file.timeZone: is not a time zone",
    );
  });
});

describe("a later run", () => {
  const numbers = (count) => Array.from({ length: count }, (_, index) => index);

  test.each([
    ["a.jsonl", (text) => text],
    ["a.jsonl.gz", gzipSync],
  ])("gets on once a bad line in %s is mended", async (name, pack) => {
    const { run, write } = folderOf({ [name]: pack(`${jsonLines(numbers(5000))}oops\n1\n`) });
    await expect(run({ batch: { maxRecords: 4990 } })).rejects.toThrow(`${name} line 5001`);
    write(name, pack(`${jsonLines(numbers(5000))}"mended"\n1\n`));
    expect((await run()).values).toEqual([...numbers(5000).slice(4990), "mended", 1]);
  });

  test("gets on with a mended line, even in a batch that is being replayed", async () => {
    const { run, write, crash } = folderOf({ "a.jsonl": "1\nx\n3\n" });
    await crash({ onError: "skip" });
    await expect(run()).rejects.toThrow("line 2");
    write("a.jsonl", "1\n2222\n3\n");
    expect((await run()).values).toEqual([1, 2222, 3]);
  });

  test("reads a replaced file from its start, and says so", async () => {
    const { run, write } = folderOf({ "a.jsonl": jsonLines(numbers(5000)) });
    await run();
    write("a.jsonl", jsonLines(numbers(6000).reverse()));
    const { values, messages } = await run();
    expect(values).toHaveLength(6000);
    expect(messages.join()).toContain("was replaced");
  });

  test("notices an edit in the middle of a file that keeps its length", async () => {
    const content = jsonLines(numbers(5000));
    const { run, write } = folderOf({ "a.jsonl": content });
    await run();
    write("a.jsonl", content.replace("2500", "9999"));
    expect(JSON.stringify((await run()).values)).toContain("9999");
  });

  test("reads only what was added to a file that is saved again", async () => {
    const { run, write } = folderOf({ "a.json": "[1, 2]", "b.csv": "x,y\n1,2" });
    await run();
    write("a.json", "[1, 2, 3]");
    write("b.csv", "x,y\n1,2\n3,4\n5\n");
    const result = await run({ onError: "deadLetter" });
    expect(result.values).toEqual([3, { x: 3, y: 4 }]);
    expect(complaints(result)).toEqual([expect.stringContaining("b.csv line 4")]);
  });

  test("says that a replay's file is gone, and follows onError", async () => {
    const { path, run, crash } = folderOf({ "a.jsonl": "1\n", "b.jsonl": "2\n" });
    await crash();
    rmSync(join(path, "a.jsonl"));
    await expect(run()).rejects.toThrow(/a.jsonl.*the file is gone/);
    expect((await run({ onError: "skip" })).values).toEqual([2]);
  });

  test("says that a replay's file was replaced, even by one of the same size", async () => {
    const { run, write, crash } = folderOf({ "a.jsonl": "1\n2\n" });
    await crash();
    write("a.jsonl", "1\n3\n");
    await expect(run()).rejects.toThrow("the file was replaced or changed");
    expect((await run({ onError: "skip" })).values).toEqual([1, 3]);
  });
});

describe("a Service", () => {
  test("is ready without its path, says so once, and reads what appears", async () => {
    const path = join(scratch(), "later");
    const list = spyOnStorage("list");
    const running = engineOver(fileSource({ path, pollInterval: "5ms" }), { job: false });
    running.engine.start();
    await expect.poll(() => list.mock.calls.length).toBeGreaterThan(2);
    expect(running.engine.status.phase).toBe("running");
    mkdirSync(path);
    writeFileSync(join(path, "a.jsonl"), "1\n");
    await expect.poll(() => running.list.values).toEqual([1]);
    expect(running.messages).toEqual([expect.stringContaining("does not exist yet")]);
  });

  const ROWS = [
    { a: "é", b: 1.5 },
    { a: "x\ny", b: 22 },
    { a: "z", b: 3 },
  ];
  const CSV = 'Title\r\na,b\r\né,1.5\r\n"x\ny",22\r\nz,3\r\n';
  test.each([
    ["a.csv", CSV],
    ["a.csv", Buffer.from(`\ufeff${CSV}`, "utf16le")],
    ["a.csv.gz", gzipSync(CSV.trimEnd())],
    ["a.jsonl", jsonLines(ROWS).trimEnd()],
    ["a.json", JSON.stringify(ROWS, null, 1)],
  ])("follows %s as it is written byte by byte (%#)", async (name, content) => {
    const path = scratch();
    const { poll } = await service(path);
    const values = [];
    for (const byte of Buffer.from(content)) {
      appendFileSync(join(path, name), Uint8Array.of(byte));
      values.push(...(await poll()));
    }
    expect(values).toEqual(ROWS);
  });

  test("waits for the end of a Parquet file", async () => {
    const bytes = Buffer.from(parquetWriteBuffer({ columnData: [{ name: "a", data: [1] }] }));
    const path = scratch({ "a.parquet": bytes.subarray(0, -9) });
    const { poll } = await service(path);
    expect(await poll()).toEqual([]);
    appendFileSync(join(path, "a.parquet"), bytes.subarray(-9));
    expect(await poll()).toEqual([{ a: 1 }]);
  });

  test("forgets deleted files, and changes no state while idle", async () => {
    const path = scratch({ "a.jsonl": "1\n", "b.jsonl": "2\n3" });
    const { poll, state, entries } = await service(path);
    expect(await poll()).toEqual([1, 2]);
    state.set.mockClear();
    rmSync(join(path, "a.jsonl"));
    utimesSync(join(path, "b.jsonl"), 1, 1);
    expect(await poll()).toEqual([]);
    expect(state.set).not.toHaveBeenCalled();
    appendFileSync(join(path, "b.jsonl"), "3\n");
    expect(await poll()).toEqual([33]);
    expect([...entries.keys()]).toEqual(["file:b.jsonl"]);
  });

  test("watches a large folder in place of listing it, and stores only what moved", async () => {
    useClock();
    const path = scratch(
      Object.fromEntries(Array.from({ length: 1000 }, (_, n) => [`${n}.jsonl`, "1\n"])),
    );
    const { poll, state } = await service(path);
    expect(await poll()).toHaveLength(1000);
    const list = spyOnStorage("list");
    state.set.mockClear();
    appendFileSync(join(path, "7.jsonl"), "2\n");
    while (!(await poll()).includes(2)) await setTimeout(5);
    expect(list).not.toHaveBeenCalled();
    expect(state.set).toHaveBeenCalledOnce();
  });

  test("reads a growing gzip file once over", async () => {
    const bytes = gzipSync(jsonLines(readings(20_000)));
    const path = scratch({ "a.jsonl.gz": "" });
    const { poll } = await service(path);
    const read = spyOnStorage("read");
    let count = 0;
    for (let at = 0; at < bytes.length; at += 20_000) {
      appendFileSync(join(path, "a.jsonl.gz"), bytes.subarray(at, at + 20_000));
      count += (await poll()).length;
    }
    expect(count).toBe(20_000);
    expect(read.mock.calls.reduce((sum, call) => sum + call[2], 0)).toBeLessThan(
      bytes.length * 1.2,
    );
  });
});

test("replaySpeed releases records as their timestamps fall due", async () => {
  useClock();
  const path = scratch({ "a.jsonl": jsonLines([0, 0, 60_000, 120_000].map((t) => ({ t }))) });
  const { source, poll } = await service(path, { timestamp: "t", replaySpeed: 60 });
  expect(await poll()).toHaveLength(2);
  expect(source.dueAt()).toBe(Date.now() + 1000);
  vi.advanceTimersByTime(999);
  expect(await poll()).toEqual([]);
  vi.advanceTimersByTime(1);
  expect(await poll()).toEqual([{ t: 60_000 }]);
  vi.advanceTimersByTime(1000);
  expect(await poll()).toEqual([{ t: 120_000 }]);
  expect(source.dueAt()).toBeUndefined();
});
