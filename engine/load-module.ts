import { existsSync } from "node:fs";
import { registerHooks } from "node:module";
import { extname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { Environment } from "./context.ts";
import { messageOf, PipelineError } from "./errors.ts";

/** Where a user's code is, as a manifest gives it. */
export interface ModuleReference {
  readonly path: string;
  /** The default is the default export. */
  readonly export?: string | undefined;
}

let hooked = false;

/**
 * Gives `sluice-operator/engine` to every module as the engine that is running. A mounted file has
 * no node_modules beside it, and a second copy would have an `Outage` that this one does not know.
 */
function shareLibrary(): void {
  if (hooked) return;
  hooked = true;
  const library = new URL(`./index${extname(import.meta.url)}`, import.meta.url).href;
  registerHooks({
    resolve: (specifier, context, next) =>
      specifier === "sluice-operator/engine"
        ? { url: library, format: undefined, shortCircuit: true }
        : next(specifier, context),
  });
}

/** Node keeps the place of a syntax error in an ES module to itself, unless it only checks the file. */
function traceOf(error: unknown, file: string): string {
  const stack = error instanceof Error ? (error.stack ?? "") : "";
  if (!(error instanceof SyntaxError) || stack.includes(`${file}:`)) return stack;
  const { spawnSync } = process.getBuiltinModule("node:child_process");
  const { status, stderr } = spawnSync(process.execPath, ["--check", file], { encoding: "utf8" });
  return status === 1 ? stderr : stack;
}

/** The line of `file` at which it failed, in words. */
function lineOf(error: unknown, file: string, url: string): string {
  const stack = traceOf(error, file);
  const rest = stack.split(`${file}:`)[1] ?? stack.split(`${url}:`)[1];
  return rest && parseInt(rest) ? `, line ${parseInt(rest)}` : "";
}

/** Imports a user's JavaScript or TypeScript file, and gives the export that `setting` names. */
export async function loadModule(
  { path, export: name = "default" }: ModuleReference,
  environment: Omit<Environment, "stdout">,
  setting = "export",
): Promise<unknown> {
  const { baseDir, instance } = environment;
  const file = resolve(baseDir, path);
  if (!existsSync(file)) {
    throw new PipelineError(
      `The module ${file} does not exist: correct its path, or put it in the image or a mounted volume.`,
    );
  }
  shareLibrary();
  const url = pathToFileURL(file).href + (instance === undefined ? "" : `?${instance}`);
  let exports: Record<string, unknown>;
  try {
    exports = (await import(url)) as Record<string, unknown>;
  } catch (error) {
    const message = `The module ${file}${lineOf(error, file, url)} cannot be loaded: ${messageOf(error)}`;
    throw new PipelineError(message, { cause: error });
  }
  if (exports[name] !== undefined) return exports[name];
  const names = Object.keys(exports).sort().join(", ");
  const cure = names ? `set ${setting} to one of: ${names}` : 'add "export default" to it';
  throw new PipelineError(`The module ${file} has no export "${name}": ${cure}.`);
}
