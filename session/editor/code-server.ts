// code-server asks for no password. It listens on a Unix socket in a private folder, so the only
// way to it is through the session's own server.
import { accessSync, constants, globSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { get } from "node:http";
import { delimiter, dirname, join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import type { Context } from "../context.ts";
import { writeWhole } from "../files.ts";
import { SessionError } from "../options.ts";
import { run } from "../process.ts";
import { runTask } from "../setup/task.ts";

const COMMAND = "code-server";

/** The variables that code-server would take for its own settings. A deployment may have them. */
const MISREAD = ["PORT", "PASSWORD", "HASHED_PASSWORD", "GITHUB_TOKEN", "LOG_LEVEL"];

/** Where code-server is. It fails unless that is on the PATH. */
export function findEditor(): string {
  for (const folder of (process.env.PATH ?? "").split(delimiter)) {
    try {
      accessSync(join(folder, COMMAND), constants.X_OK);
      return realpathSync(join(folder, COMMAND));
    } catch {
      // It may be in the next folder.
    }
  }
  throw new SessionError(`${COMMAND} is not on the PATH: install it, or pass --no-editor`);
}

const alias = (name: string) => (MISREAD.includes(name) ? `SLUICE_SESSION_${name}` : name);

const editorEnv = (env: NodeJS.ProcessEnv) =>
  Object.fromEntries(Object.entries(env).map(([name, value]) => [alias(name), value]));

/** The terminal's variables that give those their names back, with no value in a settings file. */
export const restoredVariables = (env: NodeJS.ProcessEnv) =>
  Object.fromEntries(
    MISREAD.filter((name) => name in env).map((name) => [name, `\${env:${alias(name)}}`]),
  );

function commandLine({ home }: Context): string[] {
  // Without a file of its own, it would read or write the user's ~/.config/code-server.
  const config = home.own("editor/config.yaml");
  writeWhole(config, "auth: none\n");
  return [
    COMMAND,
    `--config=${config}`,
    `--user-data-dir=${home.own("editor")}`,
    `--extensions-dir=${home.own("extensions")}`,
    "--disable-telemetry",
  ];
}

/** The extensions that come with the editor. It would download a second copy of one if asked. */
function builtInExtensions(): string[] {
  const cwd = join(findEditor(), "../../lib/vscode/extensions");
  return globSync("*/package.json", { cwd }).flatMap((file) => {
    try {
      const text = readFileSync(join(cwd, file), "utf8");
      const { publisher, name } = JSON.parse(text) as { publisher: string; name: string };
      return `${publisher}.${name}`.toLowerCase();
    } catch {
      // The editor cannot load it either.
      return [];
    }
  });
}

/** Installs the extensions that are missing, from Open VSX or from `EXTENSIONS_GALLERY`. */
export async function installExtensions(context: Context, wanted: string[]): Promise<void> {
  const builtIn = builtInExtensions();
  const ids = wanted.filter((id) => !builtIn.includes(id));
  if (ids.length === 0) return;
  const command = [...commandLine(context), ...ids.map((id) => `--install-extension=${id}`)];
  await runTask(context, "extensions", command, { env: editorEnv(context.env) });
}

const answers = (socketPath: string) =>
  new Promise<boolean>((resolve) => {
    const signal = AbortSignal.timeout(5000);
    get({ socketPath, path: "/healthz", agent: false, signal }, (response) => {
      resolve(response.resume().statusCode === 200);
    }).on("error", () => resolve(false));
  });

/** Runs the editor once, and calls `opened` when it answers. The result says how it ended. */
async function serve(context: Context, socket: string, opened: () => void): Promise<string> {
  const { home, env, log, signal } = context;
  rmSync(socket, { force: true });
  const command = [
    ...commandLine(context),
    `--socket=${socket}`,
    `--session-socket=${join(dirname(socket), "ipc")}`,
    ...["--disable-update-check", "--disable-workspace-trust", "--ignore-last-opened"],
    "--disable-getting-started-override",
    home.folder,
  ];
  // Its notes say that authentication is off, which would mislead.
  const print = (line: string) => !/^\[\S+\] info |^\s*$/.test(line) && log.say("editor", line);
  const ending = run(command, { cwd: home.folder, env: editorEnv(env), print, signal });
  const ended = ending.then(() => true);
  while (!(await Promise.race([ended, pause(100, false)]))) {
    if (!(await answers(socket))) continue;
    opened();
    break;
  }
  return (await ending) ?? "ended";
}

/** Keeps the editor running until the session stops. It throws if the editor does not open. */
export async function keepEditor(context: Context, socket: string, opened: () => void) {
  for (;;) {
    const attempt = { opened: false };
    const ending = await serve(context, socket, () => {
      attempt.opened = true;
      opened();
    });
    if (!attempt.opened) throw new SessionError(`${COMMAND} ${ending} before it opened`);
    context.log.say("editor", `${ending}; starting it again`);
  }
}
