import { basename } from "node:path";
import type { Context } from "../context.ts";
import { CREATE_HOOKS, type Hook, type Layer } from "./devcontainer.ts";
import { runTask } from "./task.ts";

/** Fills in the variables of the devcontainer format. A shell would take them for empty ones of its own. */
function substitute(text: string, folder: string, env: NodeJS.ProcessEnv): string {
  return text
    .replace(/\$\{(?:local|container)WorkspaceFolder(Basename)?\}/g, (_, base?: string) =>
      base ? basename(folder) : folder,
    )
    .replace(
      /\$\{(?:local|container)Env:([^:}]+)(?::([^}]*))?\}/g,
      (_, name: string, fallback?: string) => env[name] ?? fallback ?? "",
    );
}

/** Text runs in a shell, a list runs as it is, and the commands of an object run side by side. */
async function runHook(context: Context, hook: Hook, layer: Layer): Promise<void> {
  const given = layer.hooks[hook] ?? {};
  const title = `${hook} of the ${layer.name}`;
  const commands =
    typeof given === "string" || Array.isArray(given)
      ? [[title, given] as const]
      : Object.entries(given).map(([name, command]) => [`${title} (${name})`, command] as const);
  const running = commands
    .filter(([, command]) => command.length > 0)
    .map(([topic, command]) => {
      const words = typeof command === "string" ? ["/bin/sh", "-c", command] : command;
      const filled = words.map((word) => substitute(word, layer.folder, context.env));
      return runTask(context, topic, filled, { cwd: layer.folder, keepBackground: true });
    });
  await Promise.allSettled(running);
  context.signal.throwIfAborted();
}

type Announce = (step: string) => void;

/** Runs the hooks for fresh storage. One that a stop or a kill cut short runs again at the next start. */
export async function runCreateHooks(context: Context, layers: Layer[], announce: Announce) {
  const { home } = context;
  if (home.state.created === true) return;
  const done = new Set(home.state.created);
  for (const hook of CREATE_HOOKS) {
    for (const layer of layers) {
      const id = `${hook} of the ${layer.name}`;
      if (layer.hooks[hook] === undefined || done.has(id)) continue;
      announce(`running ${id}`);
      await runHook(context, hook, layer);
      home.remember({ created: [...done.add(id)] });
    }
  }
  // The hooks of a broken file get their turn once it is mended.
  if (!layers.some(({ broken }) => broken)) home.remember({ created: true });
}

export async function runStartHooks(context: Context, layers: Layer[], announce: Announce) {
  for (const layer of layers.filter(({ hooks }) => hooks.postStartCommand !== undefined)) {
    announce(`running postStartCommand of the ${layer.name}`);
    await runHook(context, "postStartCommand", layer);
  }
}
