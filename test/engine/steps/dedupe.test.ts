import { expect, test } from "vitest";
import { seeded } from "../../support/random.ts";
import { Driver, fromSpec, row, values } from "./driver.ts";

const WITHIN = 50;
const start = async (settings, options) =>
  new Driver().start(
    await fromSpec({ dedupe: { by: "value.id", within: `${WITHIN}ms`, ...settings } }),
    options,
  );

/** Takes the records in the order given, and forgets nothing. */
function naive(records) {
  const passed = [];
  for (const record of records) {
    const repeats = ({ value, timestamp }) =>
      value.id === record.value.id && Math.abs(timestamp - record.timestamp) < WITHIN;
    if (!passed.some(repeats)) passed.push(record);
  }
  return passed;
}

/** Each has the watermark that a source would give it, less the `lag` of a slower input. */
function drawRecords(random, disorder, lag) {
  let [time, newest] = [0, -Infinity];
  return Array.from({ length: 400 }, (_, n) => {
    const timestamp = (time += random.int(0, 9)) - random.int(0, disorder);
    newest = Math.max(newest, timestamp);
    return row(`key-${n}`, timestamp, { id: random.int(1, 12), n }, newest - lag);
  });
}

async function feedInPieces(driver, records, random) {
  const results = [];
  for (const left = [...records]; left.length > 0;) {
    const piece = left.splice(0, random.pick([1, 3, 40, 150]));
    results.push(...(await driver.feed(piece, { watermark: piece.at(-1).watermark })));
    if (random.chance(0.2)) await driver.restart();
    if (random.chance(0.3)) driver.evict();
  }
  return [...results, ...(await driver.drain())];
}

const shown = (rows) => rows.map(({ key, timestamp, value }) => ({ key, timestamp, value }));

test.each([1, 2, 3, 4, 5, 6])(
  "within grace, records are judged in order of time: %i",
  async (seed) => {
    const random = seeded(seed);
    const disorder = random.pick([0, 30, 200]);
    const records = drawRecords(random, disorder, random.pick([0, 70, 900]));
    const driver = await start({ grace: `${disorder}ms` }, { limit: random.pick([5, 50_000]) });
    const results = await feedInPieces(driver, records, random);
    expect(shown(results)).toEqual(
      shown(naive(records.toSorted((a, b) => a.timestamp - b.timestamp))),
    );
    expect(driver.late).toEqual([]);
  },
);

test.each([1, 2, 3])("without grace, they are judged as they arrive: %i", async (seed) => {
  const random = seeded(seed);
  const records = drawRecords(random, WITHIN - 1, 0);
  const driver = await start({}, { limit: random.pick([5, 50_000]) });
  expect(shown(await feedInPieces(driver, records, random))).toEqual(shown(naive(records)));
  expect(driver.late).toEqual([]);
});

test("batch cuts change nothing even for records that are far out of order", async () => {
  const records = drawRecords(seeded("far"), 400, 20);
  const outcomes = [];
  for (const limit of [3, 17, 50_000]) {
    const driver = await start({}, { limit });
    const results = await feedInPieces(driver, records, seeded(limit));
    outcomes.push([shown(results), shown(driver.late)]);
    expect(driver.logged).toEqual([expect.stringContaining("it may repeat a record that is")]);
  }
  expect(outcomes.slice(1)).toEqual([outcomes[0], outcomes[0]]);
});

test("state stays flat on an endless stream", async () => {
  const driver = await start({ grace: "10ms" });
  for (let time = 0; time < 10_000; time += 500) {
    const rows = Array.from({ length: 500 }, (_, at) => time + at).flatMap((t) => [
      row(null, t, { id: t }, t),
      row(null, t, { id: "always" }, t),
    ]);
    await driver.feed(rows, { watermark: time + 499 });
    expect(driver.sizes()).toEqual({ passed: 2 * WITHIN + 1, held: 20, sequence: 1 });
  }
  expect(driver.table("passed").get("always")[1]).toHaveLength(2);
});

test("a key whose records come in one sequence waits for no other input", async () => {
  const driver = await start({ by: undefined }, { mixesKeys: false });
  const rows = [0, 10, 50].map((time) => row("a", time, time, -Infinity));
  expect(values(await driver.feed(rows, { watermark: -Infinity }))).toEqual([0, 50]);
});

test("held records leave once the input has been quiet for idleTimeout", async () => {
  const driver = await start({ grace: "1h", idleTimeout: "2s" });
  expect(await driver.feed([row("a", 5, { id: 1 }, 5)], { watermark: 5 })).toEqual([]);
  expect(driver.processor.dueIn({ watermark: 5, quietFor: 500 })).toBe(1500);
  expect(await driver.feed([], { watermark: 5, quietFor: 2000 })).toHaveLength(1);
});

test("a record that is too far ahead makes it forget nothing", async () => {
  const driver = await start();
  const ahead = Object.assign(row("a", 1e15, { id: 1 }, 0), { ahead: true });
  await driver.feed([row("a", 0, { id: 1 }, 0), ahead]);
  expect(await driver.feed([row("a", 1, { id: 1 }, 1)])).toEqual([]);
});

test("null repeats nothing, and maps are the same in any order of their fields", async () => {
  const driver = await start();
  const ids = [null, null, { a: 1, b: 2 }, { b: 2, a: 1 }, ["a", 1], ["a", 1], ["a", 2]];
  const results = await driver.feed(ids.map((id, n) => row("k", 0, { id, n })));
  expect(values(results).map(({ n }) => n)).toEqual([0, 1, 2, 4, 6]);
  expect(driver.logged).toEqual([expect.stringContaining("gives null for by")]);
});
