// SIGKILL at seeded moments of a snapshot and of a restore. FUZZ_SEED and FUZZ_TIMES vary them.
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { cpSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { expect, onTestFinished, test } from "vitest";
import { restoreSnapshot } from "../../../engine/snapshots/restore.ts";
import { frozenPieces } from "../../../engine/state/freeze.ts";
import { Store } from "../../../engine/state/store.ts";
import { streamDeployment, yamlOf } from "../../support/manifests.ts";
import { seeded } from "../../support/random.ts";
import { scratch } from "../../support/scratch.ts";
import { SLUICE, sluice, startNode } from "../../support/sluice.ts";
import { QUIET, snapshotsIn } from "./tally.ts";

const { FUZZ_SEED = "1", FUZZ_TIMES = "1" } = process.env;
const KILLS = 10 * Number(FUZZ_TIMES);
const PRELOAD = new URL("kill-at.js", import.meta.url).href;
const TABLE = { role: "step", name: "filler", partition: "", table: "" };

const killedAt = (change: number, args: string[], cwd?: string) =>
  startNode(["--import", PRELOAD, SLUICE, ...args], { cwd, env: { KILL_AT: `${change}` } }).exited;

/** Moments that are spread evenly over the changes of an undisturbed command. */
function momentsOf({ code, stderr }) {
  expect(code, stderr).toBe(0);
  const [changes, random] = [Number(/changes: (\d+)/.exec(stderr)[1]), seeded(FUZZ_SEED)];
  const at = (kill) => Math.floor((changes * kill) / KILLS);
  const moments = Array.from({ length: KILLS }, (_, kill) =>
    random.int(at(kill) + 1, Math.max(at(kill) + 1, at(kill + 1))),
  );
  return [...new Set(moments)];
}

/** Commits `batch`, in which each of `rows` entries of 4 KB gets that number. */
function fill(store: Store, batch: number, rows: number) {
  const table = store.table(TABLE);
  for (let key = 0; key < rows; key++) table.set(`${key}`, `${batch}`.padEnd(4000));
  store.commit(batch, new Map());
}

/** What a store holds, once it has been opened and checked as a run would. */
function contentOf(folder: string) {
  const store = new Store(folder);
  const { batch, storeId } = store.checkpoint;
  store.close();
  const database = new Sqlite(join(folder, "sluice.db"), { readonly: true });
  const query = `SELECT substr(value, 2, 1), count(*) FROM entries WHERE length(value) > 4000 GROUP BY 1`;
  const rows = database.prepare(query).raw().all().join(" ");
  database.close();
  return `batch ${batch}, rows ${rows}, ${storeId.includes("-") ? "new epoch" : "no epoch"}`;
}

function copyOf(folder: string) {
  const copy = scratch();
  cpSync(folder, copy, { recursive: true });
  return copy;
}

test("a killed restore leaves the old state or the new, and can be repeated", async () => {
  const [live, backups] = [scratch(), scratch()];
  const store = new Store(live);
  fill(store, 1, 50);
  expect(await sluice(["state", "backup", live, "--to", backups])).toMatchObject({ code: 0 });
  fill(store, 2, 60);
  // As after a crash, its last commit is only in its log.
  const crashed = copyOf(live);
  store.close();
  const [OLD, NEW] = ["batch 2, rows 2,60, no epoch", "batch 1, rows 1,50, new epoch"];
  const args = (folder) => ["state", "restore", backups, "--into", folder];

  const found = new Set();
  for (const moment of momentsOf(await killedAt(1e6, args(copyOf(crashed))))) {
    const folder = copyOf(crashed);
    expect((await killedAt(moment, args(folder))).signal).toBe("SIGKILL");
    const content = contentOf(copyOf(folder));
    expect([OLD, NEW], `killed at change ${moment}`).toContain(content);
    found.add(content);
    const { signal } = new AbortController();
    await restoreSnapshot({ path: backups }, folder, { baseDir: "/", signal, log: QUIET });
    expect(contentOf(folder)).toBe(NEW);
  }
  expect(found).toEqual(new Set([OLD, NEW]));
});

test("a killed engine leaves only whole snapshots, and one at least", async () => {
  const manifest = (count) =>
    yamlOf(
      streamDeployment("app", {
        deploymentType: "Job",
        state: { snapshots: { to: "snapshots", keep: 1 } },
        pipeline: { sources: [{ generator: { count } }], sinks: [{ console: {} }] },
      }),
    );
  const start = scratch({ "1.yaml": manifest(1), "2.yaml": manifest(2) });
  const store = new Store(join(start, ".sluice/default/app"));
  // Enough for two parts.
  fill(store, 1, 2000);
  store.close();
  expect(await sluice(["run", "-f", "1.yaml"], { cwd: start })).toMatchObject({ code: 0 });
  const args = ["run", "-f", "2.yaml"];

  const found = new Set();
  for (const moment of momentsOf(await killedAt(1e6, args, copyOf(start)))) {
    const cwd = copyOf(start);
    await killedAt(moment, args, cwd);
    const snapshots = snapshotsIn(join(cwd, "snapshots"));
    expect(snapshots, `killed at change ${moment}`).not.toEqual([]);
    for (const path of snapshots) {
      const [folder, { signal }] = [scratch(), new AbortController()];
      await restoreSnapshot({ path }, folder, { baseDir: "/", signal, log: QUIET });
      found.add(contentOf(folder));
    }
  }
  expect(found).toEqual(new Set([2, 3].map((batch) => `batch ${batch}, rows 1,2000, new epoch`)));
});

test("a backup from another process is of one commit, however fast they come", async () => {
  const [live, backups] = [scratch(), scratch()];
  const store = new Store(live);
  let batch = 1;
  const commit = () => fill(store, (batch = (batch % 9) + 1), 2000);
  commit();
  const timer = setInterval(commit, 1);
  const results = [];
  for (let round = 0; round < 3; round++)
    results.push(await sluice(["state", "backup", live, "--to", backups]));
  clearInterval(timer);
  store.close();
  for (const { code, stdout, stderr } of results) {
    expect(code, stderr).toBe(0);
    const [folder, { signal }] = [scratch(), new AbortController()];
    await restoreSnapshot({ path: stdout.trim() }, folder, { baseDir: "/", signal, log: QUIET });
    expect(contentOf(folder)).toMatch(/^batch (\d), rows \1,2000, new epoch$/);
  }
});

test("a snapshot that would fill the disk fails, and the batches go on", async () => {
  const folder = scratch();
  execFileSync("mount", ["-t", "tmpfs", "-o", "size=24m", "tmpfs", folder]);
  onTestFinished(() => void execFileSync("umount", ["--lazy", folder]));
  const store = new Store(folder);
  onTestFinished(() => store.close());
  const commit = (batch) => {
    const table = store.table(TABLE);
    for (let key = 0; key < 200; key++) table.set(`${key}`, randomBytes(2000).toString("hex"));
    store.commit(batch, new Map());
  };
  commit(1);
  const pieces = frozenPieces(folder, 4096);
  await pieces.next();
  // The upload hangs, while far more is committed than the disk could hold.
  for (let batch = 2; batch < 60; batch++) {
    commit(batch);
    await store.giveWay();
  }
  await expect(pieces.next()).rejects.toThrow("Raise state.size");
});
