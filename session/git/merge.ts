// The merge is made in a working tree of its own, and the user's only ever moves forward to the
// result. So no editor shows conflict markers, and a merge in progress is always the user's.
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Context } from "../context.ts";
import { stampOf } from "../files.ts";
import type { Home } from "../home.ts";
import { changesUnder } from "./changes.ts";
import { type Git, GitError, records } from "./git.ts";
import { listed } from "./message.ts";

const NO_HOOKS = ["-c", "core.hooksPath=/dev/null"];

const isAncestor = async (git: Git, older: string, newer: string) =>
  (await git.ask(["merge-base", "--is-ancestor", older, newer])) !== undefined;

const differences = async (git: Git, from: string, to: string) =>
  records(await git.text(["diff", "--name-only", "-z", "--no-renames", from, to, "--"]));

/** Makes `file` what it is in `tree`, or removes it if it is not there. */
async function restore(git: Git, tree: string, file: string): Promise<void> {
  await git.text(["rm", "-r", "--force", "--quiet", "--ignore-unmatch", "--", file]);
  await git.ask([...NO_HOOKS, "checkout", tree, "--", file]);
}

/** The commit that merges `theirs` into `ours`. Ours wins every conflict. */
async function merged(git: Git, ours: string, theirs: string, context: Context): Promise<string> {
  const folder = context.home.own("merge");
  const aside = git.with({}, folder);
  rmSync(folder, { recursive: true, force: true });
  // The second --force takes over a working tree that a kill left locked.
  await git.text([...NO_HOOKS, "worktree", "add", "--force", "--force", "--detach", folder, ours]);
  try {
    const merge = [
      ...NO_HOOKS,
      "merge",
      "--no-commit",
      "--no-ff",
      "--strategy-option=ours",
      theirs,
    ];
    await aside.text(merge).catch(async (error: unknown) => {
      // The option settles conflicts within a file. Those about a file's existence are left.
      const left = records(await aside.text(["diff", "--name-only", "-z", "--diff-filter=U"]));
      if (left.length === 0) throw error;
      // Where a file meets a folder, Git has moved the file to `name~side`.
      const originals = left.map((file) => file.replace(new RegExp(`~(HEAD|${theirs})$`), ""));
      for (const file of new Set([...left, ...originals])) await restore(aside, ours, file);
    });
    const message = `[AutoCommit] Merged origin/${context.options.branch}`;
    const tree = await aside.text(["write-tree"]);
    return await git.text(["commit-tree", tree, "-p", ours, "-p", theirs, "-m", message]);
  } finally {
    await git.ask(["worktree", "remove", "--force", folder]);
  }
}

/** Brings the commit `theirs` into the branch that is checked out, and gives the new head. */
export async function merge(git: Git, theirs: string, context: Context): Promise<string> {
  const ours = await git.commitOf("HEAD");
  if (ours && (await isAncestor(git, theirs, ours))) return ours;
  const diverged = ours && !(await isAncestor(git, ours, theirs));
  const target = diverged ? await merged(git, ours, theirs, context) : theirs;

  const uncommitted = new Set((await changesUnder(git, ".")).files);
  const incoming = await differences(git, await git.treeOf(ours), target);
  const inTheWay = incoming.filter((file) => uncommitted.has(file));
  if (inTheWay.length > 0) {
    throw new GitError(
      `the server has changed ${listed(inTheWay)}, and so have you: commit or discard your change`,
    );
  }
  context.home.remember({ updatingTo: target });
  try {
    await git.text([...NO_HOOKS, "merge", "--ff-only", "--no-overwrite-ignore", target]);
  } finally {
    context.home.remember({ updatingTo: undefined });
  }
  return target;
}

/**
 * Undoes an update of the working tree that a kill cut short, so that a missing or half-written
 * file is not committed as the user's edit. A file with any other content is the user's, and stays.
 */
export async function undoHalfUpdate(git: Git, home: Home): Promise<void> {
  const target = home.state.updatingTo;
  if (target === undefined) return;
  const head = await git.treeOf(await git.commitOf("HEAD"));
  for (const file of await differences(git, head, target)) {
    const path = join(git.folder, file);
    const whole = await git.bytes(["cat-file", "--filters", `${target}:${file}`]).catch(() => null);
    const written = stampOf(path) === undefined ? Buffer.alloc(0) : readFileSync(path);
    if (written.length > 0 && !whole?.subarray(0, written.length).equals(written)) continue;
    rmSync(path, { force: true });
    await restore(git, head, file);
  }
  home.remember({ updatingTo: undefined });
}
