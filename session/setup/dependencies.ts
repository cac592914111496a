import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Context } from "../context.ts";
import { readText, stampOf } from "../files.ts";
import { messageOf } from "../options.ts";
import { pipInstall, prepareVenv } from "./python.ts";
import { runTask } from "./task.ts";

/** The command that installs each file, if there is anything to install. */
const INSTALLERS: Record<string, (folder: string) => string[] | undefined> = {
  "package.json"(folder) {
    // A new lock file would be committed, though the user did not ask for one.
    const lock = existsSync(join(folder, "package-lock.json")) ? [] : ["--no-package-lock"];
    return ["npm", "install", "--include=dev", "--no-audit", "--no-fund", ...lock];
  },
  "requirements.txt": (folder) => [...pipInstall(folder), "--requirement", "requirements.txt"],
  "pyproject.toml"(folder) {
    // Many such files only configure tools.
    const text = readText(join(folder, "pyproject.toml")) ?? "";
    const isPackage = /^\s*\[\s*(project|build-system|tool\.poetry)\s*[.\]]/m.test(text);
    return isPackage ? [...pipInstall(folder), "--editable", "."] : undefined;
  },
};

/** Installs what the folder's files ask for. Only a stop makes it throw. */
export function dependencies(context: Context) {
  const { home, log, signal } = context;
  /** Each file as it was at its last installation. */
  const stamps = new Map<string, string | undefined>();
  const failed = new Set<string>();

  async function attempt(topic: string, work: () => Promise<boolean>): Promise<boolean> {
    try {
      return await work();
    } catch (error) {
      signal.throwIfAborted();
      log.warn(topic, messageOf(error));
      return false;
    }
  }

  async function install(file: string): Promise<boolean> {
    const command = INSTALLERS[file]?.(home.folder);
    if (!command) return true;
    if (command[0] !== "npm" && !(await prepareVenv(context))) {
      throw new Error("not installed, since there is no .venv");
    }
    log.say(file, "installing");
    const worked = await runTask(context, file, command);
    if (worked) log.say(file, "installed");
    return worked;
  }

  /** Installs each file that has been saved since its last installation. */
  async function update(): Promise<void> {
    for (const file of Object.keys(INSTALLERS)) {
      const stamp = stampOf(join(home.folder, file));
      if (stamp === stamps.get(file)) continue;
      stamps.set(file, stamp);
      failed.delete(file);
      log.withdraw(file);
      if (stamp !== undefined && !(await attempt(file, () => install(file)))) failed.add(file);
    }
  }

  return {
    update,
    async start(): Promise<void> {
      await attempt(".venv", () => prepareVenv(context));
      await update();
    },
    /** Like `update`, and tries again what has failed. */
    async retry(): Promise<void> {
      for (const file of failed) stamps.delete(file);
      await update();
    },
  };
}
