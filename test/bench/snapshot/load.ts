// The process that bench.ts measures: an engine that is never idle, and one scheduled snapshot.
import { randomBytes, randomInt } from "node:crypto";
import { statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Engine } from "../../../engine/engine.ts";
import { Store } from "../../../engine/state/store.ts";

const [stateDir, path, entries] = process.argv.slice(2);
const [BATCH, ALONE, AFTER] = [1000, 10_000, 3000];

// With this note, the run begins without a snapshot.
const store = new Store(stateDir);
store.note({ snapshot: { location: "", takenAt: 0, revision: "1", batch: 0 } });
store.close();

const record = () => ({ key: String(randomInt(+entries)).padStart(9, "0"), value: 0 });
const source = {
  replayable: true,
  read: ({ after = 0 }) => ({ records: Array.from({ length: BATCH }, record), to: after + 1 }),
};
const keep = {
  kind: "module",
  name: "keep",
  stateShape: {},
  open({ state }) {
    const table = state("");
    return {
      process(rows) {
        for (const { key } of rows) table.set(key, randomBytes(230).toString("hex"));
        return [];
      },
    };
  },
};

let dueAt = Infinity;
const snapshots = {
  ...{ place: { path }, baseDir: "/", owner: "bench", revision: "1", keep: 1, redact: String },
  nextAfter: (time) => (time === 0 ? (dueAt = Date.now() + ALONE) : Infinity),
};
const engine = new Engine(
  { sources: { source }, steps: [keep], sinks: { none: { write() {} } } },
  { stateDir, snapshots, log: { info() {}, warn: console.error } },
);

const phases = { alone: [], "with a snapshot": [] };
let last;
engine.onCommit(() => {
  const now = performance.now();
  const log = statSync(join(stateDir, "sluice.db-wal")).size;
  const sample = { gap: now - (last ?? now), memory: process.memoryUsage.rss(), log };
  phases[Date.now() < dueAt ? "alone" : "with a snapshot"].push(sample);
  last = now;
});
engine.start();
const standing = () => engine.status.snapshots;
while (!standing()?.last?.takenAt && !standing()?.failures && !engine.status.error) await sleep(50);
const seconds = (Date.now() - dueAt) / 1000;
await sleep(AFTER);
const stopped = engine.stop();
await engine.wait().finally(() => stopped);
if (standing().failures > 0) throw new Error("The snapshot failed");

for (const [phase, samples] of Object.entries(phases)) {
  const most = (field) => Math.max(...samples.map((sample) => sample[field]));
  const gaps = samples.map(({ gap }) => gap).sort((a, b) => a - b);
  console.log(
    `${phase}: ${gaps[gaps.length >> 1].toFixed(0)} ms between commits, and ${most("gap").toFixed(0)} at most;`,
    `${(most("memory") / 2 ** 20).toFixed(0)} MiB of memory; a log of ${(most("log") / 2 ** 20).toFixed(0)} MiB`,
  );
}
console.log(`the snapshot took ${seconds.toFixed(1)} s`);
