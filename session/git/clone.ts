import { existsSync, globSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Context } from "../context.ts";
import { readText, writeWhole } from "../files.ts";
import { messageOf, SessionError } from "../options.ts";
import { NEVER_COMMITTED } from "./changes.ts";
import { Git, GitError } from "./git.ts";
import { undoHalfUpdate } from "./merge.ts";

/** What the set-up and Python leave in the folder. */
const LITTER = ["__pycache__/", "*.egg-info/"];

/** Checks out `branch`: the local one, else the server's, else a new one from what is there. */
async function switchTo(git: Git, branch: string): Promise<void> {
  const remote = `refs/remotes/origin/${branch}`;
  if (await git.commitOf(`refs/heads/${branch}`)) await git.text(["switch", branch]);
  else {
    const start = (await git.commitOf(remote)) ? [remote] : [];
    await git.text(["switch", "--no-track", "--create", branch, ...start]);
  }
  await git.text(["config", `branch.${branch}.remote`, "origin"]);
  await git.text(["config", `branch.${branch}.merge`, `refs/heads/${branch}`]);
}

/** Clones beside the final place, and moves the clone there only when it is whole. */
async function clone({ options, home, env, signal }: Context): Promise<void> {
  const { repository, branch } = options;
  const unfinished = home.own("clone");
  rmSync(unfinished, { recursive: true, force: true, maxRetries: 5 });
  const git = new Git(process.cwd(), env);
  try {
    const args = ["clone", "--quiet", "--origin=origin", "--", repository, unfinished];
    await git.remote(args, { signal });
    await switchTo(git.with({}, unfinished), branch);
  } catch (error) {
    if (!(error instanceof GitError)) throw error;
    throw new SessionError(
      `cannot clone ${repository}: ${error.message.replace(/\.$/, "")}. Check the address and the credentials`,
    );
  }
  home.remember({ branch, created: undefined, deployed: undefined, updatingTo: undefined });
  renameSync(unfinished, home.repository);
}

/** Clears away what a killed Git leaves, and follows a change of the address or the branch. */
async function resume(git: Git, { options, home, log, signal }: Context): Promise<void> {
  const cwd = join(git.folder, ".git");
  for (const lock of globSync(["*.lock", "{refs,logs}/**/*.lock"], { cwd })) {
    rmSync(join(cwd, lock));
  }
  await undoHalfUpdate(git, home);
  const { repository, branch } = options;
  // Git has made the path of a local repository absolute.
  if (repository.includes(":")) await git.text(["config", "remote.origin.url", repository]);
  if (home.state.branch === branch) return;
  try {
    await git.remote(["fetch", "--quiet", "origin"], { signal, timeout: 60_000 });
    await switchTo(git, branch);
    home.remember({ branch });
  } catch (error) {
    if (!(error instanceof GitError)) throw error;
    log.warn("git", `cannot switch to the branch ${branch}: ${error.message}`);
  }
}

/** Keeps the same files out of the user's own commits, without a change to their `.gitignore`. */
function exclude(git: Git): void {
  const file = join(git.folder, ".git/info/exclude");
  const lines = (readText(file) ?? "").trimEnd().split("\n");
  writeWhole(file, `${[...new Set([...lines, ...NEVER_COMMITTED, ...LITTER])].join("\n")}\n`);
}

async function nameAuthor(git: Git, owner: string): Promise<void> {
  const email = owner.includes("@") ? owner : `${owner.replace(/[^\w.-]+/g, ".")}@sluice.invalid`;
  for (const [key, value] of Object.entries({ "user.name": owner, "user.email": email })) {
    if (!(await git.ask(["config", key]))) await git.text(["config", "--", key, value]);
  }
}

/** Gives the session's clone, ready for work. Only the first start needs the server. */
export async function openRepository(context: Context): Promise<Git> {
  const { options, home, env, log, signal } = context;
  const git = new Git(home.repository, env);
  const fresh = !existsSync(home.repository);
  if (fresh) await clone(context);
  else if (!existsSync(join(home.repository, ".git"))) {
    throw new SessionError(`${home.repository} is not a clone: move it away`);
  }
  try {
    if (!fresh) await resume(git, context);
    exclude(git);
    await nameAuthor(git, options.owner);
  } catch (error) {
    // The editor is where a damaged clone can be mended.
    signal.throwIfAborted();
    log.warn("git", messageOf(error));
  }
  try {
    mkdirSync(home.folder, { recursive: true });
  } catch {
    throw new SessionError(`the path ${options.path} is not a folder of the repository`);
  }
  return git;
}
