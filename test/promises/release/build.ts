// The last release, built from this repository's history.
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { ROOT } from "../../support/sluice.ts";

const COMMIT = "ad953c6";
const CACHE = join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "sluice-release");

const run = (cwd: string, command: string, ...args: string[]) =>
  promisify(execFile)(command, args, { cwd });

/** Gives the path of its command. It is built once for each clone, whose node_modules it uses. */
export async function buildRelease(): Promise<string> {
  const clone = createHash("sha256").update(ROOT).digest("hex").slice(0, 8);
  const folder = join(CACHE, `${COMMIT}-${clone}`);
  if (!existsSync(folder)) await buildInto(folder);
  return join(folder, "cli/sluice.js");
}

async function buildInto(folder: string): Promise<void> {
  await run(ROOT, "git", "cat-file", "-e", `${COMMIT}^{commit}`).catch((cause) => {
    const message = `The released commit ${COMMIT} is not in the Git history of ${ROOT}, and these tests build it. Use a full clone, or run "git fetch --unshallow".`;
    throw new Error(message, { cause });
  });
  mkdirSync(CACHE, { recursive: true });
  const draft = mkdtempSync(`${folder}.`);
  try {
    await run(ROOT, "git", "archive", "--output", join(draft, "sources.tar"), COMMIT);
    await run(draft, "tar", "-xf", "sources.tar");
    symlinkSync(join(ROOT, "node_modules"), join(draft, "node_modules"));
    await run(draft, process.execPath, "scripts/build.js");
    // Another test file may have built it meanwhile.
    if (!existsSync(folder)) renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}
