import { extname, join } from "node:path";
import { writeWhole } from "../files.ts";
import type { Home } from "../home.ts";
import { quoted } from "./credentials.ts";

const FILL_MESSAGE = join(import.meta.dirname, `fill-message${extname(import.meta.filename)}`);

/**
 * Writes the `git` that the editor runs, and gives its path. For an empty commit box the editor
 * has Git ask for a message, and this `git` answers with auto-commit's.
 */
export function writeEditorGit(home: Home): string {
  const [git, editor] = [home.own("bin/git"), home.own("bin/edit-message")];
  const script = (path: string, lines: string[]) =>
    writeWhole(path, ["#!/bin/sh", ...lines, ""].join("\n"), 0o755);
  script(editor, [
    `${quoted(process.execPath)} ${quoted(FILL_MESSAGE)} "$1" ||`,
    `  eval "\${SLUICE_GIT_EDITOR:-false}" '"$@"'`,
  ]);
  script(git, [
    `export SLUICE_GIT_EDITOR="$GIT_EDITOR" GIT_EDITOR=${quoted(quoted(editor))}`,
    `exec git "$@"`,
  ]);
  return git;
}
