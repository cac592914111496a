// How long a snapshot of a large store keeps batches waiting, and how much memory it takes.
//
//   npm run bench -- snapshot [--records N]
//
// The store has N entries, by default enough for 1 GB. Batches of 1,000 records change entries all
// over it without a break: first by themselves, and then while a snapshot is taken.
import { randomBytes } from "node:crypto";
import { mkdtempDisposableSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { sizeOnDisk } from "../../../engine/state/database.ts";
import { Store } from "../../../engine/state/store.ts";
import { options } from "../options.ts";
import { measureNode, SLUICE } from "../process.ts";

const ENTRIES = options.records ?? 2_000_000;

using folder = mkdtempDisposableSync(join(tmpdir(), "sluice-bench-"));
const [state, snapshots] = [join(folder.path, "state"), join(folder.path, "snapshots")];

const store = new Store(state);
const name = { role: "step", name: "keep", partition: "", table: "" };
for (let entry = 0; entry < ENTRIES; entry++) {
  const value = JSON.stringify(randomBytes(230).toString("hex"));
  store.apply(name, { key: String(entry).padStart(9, "0"), value, due: null });
  if (entry % 50_000 === 0) store.save();
}
store.save();
store.close();
console.log(`The store has ${(sizeOnDisk(state) / 1e9).toFixed(2)} GB.`);

const load = join(import.meta.dirname, "load.ts");
console.log(measureNode([load, state, snapshots, String(ENTRIES)], folder.path).stdout.trimEnd());

const restore = measureNode(
  [SLUICE, "state", "restore", snapshots, "--into", "./new"],
  folder.path,
);
console.log(`restore: ${restore.seconds.toFixed(1)} s, ${restore.mebibytes.toFixed(0)} MiB`);
