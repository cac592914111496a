// A commit is put together in an index of its own. What is searched for secrets is then exactly
// what is committed, and what the user has staged outside the folder stays staged.
import { lstatSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Context } from "../context.ts";
import { type Git, PATHS_FROM_INPUT, records, terminated } from "./git.ts";
import { commitMessage } from "./message.ts";

/** Servers refuse large files, and one such commit would block every later push. */
const LARGEST_FILE = 50 * 1024 * 1024;

interface Staged {
  file: string;
  /** `A` for a new file, `D` for a deleted one. */
  status: string;
  blob: string;
}

async function stagedIn(git: Git, tree: string): Promise<Staged[]> {
  const raw = await git.text(["diff-index", "--cached", "--raw", "-z", "--no-renames", tree]);
  return Array.from(raw.matchAll(/:\d+ \d+ \w+ (\w+) (\w)\0([^\0]+)\0/g), (match) => {
    const [, blob = "", status = "", file = ""] = match;
    return { file, status, blob };
  });
}

/** The new files that are ignored. Git lists one as a change once it is staged by force. */
async function ignoredAmong(git: Git, staged: Staged[]): Promise<string[]> {
  const added = staged.filter(({ status }) => status === "A").map(({ file }) => `./${file}`);
  const found = await git
    .with({ GIT_LITERAL_PATHSPECS: "0" })
    .ask(["check-ignore", "--no-index", "--stdin", "-z"], terminated(added));
  return records(found ?? "").map((file) => file.slice(2));
}

function sizeOf(path: string): number {
  try {
    return lstatSync(path).size;
  } catch {
    return 0;
  }
}

/** Commits `files` on top of `head`. The result names each file that is left out, with the cause. */
export async function commit(
  git: Git,
  { head, files }: { head?: string; files: string[] },
  { home, secrets, log, options }: Context,
): Promise<string[]> {
  const large = files.filter((file) => sizeOf(join(git.folder, file)) > LARGEST_FILE);
  const leftOut = new Map(large.map((file) => [file, "is larger than 50 MiB"]));
  const index = home.own("index");
  for (const file of [index, `${index}.lock`]) rmSync(file, { force: true });
  const draft = git.with({ GIT_INDEX_FILE: index });
  const base = await git.treeOf(head);
  await draft.text(["read-tree", base]);
  const add = ["update-index", "--add", "--remove", "--replace", "-z", "--stdin"];
  await draft.text(add, terminated(files.filter((file) => !leftOut.has(file))));

  const staged = await stagedIn(draft, base);
  for (const file of await ignoredAmong(git, staged)) leftOut.set(file, "is ignored");
  secrets.refresh();
  for (const { file, status, blob } of staged) {
    if (status !== "D" && secrets.areIn(await git.bytes(["cat-file", "blob", blob]))) {
      leftOut.set(file, "holds the value of a secret");
    }
  }
  const reset = async (where: Git, to: string, names: string[]) => {
    if (names.length === 0) return;
    await where.text(["reset", "--quiet", to, ...PATHS_FROM_INPUT], terminated(names));
  };
  await reset(draft, base, [...leftOut.keys()]);

  const included = staged.map(({ file }) => file).filter((file) => !leftOut.has(file));
  let tip = base;
  if (included.length > 0) {
    const message = commitMessage(included);
    const tree = await draft.text(["write-tree"]);
    tip = await git.text(["commit-tree", tree, ...(head ? ["-p", head] : [])], `${message}\n`);
    // With the old value, this fails if the user has committed meanwhile.
    await git.text(["update-ref", "-m", message, `refs/heads/${options.branch}`, tip, head ?? ""]);
    log.say("auto-commit", `${tip.slice(0, 7)} ${message}`);
  }
  // Also without a commit: a kill may have come between the last one and this step.
  const settled = files.filter((file) => !leftOut.has(file));
  await reset(git, tip, settled);
  return [...leftOut].map(([file, cause]) => `${file} ${cause}`);
}
