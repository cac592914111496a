import * as fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { BloomFilter } from "../../../engine/state/bloom.ts";
import { Rows } from "../../../engine/state/rows.ts";
import { hashOf, Slot, Slots } from "../../../engine/state/slots.ts";
import { Store } from "../../../engine/state/store.ts";
import { scratch } from "../../support/scratch.ts";

const name = { role: "step", name: "a", partition: "", table: "t" };
const CACHE = 1_000_000;

function open(folder = null) {
  const store = new Store(folder, CACHE);
  onTestFinished(() => store.close());
  return store;
}

function calls(method) {
  const spy = vi.spyOn(Rows.prototype, method);
  onTestFinished(() => spy.mockRestore());
  return spy.mock.calls;
}

/** Counts each key once more, in one batch, as a step would. */
function count(store, from, to) {
  const table = store.table(name);
  for (let n = from; n < to; n++) {
    table.set(`key ${n}`, (table.get(`key ${n}`) ?? 0) + 1, n);
    table.shed();
  }
  store.commit(1, new Map());
}

test("a Bloom filter has all that was added, and few others", () => {
  const filter = new BloomFilter();
  const numbers = Array.from({ length: 50_000 }, (_, n) => n);
  for (const n of numbers) filter.add(hashOf(`sensor-${n}`));
  expect(numbers.every((n) => filter.mayHave(hashOf(`sensor-${n}`)))).toBe(true);
  expect(numbers.filter((n) => filter.mayHave(hashOf(`sensor-${n + 50_000}`))).length).toBeLessThan(
    2000,
  );
});

test("keys with the same hash are told apart", () => {
  const toggle = fc.tuple(fc.constantFrom("a", "b", "c", "d", "e"), fc.boolean());
  const hash = (key) => (key < "e" ? 1 : 2);
  const property = fc.property(fc.array(toggle, { minLength: 30 }), (steps) => {
    const [slots, model] = [new Slots(), new Map()];
    for (const [key, present] of steps) {
      const slot = slots.get(key, hash(key));
      expect(slot).toBe(model.get(key));
      if (slot && !present && model.delete(key)) slots.delete(slot);
      if (!slot && present) slots.add(model.getOrInsert(key, new Slot(key, hash(key), false)));
      expect([...slots].map(({ key }) => key).sort()).toEqual([...model.keys()].sort());
    }
  });
  return fc.assert(property, { seed: 1, numRuns: 20 });
});

test("a new key seldom costs a query, though most keys have left the cache", () => {
  const store = open();
  const queries = calls("get");
  for (let n = 0; n < 15_000; n += 5000) count(store, n, n + 5000);
  expect(queries.length).toBeLessThan(500);
});

test("after a restart, that is soon so again, and no old key is missed", () => {
  const folder = scratch();
  const first = new Store(folder, CACHE);
  count(first, 0, 10_000);
  first.close();
  const store = open(folder);
  const queries = calls("get");
  count(store, 10_000, 20_000);
  expect(queries.length).toBeLessThan(3000);
  count(store, 0, 20_000);
  expect([...store.table(name).entries()].filter(([, times]) => times === 2)).toHaveLength(20_000);
});

test("an entry that comes and goes within a batch is never written", () => {
  const store = open();
  const [puts, deletes] = [calls("put"), calls("delete")];
  const table = store.table(name);
  for (let n = 0; n < 1000; n++) table.set(`key ${n}`, n, n);
  for (const [key] of table.due(989, Infinity)) table.delete(key);
  store.commit(1, new Map());
  expect([puts.length, deletes.length]).toEqual([10, 0]);
});

test("keys that come once pass the cache by, until keys come again", () => {
  const store = open();
  count(store, 0, 2000);
  const before = store.table(name).weight;
  count(store, 2000, 12_000);
  expect(store.table(name).weight).toBeLessThan(before);

  for (let round = 0; round < 10; round++) count(store, 20_000, 23_000);
  const queries = calls("get");
  count(store, 20_000, 23_000);
  expect(queries).toEqual([]);
});

test("whatever leaves the cache meanwhile, each due entry comes once, in order", () => {
  const batch = fc.record({
    from: fc.nat(6000),
    size: fc.nat(2500),
    time: fc.nat(12),
    limit: fc.integer({ min: 1, max: 4000 }),
  });
  const run = (batches) => {
    const store = new Store(null, 200_000);
    const table = store.table(name);
    const model = new Map();
    for (const { from, size, time, limit } of batches) {
      for (let n = from; n < from + size; n++) {
        const [key, due] = [`k${n}`, (n + from) % 13];
        table.set(key, (table.get(key) ?? 0) + 1, due);
        model.set(key, { value: (model.get(key)?.value ?? 0) + 1, due });
        table.shed();
      }
      const expected = [...model]
        .filter(([, { due }]) => due <= time)
        .sort(([x, a], [y, b]) => a.due - b.due || (x < y ? -1 : 1))
        .slice(0, limit)
        .map(([key, { value }]) => [key, value]);
      const given = [];
      for (const [key, value] of table.eachDue(time, limit)) {
        const kept = given.push([key, value]) % 2 === 0;
        table.set(key, kept ? value : undefined);
        if (kept) model.set(key, { value });
        else model.delete(key);
        table.shed();
      }
      expect(given.join()).toBe(expected.join());
      store.commit(1, new Map());
    }
    expect([...table.entries()]).toHaveLength(model.size);
    store.close();
  };
  const batches = fc.array(batch, { minLength: 8, maxLength: 8 });
  return fc.assert(fc.property(batches, run), { seed: 3, numRuns: 8 });
});
