import {
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { fileSink } from "../../../engine/connectors/file/sink.ts";
import { engineMetrics } from "../../../engine/monitor/metrics.ts";
import { candidatesFor, entriesOf, expired } from "../../../engine/snapshots/catalog.ts";
import { MANUAL, nameOf, PART_BYTES } from "../../../engine/snapshots/format.ts";
import { briefly, Place } from "../../../engine/snapshots/place.ts";
import { restoreSnapshot } from "../../../engine/snapshots/restore.ts";
import { writeSnapshot } from "../../../engine/snapshots/write.ts";
import { frozenPieces } from "../../../engine/state/freeze.ts";
import { inspectStore } from "../../../engine/state/inspect.ts";
import { Store } from "../../../engine/state/store.ts";
import { scratch } from "../../support/scratch.ts";
import { CRASH, crashAt } from "../connectors/drive.ts";
import { QUIET, runTally, snapshotsIn, tally } from "./tally.ts";

const to = (path, more = {}) => ({ place: { path }, ...more });

const restore = (path, folder) =>
  restoreSnapshot({ path }, folder, {
    baseDir: "/",
    signal: new AbortController().signal,
    log: QUIET,
  });

const contentsOf = (folder) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name))]));

test("a frozen store is that of one commit, whatever is committed while it is read", async () => {
  const [folder, copy] = [scratch(), scratch()];
  const store = new Store(folder);
  const table = store.table({ role: "step", name: "a", partition: "", table: "" });
  const commit = (batch) => {
    for (let key = 0; key < 3000; key++) table.set(`${key}`, `${batch}`.repeat(300));
    store.commit(batch, new Map());
  };
  commit(1);
  const pieces = [];
  for await (const piece of frozenPieces(folder, 2 ** 17)) {
    pieces.push(Buffer.from(piece));
    commit(pieces.length + 1);
  }
  store.close();
  expect(pieces.length).toBeGreaterThan(6);
  writeFileSync(join(copy, "sluice.db"), Buffer.concat(pieces));
  const copied = new Store(copy);
  const rows = copied.table({ role: "step", name: "a", partition: "", table: "" });
  const values = new Set(Array.from({ length: 3000 }, (_, key) => rows.get(`${key}`)));
  copied.close();
  expect([copied.checkpoint.batch, ...values]).toEqual([1, "1".repeat(300)]);
  expect(inspectStore(folder).batch).toBe(pieces.length + 1);
});

test("the long log of a slow copy is moved by the end of it, and used again", async () => {
  const folder = scratch();
  const store = new Store(folder);
  onTestFinished(() => store.close());
  const table = store.table({ role: "step", name: "a", partition: "", table: "" });
  const sizeOf = (name) => statSync(join(folder, name)).size / 2 ** 20;
  async function commit(batch, mebibytes) {
    table.set(`${batch}`, "x".repeat(mebibytes * 2 ** 20));
    store.commit(batch, new Map());
    await store.giveWay();
  }
  const pieces = frozenPieces(folder, 4096);
  await pieces.next();
  for (let batch = 1; batch <= 7; batch++) await commit(batch, 10);
  expect(sizeOf("sluice.db")).toBeLessThan(1);
  await Array.fromAsync(pieces);
  expect(sizeOf("sluice.db")).toBeGreaterThan(70);
  await commit(8, 0);
  await commit(9, 5);
  expect(sizeOf("sluice.db-wal")).toBeLessThanOrEqual(64);
  expect(sizeOf("sluice.db")).toBeGreaterThan(75);
});

test("an empty folder carries on from the newest snapshot, and overwrites no output", async () => {
  const [path, out] = [scratch(), scratch()];
  const settings = { snapshots: to(path), sinks: { file: fileSink({ path: out }) } };
  const first = await runTally(3, settings);
  await runTally(5, { ...settings, stateDir: first.stateDir, snapshots: undefined });
  const published = contentsOf(out);
  const newest = snapshotsIn(path).at(-1);

  const { list, messages, engine } = await runTally(6, settings);
  expect(list.values.map(({ count, sum }) => [count, sum])).toEqual([
    [4, 10],
    [5, 15],
    [6, 21],
  ]);
  expect(messages.join("\n")).toContain(`was empty, and starts from ${newest}: batch 3,`);
  expect(messages.join("\n")).toContain('sink "file": the results of records that are read again');
  expect(engine.report().restoredFrom).toBe(newest);
  expect(Object.entries(contentsOf(out)).slice(0, 5)).toEqual(Object.entries(published));
  expect(readdirSync(out)).toHaveLength(8);
});

