import type { Context } from "../context.ts";
import { installExtensions } from "../editor/code-server.ts";
import { writeSettings } from "../editor/settings.ts";
import { appVariables } from "./app-variables.ts";
import { dependencies } from "./dependencies.ts";
import { extensionsOf, readLayers } from "./devcontainer.ts";
import { runCreateHooks, runStartHooks } from "./hooks.ts";

export interface SetUp {
  /** The environment of the editor. */
  env: NodeJS.ProcessEnv;
  zoom?: number;
  /** Follows the files that have been saved since: `app.yaml`, and those that list dependencies. */
  followers: (() => Promise<void> | void)[];
}

/** Prepares the folder and the editor. What fails is a warning: only a stop makes it throw. */
export async function setUp(base: Context, announce: (step: string) => void): Promise<SetUp> {
  const layers = readLayers(base);
  const readVariables = appVariables(base);
  const atStart = readVariables() ?? {};
  const context = { ...base, env: { ...base.env, ...atStart } };

  announce("installing dependencies");
  const installer = dependencies(context);
  await installer.start();
  const isFresh = context.home.state.created !== true;
  await runCreateHooks(context, layers, announce);
  // A hook may have set up the registry that an installation lacked.
  if (isFresh && layers.some(({ hooks }) => Object.values(hooks).some(Boolean))) {
    await installer.retry();
  }
  await runStartHooks(context, layers, announce);

  const extensions = extensionsOf(layers);
  if (context.options.editor && extensions.length > 0) {
    announce("installing extensions");
    await installExtensions(context, extensions);
  }
  writeSettings(context, layers, atStart);

  function followVariables(): void {
    const variables = readVariables();
    // The editor has the first values in its own environment. Null takes one from a terminal.
    const removed = Object.fromEntries(Object.keys(atStart).map((name) => [name, null]));
    if (variables) writeSettings(context, layers, { ...removed, ...variables });
  }
  const zoom = layers.findLast((layer) => layer.zoom !== undefined)?.zoom;
  return { env: context.env, zoom, followers: [followVariables, installer.update] };
}
