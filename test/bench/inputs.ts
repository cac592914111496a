// Generated inputs. They are kept in the temporary folder between runs, and may be deleted.
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";

const KEPT = join(tmpdir(), "sluice-bench-inputs");

/** Gives a folder that `generate` has filled. It runs again when a file of `sources` changes. */
export function keptInput(name: string, sources: string[], generate: (folder: string) => void) {
  const hash = createHash("sha256");
  for (const path of sources) hash.update(fs.readFileSync(path));
  return fillOnce(join(KEPT, `${name}-${hash.digest("hex").slice(0, 8)}`), generate);
}

/**
 * Deals the lines of a kept file into `count` files, each still in order, and gives their folder.
 * Flink reads a local file with one task, so this lets it read on every core.
 */
export function dealt(path: string, count: number): string {
  return fillOnce(join(dirname(path), `dealt-${count}-${basename(path)}`), (folder) => {
    const file = fs.openSync(path, "r");
    const bytes = Buffer.alloc(2 ** 16);
    for (let at = 0, turn = 0, read; (read = fs.readSync(file, bytes, { position: at })); turn++) {
      const length = bytes.lastIndexOf("\n", read - 1) + 1;
      fs.appendFileSync(join(folder, `${turn % count}.jsonl`), bytes.subarray(0, length));
      at += length;
    }
    fs.closeSync(file);
  });
}

function fillOnce(folder: string, fill: (folder: string) => void): string {
  if (fs.existsSync(folder)) return folder;
  fs.mkdirSync(dirname(folder), { recursive: true });
  using draft = fs.mkdtempDisposableSync(`${folder}.`);
  fill(draft.path);
  // Another run may have filled it meanwhile.
  if (!fs.existsSync(folder)) fs.renameSync(draft.path, folder);
  return folder;
}