test("a store that never went back keeps its plain ids, and a new one warns of older output", async () => {
  const out = scratch();
  const sinks = { file: fileSink({ path: out }) };
  const first = await runTally(1, { sinks, snapshots: to(scratch()) });
  const [name] = readdirSync(out);
  expect(name).toMatch(/^[\da-f]{12}-0000000001\.jsonl$/);
  expect((await runTally(2, { sinks, stateDir: first.stateDir })).messages).toEqual([]);
  expect(first.messages.join()).not.toContain("older output");
  expect((await runTally(1, { sinks })).messages).toEqual([
    expect.stringContaining(`there is older output, such as ${join(out, name.slice(0, 12))}`),
  ]);
});

test("each revision has one before its first batch, with a batch that was begun", async () => {
  const path = scratch();
  const { stateDir } = await runTally(2);
  const crashing = { stateDir, sinks: { crash: crashAt((batch) => batch === 4) } };
  for (const revision of ["1", "1", "2"]) {
    const run = runTally(9, { ...crashing, snapshots: to(path, { revision }) });
    await expect(run).rejects.toThrow(CRASH);
  }
  const stores = [];
  for (const snapshot of snapshotsIn(path)) {
    const folder = scratch();
    await restore(snapshot, folder);
    stores.push(inspectStore(folder));
  }
  expect(stores).toMatchObject([
    { batch: 2, pending: undefined },
    { batch: 3, pending: { batch: 4 } },
  ]);
});

test("the schedule goes on beside the batches, keeps a few, and outlives a failure", async () => {
  const path = join(scratch(), "snapshots");
  let last = 0;
  const snapshots = to(path, { keep: 2, nextAfter: (time) => time + 20 });
  const { engine, messages } = await tally({ job: false, last: () => last++, snapshots });
  const metrics = engineMetrics(engine);
  engine.start();
  await expect.poll(() => messages.filter((it) => it.includes("wrote")).length).toBeGreaterThan(4);
  expect(snapshotsIn(path).length).toBeLessThanOrEqual(3);
  expect(await metrics.metrics()).toMatch(/^sluice_engine_snapshot_age_seconds \d/m);

  await expect
    .poll(() => {
      rmSync(path, { recursive: true, force: true });
      writeFileSync(path, "not a folder");
      return engine.status.snapshots.failures;
    })
    .toBeGreaterThan(0);
  const { batch } = engine.status;
  await expect.poll(() => engine.status.batch).toBeGreaterThan(batch);
  expect(await metrics.metrics()).toMatch(/^sluice_engine_snapshot_overdue_seconds [\d.]*[1-9]/m);
  expect(messages.join("\n")).toContain("snapshots: one has failed, and is tried again in 10s");
});

test("a first start with a wrong place does not count as state", async () => {
  const [path, stateDir] = [scratch(), scratch()];
  await runTally(3, { snapshots: to(path) });
  const wrong = join(scratch({ file: "" }), "file/snapshots");
  await expect(runTally(4, { stateDir, snapshots: to(wrong) })).rejects.toThrow("a file stands");
  const { list } = await runTally(4, { stateDir, snapshots: to(path) });
  expect(list.values).toMatchObject([{ count: 4 }]);
});

