import { PipelineError } from "../errors.ts";

/** A shorter value is no secret, and hiding it would garble unrelated words. */
const SHORTEST_SECRET = 4;

const REFERENCE = /\$(\$?)\{([A-Za-z_]\w*)\}/g;

/** Values with which each `${NAME}` in `settings` stays as it is written. */
export function placeholdersIn(settings: unknown): Record<string, string> {
  const references = [...JSON.stringify(settings).matchAll(REFERENCE)];
  return Object.fromEntries(references.map(([, , name = ""]) => [name, `\${${name}}`]));
}

/** Fills `${NAME}` in settings from the environment, and keeps those values out of messages. */
export class Variables {
  readonly #values: Readonly<Record<string, string | undefined>>;
  /** Each value that was used, and the reference that stands for it. */
  readonly #used = new Map<string, string>();

  constructor(values: Readonly<Record<string, string | undefined>>) {
    this.#values = values;
  }

  /** A copy of `settings` with every text filled in. `$${NAME}` is the text `${NAME}` itself. */
  expand<Settings>(settings: Settings): Settings {
    if (typeof settings === "string") return this.#fill(settings) as Settings;
    if (typeof settings !== "object" || settings === null) return settings;
    if (Array.isArray(settings)) {
      return settings.map((item: unknown) => this.expand(item)) as Settings;
    }
    const fields = Object.entries(settings).map(([key, value]: [string, unknown]) => [
      key,
      this.expand(value),
    ]);
    return Object.fromEntries(fields) as Settings;
  }

  /** Puts `${NAME}` back wherever `message` holds the value that it stood for. */
  readonly redact = (message: string): string => {
    if (this.#used.size === 0) return message;
    const longestFirst = [...this.#used.keys()].sort((a, b) => b.length - a.length);
    const values = new RegExp(longestFirst.map((value) => RegExp.escape(value)).join("|"), "g");
    return message.replace(values, (value) => this.#used.get(value) ?? "");
  };

  #fill(text: string): string {
    return text.replace(REFERENCE, (reference, escaped, name: string) => {
      if (escaped) return reference.slice(1);
      const value = Object.hasOwn(this.#values, name) ? this.#values[name] : undefined;
      if (value === undefined) {
        throw new PipelineError(
          `the environment variable ${name} is not set. Add it to spec.env, or write $${reference} for the text itself.`,
        );
      }
      // A server's answer may echo a secret trimmed, or as it stood in a URL or in JSON.
      const bare = value.trim().toWellFormed();
      for (const form of [bare, encodeURIComponent(bare), JSON.stringify(bare).slice(1, -1)]) {
        if (bare.length >= SHORTEST_SECRET) this.#used.set(form, reference);
      }
      return value;
    });
  }
}
