import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import type { Context } from "../context.ts";
import { readText, writeWhole } from "../files.ts";
import { run } from "../process.ts";
import { runTask } from "./task.ts";

const TOPIC = ".venv";
const TOOLS = ["ruff", "pytest"];

export const pythonIn = (folder: string) => join(folder, ".venv/bin/python");

export const pipInstall = (folder: string) => [pythonIn(folder), "-m", "pip", "install"];

/** The variables that activate the folder's `.venv`. */
export function venvVariables(folder: string, { PATH = "" }: NodeJS.ProcessEnv) {
  const venv = join(folder, ".venv");
  return { VIRTUAL_ENV: venv, PATH: `${join(venv, "bin")}${delimiter}${PATH}` };
}

/**
 * Makes the folder's `.venv`, unless a whole one of this Python's version is there. The result is
 * whether there is one.
 */
export async function prepareVenv(context: Context): Promise<boolean> {
  const { home, log, signal } = context;
  const { folder } = home;
  const venv = join(folder, ".venv");
  // The Python that matters here is the system's, not that of the old environment.
  const env = { ...context.env, PATH: process.env.PATH };
  let version = "";
  const print = (line: string) => (version = line);
  if (await run(["python3", "--version"], { cwd: folder, env, print, signal })) {
    log.say(TOPIC, "not made, since there is no python3");
    return false;
  }

  // It is written once the environment is whole, so one that a kill cut short is made again.
  const marker = join(venv, "sluice-python-version");
  if (readText(marker) !== version || !existsSync(pythonIn(folder))) {
    log.say(TOPIC, `making it with ${version}`);
    const create = ["python3", "-m", "venv", "--clear", venv];
    if (!(await runTask(context, TOPIC, create, { env }))) return false;
    writeWhole(marker, version);
  }
  if (TOOLS.every((tool) => existsSync(join(venv, "bin", tool)))) return true;
  // The image has these as wheels, which a cluster with no way out can install.
  const install = [...pipInstall(folder), "--quiet", ...TOOLS];
  const offline = { cwd: folder, env, print: () => undefined, signal };
  if (await run([...install, "--no-index"], offline)) await runTask(context, TOPIC, install);
  return true;
}
