/**
 * Keeps the store that a restore or a reset replaces. It gets a second name in the draft folder, and
 * moves to `replaced/` only once the new store is in place: the one that is kept there until then
 * may be the source of the new one.
 */
import {
  closeSync,
  copyFileSync,
  existsSync,
  fsyncSync,
  linkSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
} from "node:fs";
import { join } from "node:path";
import { STORE_FILE } from "./database.ts";

/** The folder, within a state folder, that holds the store which was last replaced. */
export const REPLACED = "replaced";
/** The folder, within a state folder, in which the next store is made. */
export const DRAFT = ".draft";

/** Call it while the draft folder holds the new store. */
export function stageReplaced(folder: string): void {
  const staged = join(folder, DRAFT, REPLACED);
  mkdirSync(staged);
  // Only a damaged store still has a log.
  for (const name of [STORE_FILE, `${STORE_FILE}-wal`]) {
    const [from, to] = [join(folder, name), join(staged, name)];
    if (!existsSync(from)) continue;
    try {
      linkSync(from, to);
    } catch {
      copyFileSync(from, to);
      sync(to);
    }
  }
  sync(staged);
  sync(join(folder, DRAFT));
}

/**
 * Removes the draft folder, also one that a kill has left. If its store has been moved into place,
 * the one that this replaced is kept. The caller must hold the folder's lock.
 */
export function clearDraft(folder: string): void {
  const draft = join(folder, DRAFT);
  if (!existsSync(draft)) return;
  const staged = join(draft, REPLACED);
  if (existsSync(staged) && !existsSync(join(draft, STORE_FILE))) {
    rmSync(join(folder, REPLACED), { recursive: true, force: true });
    renameSync(staged, join(folder, REPLACED));
    sync(folder);
  }
  // In the other order, a kill would leave what looks like a swap that has been made.
  rmSync(staged, { recursive: true, force: true });
  rmSync(draft, { recursive: true, force: true });
}

export function sync(path: string): void {
  const descriptor = openSync(path, "r");
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
