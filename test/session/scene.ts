// A Git server, a home folder, and the built `sluice session run` on the two.
import { chmodSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { git, GIT_LOGIN, gitServer, writeFiles } from "../support/git-server.ts";
import { scratch } from "../support/scratch.ts";
import { startSluice } from "../support/sluice.ts";

export const BRANCH = "try-rooms";

/** A folder with one shell script as each of these commands. */
export function commands(scripts: Record<string, string>): string {
  const files = Object.entries(scripts).map(([name, text]) => [name, `#!/bin/sh\n${text}\n`]);
  const folder = scratch(Object.fromEntries(files));
  for (const [name] of files) chmodSync(join(folder, name), 0o755);
  return folder;
}

export const devcontainer = (content: object, folder = "") => ({
  [join(folder, ".devcontainer/devcontainer.json")]: JSON.stringify(content),
});

interface Start {
  args?: string[];
  env?: Record<string, string>;
  editor?: boolean;
  /** Making a .venv takes seconds, so only the tests that need Python get it. */
  python?: boolean;
}

/** The session works in `rooms/` of a repository that has `files`. */
export async function scene(files: Parameters<typeof gitServer>[0] = { "rooms/a.txt": "a\n" }) {
  const remote = await gitServer(files);
  const home = scratch();
  const repository = join(home, "repository");
  const credentials = scratch(GIT_LOGIN);

  /** Starts the session, and does not wait for it. */
  function launch({ args = [], env = {}, editor = false, python = false }: Start = {}) {
    const PATH = [python ? [] : commands({ python3: "exit 127" }), env.PATH ?? process.env.PATH];
    const offline = { PIP_NO_INDEX: "1", npm_config_offline: "true", EXTENSIONS_GALLERY: "{}" };
    const running = startSluice(
      [
        ...["session", "run", "--repository", remote.url, "--branch", BRANCH, "--path", "rooms"],
        ...["--home", home, "--port", "0", "--commit-delay", "1s"],
        ...["--git-credentials", credentials, ...(editor ? [] : ["--no-editor"]), ...args],
      ],
      { env: { HOME: home, TMPDIR: scratch(), ...offline, ...env, PATH: PATH.flat().join(":") } },
    );
    const { output, child, exited } = running;
    const link = () => new URL(output.stdout.trim());
    const ask = async (path: string, body = {}) => {
      const authorization = `Bearer ${link().hash.slice(1)}`;
      const headers = { authorization, "content-type": "application/json", connection: "close" };
      const url = `http://127.0.0.1:${link().port}/_sluice/${path}`;
      return (await fetch(url, { method: "POST", headers, body: JSON.stringify(body) })).json();
    };
    return {
      ...running,
      link,
      log: () => output.stderr,
      logged: (text: string) =>
        expect.poll(() => output.stderr, { timeout: 120_000 }).toContain(text),
      report: (inquiry?: object) => ask("report", inquiry),
      view: (query = "") => ask(`view${query}`),
      /** Waits for the status of auto-commit. */
      status: (reason: string, message = "") =>
        expect
          .poll(async () => (await ask("report")).autoCommit)
          .toEqual({ reason, message: expect.stringContaining(message) }),
      stop: (signal: NodeJS.Signals = "SIGTERM") => (child.kill(signal), exited),
    };
  }

  return {
    remote,
    home,
    repository,
    launch,
    async start(options?: Start) {
      const session = launch(options);
      await session.logged("session: ready");
      return session;
    },
    git: (...args: string[]) => git(repository, ...args),
    write: (changes: Parameters<typeof writeFiles>[1]) => writeFiles(repository, changes),
    has: (file: string) => existsSync(join(repository, file)),
    read: (file: string) => readFileSync(join(repository, file), "utf8"),
    /** Waits until the server's branch has `file` with this content. */
    pushed: (file: string, content: string) =>
      expect.poll(() => remote.read(BRANCH, file)).toBe(content.trimEnd()),
    settings: () =>
      JSON.parse(readFileSync(join(home, ".sluice-session/editor/Machine/settings.json"), "utf8")),
  };
}
