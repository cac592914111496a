// A list of promises, as text: a line is `name`, or `name: value | value`. The name and each of its
// values are promises of their own, so one more value is an addition and not a change.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";

const byText = (a: string, b: string) => Number(a > b) - Number(a < b);

export class List {
  readonly #lines = new Map<string, Set<string>>();

  static parse(text: string): List {
    const list = new List();
    for (const line of text.split("\n").filter((line) => /^[^#]/.test(line))) {
      const [, name, values] = /^(.*?)(?:: (.*))?$/.exec(line);
      list.add(name, ...(values?.split(" | ") ?? []));
    }
    return list;
  }

  add(name: string, ...values: string[]): this {
    const own = values.map((value) => value.replaceAll(" | ", "|"));
    this.#lines.set(name, new Set([...(this.#lines.get(name) ?? []), ...own]));
    return this;
  }

  /** The lines, or parts of lines, that `other` does not have. */
  without(other: List): string[] {
    const rest = new List();
    for (const [name, values] of this.#lines) {
      const theirs = other.#lines.get(name);
      const own = [...values].filter((value) => !theirs?.has(value));
      if (!theirs || own.length > 0) rest.add(name, ...own);
    }
    return rest.lines();
  }

  lines(): string[] {
    return [...this.#lines.keys()].sort(byText).map((name) => {
      const values = [...this.#lines.get(name)].sort(byText);
      return values.length > 0 ? `${name}: ${values.join(" | ")}` : name;
    });
  }
}

export const fileOf = (name: string) => join(import.meta.dirname, "lists", `${name}.txt`);

export function promised(name: string): List {
  return List.parse(existsSync(fileOf(name)) ? readFileSync(fileOf(name), "utf8") : "");
}
