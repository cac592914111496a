// Edits are found by asking Git twice a second. Unlike a file watcher, Git knows what is ignored,
// sees the user's own commits, and has no limit on the number of folders.
import { join } from "node:path";
import type { Context } from "../context.ts";
import type { AutoCommitStatus } from "../contract/report.ts";
import { stampOf } from "../files.ts";
import { messageOf } from "../options.ts";
import { repeat } from "../process.ts";
import { type Changes, changesUnder, mayBeCommitted, obstacleIn } from "./changes.ts";
import { commit } from "./commit.ts";
import type { Git } from "./git.ts";
import { merge } from "./merge.ts";
import { listed } from "./message.ts";

/** All in milliseconds. */
const INTERVAL = 500;
const FIRST_RETRY = 1000;
const LONGEST_RETRY = 60_000;
const NETWORK_TIMEOUT = 300_000;
/** How long a start or a stop waits for the server. A pod has 60 s to stop. */
const PATIENCE = 40_000;

/** Commits the edits under the session's path once they pause, and pushes the branch. */
export class AutoCommit {
  readonly #git: Git;
  readonly #context: Context;
  readonly #edited: () => void;
  /** The head and the changed files, as last seen. */
  #seen = "";
  #commitAt = Infinity;
  #pushAt = Infinity;
  /** The head at the last push that worked. */
  #pushed?: string;
  #failedPushes = 0;
  #leftOut: string[] = [];
  /** The first of these is what the status says. */
  readonly #problems: Record<"Paused" | "CommitFailed" | "PushFailed", string | undefined> = {
    Paused: undefined,
    CommitFailed: undefined,
    PushFailed: undefined,
  };
  #logged = "";

  /** `edited` is called at each edit. */
  constructor(git: Git, context: Context, edited: () => void) {
    this.#git = git;
    this.#context = context;
    this.#edited = edited;
  }

  get status(): AutoCommitStatus {
    const { secrets, options } = this.#context;
    for (const reason of ["Paused", "CommitFailed", "PushFailed"] as const) {
      const problem = this.#problems[reason];
      if (problem !== undefined) return { reason, message: secrets.redact(problem) };
    }
    if (this.#leftOut.length === 0) {
      return { reason: "Pushed", message: `every commit is pushed to ${options.branch}` };
    }
    const message = secrets.redact(`not committed: ${listed(this.#leftOut)}`);
    return { reason: "FilesLeftOut", message };
  }

  /** Commits, merges and pushes without a delay. What fails is in the status. */
  async flush(signal?: AbortSignal): Promise<void> {
    this.#commitAt = this.#pushAt = 0;
    const limit = AbortSignal.timeout(PATIENCE);
    await this.#turn(signal ? AbortSignal.any([signal, limit]) : limit, true);
  }

  /** Follows the edits until the session stops. */
  watch(): Promise<void> {
    const { signal } = this.#context;
    return repeat(signal, INTERVAL, () => this.#turn(signal, false));
  }

  async #turn(signal: AbortSignal, atOnce: boolean): Promise<void> {
    try {
      const changes = await this.#look(atOnce);
      if (changes && performance.now() >= this.#commitAt) await this.#commit(changes);
      if (changes && performance.now() >= this.#pushAt) await this.#push(signal);
    } catch (error) {
      this.#problems.CommitFailed = `cannot commit: ${messageOf(error)}`;
      this.#commitAt = performance.now() + 5 * FIRST_RETRY;
    }
    const { message } = this.status;
    if (message !== this.#logged) this.#context.log.say("auto-commit", message);
    this.#logged = message;
  }

  /** The changes that may be committed. Undefined while the repository must be left alone. */
  async #look(atOnce: boolean): Promise<Changes | undefined> {
    const { path, branch, commitDelay } = this.#context.options;
    const changes = await changesUnder(this.#git, path);
    const files = changes.files.filter(mayBeCommitted);
    const stamps = files.map((file) => [file, stampOf(join(this.#git.folder, file))]);
    const obstacle = obstacleIn(this.#git, changes, branch);
    const seen = JSON.stringify([changes.head, stamps, obstacle]);
    if (seen !== this.#seen && !atOnce) {
      this.#commitAt = performance.now() + commitDelay;
      this.#edited();
    }
    this.#seen = seen;
    this.#problems.Paused = obstacle && `auto-commit is paused, since ${obstacle}`;
    return obstacle ? undefined : { ...changes, files };
  }

  async #commit(changes: Changes): Promise<void> {
    this.#leftOut = changes.files.length > 0 ? await commit(this.#git, changes, this.#context) : [];
    this.#problems.CommitFailed = undefined;
    this.#commitAt = Infinity;
    if ((await this.#git.commitOf("HEAD")) !== this.#pushed) this.#pushAt = 0;
  }

  async #push(signal: AbortSignal): Promise<void> {
    const git = this.#git;
    const { branch, path } = this.#context.options;
    const limits = { signal, timeout: NETWORK_TIMEOUT };
    try {
      await git.remote(["fetch", "--quiet", "--prune", "origin"], limits);
      // The user may have begun something while the server answered.
      if (obstacleIn(git, await changesUnder(git, path), branch)) return;
      const theirs = await git.commitOf(`refs/remotes/origin/${branch}`);
      const head = theirs ? await merge(git, theirs, this.#context) : await git.commitOf("HEAD");
      if (head && head !== theirs) {
        await git.remote(["push", "--quiet", "origin", `${head}:refs/heads/${branch}`], limits);
      }
      this.#pushed = head;
      this.#problems.PushFailed = undefined;
      this.#failedPushes = 0;
      this.#pushAt = Infinity;
    } catch (error) {
      // A stop has cut this push short, and is about to make its own.
      if (signal.aborted && signal.reason === this.#context.signal.reason) return;
      const cause = signal.aborted ? "the server does not answer" : messageOf(error);
      this.#problems.PushFailed = `cannot push to ${branch}: ${cause}`;
      const wait = Math.min(FIRST_RETRY * 2 ** this.#failedPushes++, LONGEST_RETRY);
      this.#pushAt = performance.now() + wait;
    }
  }
}
