import { join } from "node:path";
import { parse } from "yaml";
import type { Context } from "../context.ts";
import { readText, stampOf } from "../files.ts";
import { messageOf } from "../options.ts";
import { isMapping } from "./jsonc.ts";

const FILE = "app.yaml";

/** The values in the text of a Quix `app.yaml`. That of a secret is only its name, and is left out. */
function parseVariables(text: string): Record<string, string> {
  // With this schema every value but null stays as it is written: 1.10 does not become 1.1.
  const root: unknown = parse(text, {
    schema: "failsafe",
    customTags: ["null"],
    logLevel: "error",
  });
  const variables = isMapping(root) ? (root.variables ?? []) : [];
  if (!Array.isArray(variables)) throw new Error("variables must be a list");
  const entries = variables.map((variable: unknown, index) => {
    const { name, inputType, value, defaultValue } = isMapping(variable) ? variable : {};
    if (typeof name !== "string" || !/^[^=\0]+$/.test(name)) {
      throw new Error(`variables[${index}] needs a name, without =`);
    }
    const given = value ?? defaultValue;
    const isSecret = typeof inputType === "string" && inputType.toLowerCase() === "secret";
    const usable = !isSecret && typeof given === "string" && !given.includes("\0");
    return usable ? [[name, given] as const] : [];
  });
  return Object.fromEntries(entries.flat());
}

/**
 * Gives a function that reads the folder's `app.yaml` if it has been saved, and else gives
 * undefined. Its values are defaults: a variable that the session has already is left out.
 */
export function appVariables({ home, log, env }: Context) {
  const file = join(home.folder, FILE);
  const given = new Set(Object.keys(env));
  let stamp: string | undefined;
  return (): Record<string, string> | undefined => {
    const now = stampOf(file);
    if (now === stamp) return undefined;
    stamp = now;
    try {
      const all = Object.entries(parseVariables(readText(file) ?? ""));
      const loaded = all.filter(([name]) => !given.has(name));
      log.withdraw(FILE);
      log.say(FILE, `loaded ${loaded.map(([name]) => name).join(", ") || "no variables"}`);
      return Object.fromEntries(loaded);
    } catch (error) {
      const [cause = ""] = messageOf(error).split(/:?\n/);
      log.warn(FILE, `${cause}. The variables stay as they were`);
      return undefined;
    }
  };
}
