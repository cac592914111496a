import { join } from "node:path";
import Sqlite from "better-sqlite3";
import * as fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { Store } from "../../../engine/state/store.ts";
import { scratch } from "../../support/scratch.ts";

const name = { role: "step", name: "window-1", partition: "", table: "open" };
const key = fc.string({ unit: fc.constantFrom("a", "b", "\0", "\ufb01", "😀"), maxLength: 3 });
const time = fc.integer({ min: -3, max: 3 });
const set = fc.tuple(fc.constant("set"), key, fc.integer(), fc.option(time, { nil: undefined }));
const action = fc.oneof(
  { arbitrary: set, weight: 6 },
  fc.tuple(fc.constantFrom("get", "delete", "entries"), key),
  fc.tuple(fc.constant("due"), time, fc.integer({ min: 1, max: 5 })),
  fc.tuple(fc.constantFrom("commit", "commit", "crash")),
);

test.each([
  ["in memory", undefined],
  ["larger than its cache", 0],
])("state %s behaves as a map that a crash takes back to its last commit", (_, cacheBytes) => {
  const run = (actions) => {
    const folder = scratch();
    let store = new Store(folder, cacheBytes);
    let model = new Map();
    let committed = new Map();
    const sorted = () => [...model].sort(([a], [b]) => (a < b ? -1 : 1));
    const values = (entries) => entries.map(([at, { value }]) => [at, value]);
    const table = () => store.table(name);
    const perform = {
      set(at, value, due) {
        table().set(at, value, due);
        model.set(at, { value, due });
      },
      delete(at) {
        table().delete(at);
        model.delete(at);
      },
      get: (at) => expect(table().get(at)).toBe(model.get(at)?.value),
      entries: (prefix) =>
        expect([...table().entries(prefix)].sort(([a], [b]) => (a < b ? -1 : 1))).toEqual(
          values(sorted().filter(([at]) => at.startsWith(prefix))),
        ),
      due(now, limit) {
        const due = [...model].filter(([, entry]) => entry.due <= now);
        due.sort(([x, a], [y, b]) => a.due - b.due || Buffer.from(x).compare(Buffer.from(y)));
        expect(table().due(now, limit)).toEqual(values(due.slice(0, limit)));
      },
      commit() {
        store.commit(1, new Map());
        committed = new Map(model);
        const times = [...model.values()].map(({ due }) => due ?? Infinity);
        expect(table().nextDue()).toBe(Math.min(...times));
      },
      crash() {
        store.close();
        store = new Store(folder, cacheBytes);
        model = new Map(committed);
      },
    };
    for (const [kind, ...rest] of [...actions, ["entries", ""]]) perform[kind](...rest);
    store.close();
  };
  const actions = fc.array(action, { minLength: 20, maxLength: 120, size: "max" });
  return fc.assert(fc.property(actions, run), { seed: 7, numRuns: 30 });
});

test("a commit writes what the batch changed, whatever the size of the state", () => {
  const folder = scratch();
  const store = new Store(folder);
  for (let index = 0; index < 20_000; index++) store.table(name).set(`key ${index}`, { index });
  store.commit(1, new Map());
  const reader = new Sqlite(join(folder, "sluice.db"));
  reader.pragma("wal_checkpoint(TRUNCATE)");

  store.table(name).set("key 7", { index: -1 });
  store.commit(2, new Map());

  const [{ log: pagesWritten }] = reader.pragma("wal_checkpoint(PASSIVE)");
  expect(pagesWritten).toBeGreaterThan(0);
  expect(pagesWritten).toBeLessThan(5);
  reader.close();
  store.close();
});

test("each partition has state of its own", () => {
  const store = new Store(scratch());
  store.table(name).set("a", 1);
  store.commit(1, new Map());
  expect(store.table({ ...name, partition: "3" }).get("a")).toBeUndefined();
  store.close();
});

test("a range comes in order of key, with the changes that are not committed yet", () => {
  const store = new Store(scratch());
  onTestFinished(() => store.close());
  const table = store.table({ role: "step", name: "a", partition: "", table: "t" });
  for (let n = 0; n < 100; n++) table.set(`k${String(99 - n).padStart(2, "0")}`, 99 - n);
  store.commit(1, new Map());
  table.delete("k11");
  table.set("k12x", "new");
  table.set("k13", "changed");
  expect([...table.range("k10", "k14")].map(([, value]) => value)).toEqual([
    10,
    12,
    "new",
    "changed",
  ]);
  expect([...table.range("k50", "l")]).toHaveLength(50);
});

test("a full cache drops a little at a time, and keeps what is in use", () => {
  const store = new Store(scratch(), 100_000);
  onTestFinished(() => store.close());
  const table = store.table({ role: "step", name: "a", partition: "", table: "t" });
  const hot = { count: 0 };
  table.set("hot", hot);
  for (let batch = 1; batch <= 50; batch++) {
    for (let n = 0; n < 50; n++) table.set(`${batch} ${n}`, n);
    expect(table.get("hot")).toBe(hot);
    store.commit(batch, new Map());
    expect(table.weight).toBeLessThanOrEqual(100_000);
    if (batch > 10) expect(table.weight).toBeGreaterThan(95_000);
  }
  expect(table.get("1 7")).toBe(7);
});
