import { execFile } from "node:child_process";
import { run } from "../process.ts";

/** A Git command failed. The message is the gist of what it printed. */
export class GitError extends Error {
  override name = "GitError";
}

/** Names are never patterns, nothing asks for a password, and a look takes no lock from the user. */
const SETTINGS = {
  GIT_LITERAL_PATHSPECS: "1",
  GIT_TERMINAL_PROMPT: "0",
  GIT_OPTIONAL_LOCKS: "0",
  GIT_HTTP_LOW_SPEED_LIMIT: "1",
  GIT_HTTP_LOW_SPEED_TIME: "60",
  LC_ALL: "C",
};

function gistOf(lines: string[]): string {
  const telling = lines.filter((line) => line.trim() && !/^(hint:|Cloning into|To )/.test(line));
  return telling
    .slice(-4)
    .map((line) => line.replace(/^(fatal|error): /, "").trim())
    .join(" ");
}

/** The records in the output of a command with `-z`. */
export const records = (output: string) => output.split("\0").slice(0, -1);

/** The input of a command with `-z`. */
export const terminated = (names: string[]) => names.map((name) => `${name}\0`).join("");

/** Makes a command read its paths from {@link terminated} input, since they may be many. */
export const PATHS_FROM_INPUT = ["--pathspec-from-file=-", "--pathspec-file-nul"];

/** Runs Git in one folder. */
export class Git {
  readonly folder: string;
  readonly #env: NodeJS.ProcessEnv;

  constructor(folder: string, env: NodeJS.ProcessEnv) {
    this.folder = folder;
    this.#env = { ...SETTINGS, ...env };
  }

  /** The same in another folder, or with more variables. */
  with(env: NodeJS.ProcessEnv, folder = this.folder): Git {
    return new Git(folder, { ...this.#env, ...env });
  }

  bytes(args: string[], input = ""): Promise<Buffer> {
    const options = { cwd: this.folder, env: this.#env, maxBuffer: Infinity };
    return new Promise((resolve, reject) => {
      const child = execFile("git", args, { ...options, encoding: "buffer" }, (error, out, err) => {
        if (error) reject(new GitError(gistOf(err.toString().split("\n")) || error.message));
        else resolve(out);
      });
      child.stdin?.on("error", () => undefined).end(input);
    });
  }

  /** The output, without its last line break. */
  async text(args: string[], input?: string): Promise<string> {
    return (await this.bytes(args, input)).toString().replace(/\n$/, "");
  }

  /** Like `text`, for a command whose failure means "no". */
  ask(args: string[], input?: string): Promise<string | undefined> {
    return this.text(args, input).catch(() => undefined);
  }

  /** The commit that `name` stands for, if there is one. */
  commitOf(name: string): Promise<string | undefined> {
    return this.ask(["rev-parse", "--verify", "--quiet", `${name}^{commit}`]);
  }

  /** `commit`, or the empty tree on a branch that has none yet. */
  async treeOf(commit: string | undefined): Promise<string> {
    return commit ?? this.text(["mktree"]);
  }

  /** Runs a command that talks to the server, and so may have to be ended. */
  async remote(args: string[], limits: { signal: AbortSignal; timeout?: number }): Promise<void> {
    const lines: string[] = [];
    const print = (line: string) => void lines.push(line);
    const failure = await run(["git", ...args], {
      ...limits,
      cwd: this.folder,
      env: this.#env,
      print,
    });
    if (failure) throw new GitError(gistOf(lines) || `git ${String(args[0])} ${failure}`);
  }
}
