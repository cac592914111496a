import { findPackageJSON } from "node:module";
import { dirname, join } from "node:path";
import type { Context } from "../context.ts";
import { readText, writeWhole } from "../files.ts";
import { writeEditorGit } from "../git/commit-box.ts";
import { messageOf } from "../options.ts";
import { type Layer, mergeSettings } from "../setup/devcontainer.ts";
import { isMapping, parseJsonc } from "../setup/jsonc.ts";
import { pythonIn } from "../setup/python.ts";
import { restoredVariables } from "./code-server.ts";

const PACKAGE = dirname(findPackageJSON(import.meta.url) ?? "");
const TERMINAL_VARIABLES = `terminal.integrated.env.${process.platform === "darwin" ? "osx" : "linux"}`;

/** What ties the editor to this session. */
const wiring = ({ home }: Context) => ({
  "git.path": writeEditorGit(home),
  "git.useEditorAsCommitInput": true,
  "git.openRepositoryInParentFolders": "always",
  "python.defaultInterpreterPath": pythonIn(home.folder),
  // The schema passes over the documents of other kinds.
  "yaml.schemas": { [join(PACKAGE, "crds/streamdeployment.schema.json")]: ["*.yaml", "*.yml"] },
});

/** The settings that the user has chosen in the editor. */
function chosenByUser({ home }: Context): string[] {
  try {
    return Object.keys(parseJsonc(readText(home.own("editor/User/settings.json")) ?? ""));
  } catch {
    // The editor itself reports a mistake in that file.
    return [];
  }
}

/**
 * Writes the editor's machine settings, which it follows while it runs. They override the user's
 * own, so the image's layer leaves out what the user has chosen. New terminals get `variables`.
 */
export function writeSettings(
  context: Context,
  layers: Layer[],
  variables: Record<string, string | null>,
): void {
  const { home, env, log } = context;
  const chosen = chosenByUser(context);
  const settingsOf = ({ name, settings }: Layer) =>
    Object.fromEntries(
      Object.entries(settings).filter(([key]) => name !== "image" || !chosen.includes(key)),
    );
  try {
    const settings = mergeSettings([wiring(context), ...layers.map(settingsOf)]);
    const given = settings[TERMINAL_VARIABLES];
    // The editor takes its PATH from a login shell, which may have dropped the .venv.
    settings[TERMINAL_VARIABLES] = {
      PATH: env.PATH,
      ...restoredVariables(env),
      ...variables,
      ...(isMapping(given) && given),
    };
    writeWhole(home.own("editor/Machine/settings.json"), JSON.stringify(settings, null, 2));
    log.withdraw("settings");
  } catch (error) {
    log.warn("settings", `cannot be written: ${messageOf(error)}`);
  }
}
