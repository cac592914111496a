import type { Finding } from "../../manifests/finding.ts";
import type { Part } from "./part.ts";

/** YAML would read an unquoted `{{NAME}}` as a mapping, so its braces are parsed as these. */
const [OPEN, CLOSE] = ["\ue000\ue000", "\ue001\ue001"];
const NAME = String.raw`([\w .-]{1,200})`;
const WRITTEN = new RegExp(String.raw`\{\{${NAME}\}\}`, "g");
const VARIABLE = new RegExp(OPEN + NAME + CLOSE, "g");

export function maskVariables(text: string): string {
  return text.replace(WRITTEN, `${OPEN}$1${CLOSE}`);
}

/** Reads the values of a quix.yaml with their `{{variables}}` filled in, and keeps the notes. */
export class Reader {
  readonly notes: Finding[] = [];
  readonly #values: ReadonlyMap<string, string>;

  constructor(values: ReadonlyMap<string, string>) {
    this.#values = values;
  }

  note(part: Part, message: string): void {
    this.notes.push(part.note(message));
  }

  /** Text in which a variable with no value stays as it was written. */
  verbatim(part: Part): string | undefined {
    return this.#fill(part, "it is kept as text").text;
  }

  /** Undefined if it is missing, or needs a variable that has no value. */
  text(part: Part): string | undefined {
    const { text, whole } = this.#fill(part, "the setting is left out");
    return whole ? text : undefined;
  }

  number(part: Part): number | undefined {
    const text = this.text(part);
    if (text === undefined || /^-?\d+(\.\d+)?$/.test(text)) return text ? Number(text) : undefined;
    this.note(part, "is not a number, and is left out");
    return undefined;
  }

  flag(part: Part): boolean | undefined {
    const text = this.text(part)?.toLowerCase();
    if (text === undefined) return undefined;
    if (/^(true|yes|on|false|no|off)$/.test(text)) return /^(true|yes|on)$/.test(text);
    this.note(part, "is neither true nor false, and is left out");
    return undefined;
  }

  #fill(part: Part, otherwise: string): { text: string | undefined; whole: boolean } {
    if (part.given && part.text === undefined) {
      this.note(part.skip(), "is not a single value, and is left out");
    }
    let whole = true;
    const text = part.text?.replace(VARIABLE, (_, written: string) => {
      const name = written.trim();
      const value = this.#values.get(name);
      if (value !== undefined) return value;
      whole = false;
      this.note(part, `{{${name}}} has no value, so ${otherwise}: pass --set ${name}=VALUE`);
      return `{{${written}}}`;
    });
    return { text, whole };
  }
}
