// A program: Git runs it as its editor, on a file. It words a commit that has no message, and
// exits with 1 for any other file, which the real editor then gets.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { commitMessage } from "./message.ts";

const [file = ""] = process.argv.slice(2);
// With --verbose, the diff follows a line of scissors.
const [draft = ""] = readFileSync(file, "utf8").split(/^# -+ >8 -+$/m);
if (!file.endsWith("COMMIT_EDITMSG") || /^\s*[^#\s]/m.test(draft)) process.exit(1);

const staged = execFileSync("git", ["diff", "--cached", "--name-only", "--no-renames", "-z"]);
writeFileSync(file, `${commitMessage(staged.toString().split("\0").slice(0, -1))}\n`);