describe("a damaged snapshot", () => {
  const edit = (file, change) => writeFileSync(file, change(readFileSync(file)));
  const flip = (bytes) => bytes.fill(bytes[99] ^ 1, 99, 100);
  const DAMAGE = {
    "does not match its checksum": (folder) => edit(join(folder, "000001.zst"), flip),
    "000001.zst does not match": (folder) => truncateSync(join(folder, "000001.zst"), 50),
    "000001.zst is missing": (folder) => rmSync(join(folder, "000001.zst")),
    "snapshot.json cannot be read": (folder) => truncateSync(join(folder, "snapshot.json"), 40),
    "it has no snapshot.json": (folder) => rmSync(join(folder, "snapshot.json")),
    "of 1 bytes": (folder) =>
      edit(join(folder, "snapshot.json"), (text) => `${text}`.replace(/s": \d+/, 's": 1')),
  };

  async function twoSnapshots() {
    const path = scratch();
    const { stateDir } = await runTally(2, { snapshots: to(path) });
    await runTally(3, { stateDir, snapshots: to(path) });
    const [before, newest] = snapshotsIn(path).slice(-2);
    return { path, stateDir, before, newest };
  }

  test.each(Object.entries(DAMAGE))("is refused, with the one before: %s", async (why, damage) => {
    const { path, stateDir, before, newest } = await twoSnapshots();
    damage(newest);
    const store = inspectStore(stateDir);
    const { message } = await restore(newest, stateDir).catch((error) => error);
    expect(message).toContain(why);
    expect(message).toContain(`The one before it is ${before}:`);
    expect(inspectStore(stateDir)).toEqual(store);
    const { list } = await runTally(3, { snapshots: to(path) });
    expect(list.values).toMatchObject([{ count: 3, sum: 6 }]);
  });

  test("never lets an engine start from nothing, and neither does a newer format", async () => {
    const { path, newest } = await twoSnapshots();
    for (const snapshot of snapshotsIn(path)) DAMAGE["000001.zst is missing"](snapshot);
    await expect(runTally(3, { snapshots: to(path) })).rejects.toThrow("There is none before it");
    writeFileSync(join(newest, "snapshot.json"), '{"formatVersion": 2}');
    await expect(runTally(3, { snapshots: to(path) })).rejects.toThrow("has format 2");
  });
});

test("a restore is undone from the store that it replaced", async () => {
  const path = scratch();
  const { stateDir } = await runTally(2, { snapshots: to(path) });
  await runTally(5, { stateDir });
  expect(await restore(path, stateDir)).toMatchObject({ batch: 2 });
  expect(await restore(join(stateDir, "replaced"), stateDir)).toMatchObject({ batch: 5 });
  mkdirSync(join(path, "other"));
  await expect(restore(join(path, "other"), stateDir)).rejects.toThrow("There is no snapshot at");
});

test("a new deployment starts from another's snapshot only if that is of the same pipeline", async () => {
  const path = scratch();
  await runTally(2, { snapshots: to(path) });
  const other = await runTally(3, { snapshots: to(path, { owner: "b", fingerprint: "other" }) });
  expect(other.list.values).toHaveLength(3);
  expect(other.messages.join()).toContain("To start from it, name it in state.reset");
  const moved = await runTally(4, { snapshots: to(path, { owner: "c" }) });
  expect(moved.list.values).toMatchObject([{ count: 3 }, { count: 4 }]);
});

test("a snapshot taken by hand starts only the pipeline that it is of", async () => {
  const path = scratch();
  const { signal } = new AbortController();
  async function backUp({ stateDir }) {
    using place = new Place({ path }, { baseDir: "/", signal, retry: briefly });
    await writeSnapshot(place, { owner: MANUAL }, frozenPieces(stateDir, PART_BYTES));
  }
  await backUp(await runTally(8));
  expect((await runTally(2, { snapshots: to(path) })).list.values).toHaveLength(2);

  await backUp(await runTally(3, { snapshots: to(scratch()) }));
  await backUp(await runTally(9, { snapshots: to(scratch(), { fingerprint: "other" }) }));
  const { list, messages } = await runTally(4, { snapshots: to(path) });
  expect(list.values).toMatchObject([{ count: 4 }]);
  expect(messages.join()).toMatch(/passing over \S+-manual, /);
});

test("the remains of a failed attempt are deleted before the next", async () => {
  const path = scratch({ [`${nameOf(1, "plant_rooms")}/000001.zst`]: "a part" });
  const seen = [];
  const nextAfter = () => (seen.push(readdirSync(path).length), Infinity);
  await runTally(0, { snapshots: to(path, { nextAfter }) });
  expect(seen[0]).toBe(1);
});

test("deployments that share a place neither delete nor take each other's snapshots", () => {
  const owners = ["a", "b", "manual", "a", "a", "b"];
  const names = owners.map((owner, time) => nameOf(time, owner));
  const entries = entriesOf([
    ...names.map((name, at) => `${name}/${at === 4 ? "000001.zst" : "snapshot.json"}`),
    `deeper/${nameOf(9, "a")}/snapshot.json`,
    "notes/snapshot.json",
  ]);
  const times = (some) => some.map(({ time }) => time);
  expect(times(candidatesFor(entries, "a"))).toEqual([3, 2, 0]);
  expect(times(candidatesFor(entries, "new"))).toEqual([5, 3, 2, 1, 0]);
  expect(times(expired(entries, "a", 1))).toEqual([4, 0]);
});
