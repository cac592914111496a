import { existsSync } from "node:fs";
import { join } from "node:path";
import { type Git, records } from "./git.ts";

/** Names of files and folders that auto-commit passes over, even if Git tracks them. */
export const NEVER_COMMITTED = [".venv", "node_modules", ".sluice", ".env"];

/** What Git keeps in `.git` while an operation waits for the user. */
const OPERATIONS = {
  MERGE_HEAD: "a merge",
  "rebase-merge": "a rebase",
  "rebase-apply": "a rebase",
  CHERRY_PICK_HEAD: "a cherry-pick",
  REVERT_HEAD: "a revert",
  BISECT_LOG: "a bisection",
};

export interface Changes {
  /** Undefined on a branch that has no commit yet. */
  head?: string;
  /** The branch that is checked out, or `(detached)`. */
  branch: string;
  /** The files that differ from `head` and are not ignored, from the root of the repository. */
  files: string[];
  conflicted: boolean;
}

/** How many fields come before the name, in each kind of record of `git status`. */
const FIELDS: Partial<Record<string, number>> = { "1": 8, u: 10, "?": 1 };

/** What has changed under `path`. */
export async function changesUnder(git: Git, path: string): Promise<Changes> {
  const status = ["status", "--porcelain=v2", "-z", "--branch", "--no-ahead-behind"];
  const which = ["--untracked-files=all", "--no-renames", "--ignore-submodules", "--", path];
  const lines = records(await git.text([...status, ...which]));
  const header = (name: string) =>
    lines.find((line) => line.startsWith(`# branch.${name} `))?.split(" ")[2] ?? "";
  const files = lines.flatMap((line) => {
    const skip = FIELDS[line.charAt(0)];
    return skip === undefined ? [] : [line.split(" ").slice(skip).join(" ")];
  });
  return {
    head: header("oid") === "(initial)" ? undefined : header("oid"),
    branch: header("head"),
    // A name that ends in a slash is a repository of its own.
    files: [...new Set(files)].filter((file) => !file.endsWith("/")),
    conflicted: lines.some((line) => line.startsWith("u ")),
  };
}

export const mayBeCommitted = (file: string) =>
  !file.split("/").some((name) => NEVER_COMMITTED.includes(name));

/** Why the repository must be left alone now, if it must. */
export function obstacleIn(git: Git, changes: Changes, branch: string): string | undefined {
  for (const [file, operation] of Object.entries(OPERATIONS)) {
    if (existsSync(join(git.folder, ".git", file))) {
      return `${operation} is in progress: finish or abort it`;
    }
  }
  if (changes.conflicted) return "some files have conflicts: resolve them, and git add them";
  if (changes.branch === branch) return undefined;
  return `the session's branch is not checked out: run git switch ${branch}`;
}
