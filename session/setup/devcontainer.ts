import { join, relative } from "node:path";
import { z } from "zod";
import { check, formatProblem } from "../../validation/problem.ts";
import type { Context } from "../context.ts";
import { readText } from "../files.ts";
import { messageOf } from "../options.ts";
import { isMapping, parseJsonc } from "./jsonc.ts";

export const CREATE_HOOKS = [
  "onCreateCommand",
  "updateContentCommand",
  "postCreateCommand",
] as const;
const HOOKS = [...CREATE_HOOKS, "postStartCommand"] as const;
export type Hook = (typeof HOOKS)[number];

const FILE = ".devcontainer/devcontainer.json";
const ZOOM_SETTINGS = ["sluice.ui.zoom", "quix.ui.zoom"];

const command = z.union([z.string(), z.array(z.string())]);
const hookSchema = z.union([command, z.record(z.string(), command)]);
const settingsSchema = z.record(z.string(), z.unknown());
const zoomSchema = z.number().min(0.5).max(3);
const extensionSchema = z
  .string()
  .regex(/^-?[a-z\d][\w-]*\.[a-z\d][\w-]*(@[\w.+-]+)?$/i, "must be publisher.name");

/** One devcontainer.json. */
export interface Layer {
  name: "image" | "repository" | "folder";
  /** Where its hooks run. */
  folder: string;
  /** True if the file could not be read at all. */
  broken?: boolean;
  hooks: Partial<Record<Hook, z.output<typeof hookSchema>>>;
  settings: Record<string, unknown>;
  extensions: string[];
  zoom?: number;
}

/** The paths of the fields of `object` that are not among `known`. */
const others = (object: object, known: readonly string[], prefix = "") =>
  Object.keys(object).flatMap((key) => (known.includes(key) ? [] : [prefix + key]));

/** Reads the text of a file. A field with a mistake is left out, and the others still apply. */
function parseLayer(text: string) {
  const problems: string[] = [];
  function field<T>(schema: z.ZodType<T>, value: unknown, ...path: (string | number)[]) {
    if (value == null) return undefined;
    const checked = check(schema, value);
    if (checked.ok) return checked.value;
    for (const one of checked.problems) {
      // The advice for lists is about YAML.
      const message = one.message.replace(/: start each item.*/, "");
      problems.push(formatProblem({ path: [...path, ...one.path], message }));
    }
    return undefined;
  }

  const root = parseJsonc(text);
  const customizations = field(settingsSchema, root.customizations, "customizations") ?? {};
  const at = ["customizations", "vscode"];
  const vscode = field(settingsSchema, customizations.vscode, ...at) ?? {};
  const settings = field(settingsSchema, vscode.settings, ...at, "settings") ?? {};
  const listed = field(z.array(z.unknown()), vscode.extensions, ...at, "extensions") ?? [];
  const [zoom] = ZOOM_SETTINGS.flatMap((key) => field(zoomSchema, settings[key], key) ?? []);
  const content = {
    zoom,
    hooks: Object.fromEntries(HOOKS.map((hook) => [hook, field(hookSchema, root[hook], hook)])),
    settings: Object.fromEntries(
      Object.entries(settings).filter(([key]) => !ZOOM_SETTINGS.includes(key)),
    ),
    extensions: listed.flatMap(
      (id, index) => field(extensionSchema, id, ...at, "extensions", index) ?? [],
    ),
  };
  const ignored = [
    ...others(root, [...HOOKS, "customizations", "$schema"]),
    ...others(customizations, ["vscode"], "customizations."),
    ...others(vscode, ["settings", "extensions"], "customizations.vscode."),
  ];
  return { content, problems, ignored };
}

/** The layers that exist, the most general first. What is wrong with them goes to the log. */
export function readLayers({ options, home, log }: Context): Layer[] {
  const places: [Layer["name"], string, string][] = [
    ["image", home.folder, options.imageLayer],
    ["repository", home.repository, join(home.repository, FILE)],
  ];
  if (home.folder !== home.repository)
    places.push(["folder", home.folder, join(home.folder, FILE)]);
  return places.flatMap(([name, folder, file]): Layer[] => {
    const topic = name === "image" ? file : relative(home.repository, file);
    try {
      const text = readText(file);
      if (text === undefined) return [];
      const { content, problems, ignored } = parseLayer(text);
      if (ignored.length > 0) log.say(topic, `these fields are ignored: ${ignored.join(", ")}`);
      if (problems.length > 0) log.warn(topic, `left out ${problems.join("; ")}`);
      return [{ name, folder, ...content }];
    } catch (error) {
      log.warn(topic, `${messageOf(error)}. The file is ignored: mend it, and restart`);
      return [{ name, folder, broken: true, hooks: {}, settings: {}, extensions: [] }];
    }
  });
}

/** Later settings override earlier ones. Those of one language, such as `[python]`, do so one by one. */
export function mergeSettings(all: Layer["settings"][]): Layer["settings"] {
  const merged = new Map<string, unknown>();
  for (const [key, value] of all.flatMap((settings) => Object.entries(settings))) {
    const earlier = merged.get(key);
    const both = key.startsWith("[") && isMapping(earlier) && isMapping(value);
    merged.set(key, both ? { ...earlier, ...value } : value);
  }
  return Object.fromEntries(merged);
}

/** Each extension once, at the last version that is asked for. `-id` takes an earlier one away. */
export function extensionsOf(layers: Layer[]): string[] {
  const wanted = new Map<string, string>();
  for (const entry of layers.flatMap(({ extensions }) => extensions)) {
    const id = entry.toLowerCase().replace(/^-|@.*/g, "");
    if (entry.startsWith("-")) wanted.delete(id);
    else wanted.set(id, entry.replace(/^[^@]*/, id));
  }
  return [...wanted.values()];
}
