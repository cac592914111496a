import type { RE2JS } from "re2js";
import { DURATION_ADVICE, parseDuration } from "../../validation/duration.ts";
import { compileRegex } from "../../validation/regex.ts";
import type { Level } from "../config-map.ts";
import { quote } from "../words.ts";
import { Mistake, type Entry, type Tree } from "../yaml.ts";

const MAX_LENGTH = 1024;
const MAX_DURATION = 3650 * 86_400_000;

const MAX_INSTRUCTIONS = 200_000;
/** What a refused regular expression is charged, since it took as long as a large one. */
const REFUSAL_INSTRUCTIONS = 5000;

/** What all the rules of a namespace have taken so far. */
export interface Spent {
  instructions: number;
}

/** The fields of one rule. Each reader throws a {@link Mistake} at the line of a bad one. */
export class Fields {
  readonly level: Level | undefined;
  readonly #entries: ReadonlyMap<string, Entry>;
  readonly #line: number;
  readonly #spent: Spent;

  constructor(entries: ReadonlyMap<string, Entry>, line: number, spent: Spent, level?: Level) {
    this.level = level;
    this.#spent = spent;
    this.#entries = entries;
    this.#line = line;
  }

  has(name: string): boolean {
    return this.#entries.has(name);
  }

  text(name: string): string {
    return scalar(name, this.#get(name));
  }

  /** A list, or a single value that stands for a list of one. */
  list(name: string): string[] {
    const tree = this.#get(name);
    if (tree.kind !== "list") return [scalar(name, tree)];
    if (tree.items.length === 0) throw new Mistake(tree.line, `${name} is an empty list: fill it`);
    return tree.items.map((item) => scalar(`an item of ${name}`, item));
  }

  /** What `parse` makes of a field. `problem` goes on from the field and its value. */
  parsed<T>(name: string, parse: (text: string) => T | undefined, problem: string): T {
    const value = parse(this.text(name));
    if (value === undefined) throw this.mistake(name, problem);
    return value;
  }

  /** A duration, in milliseconds. */
  duration(name: string): number {
    const value = this.parsed(name, parseDuration, `is not a duration: ${DURATION_ADVICE}`);
    if (value > MAX_DURATION) throw this.mistake(name, "is over ten years: shorten it");
    return value;
  }

  regex(name: string): RE2JS {
    if (this.#spent.instructions <= MAX_INSTRUCTIONS) {
      const regex = compileRegex(this.text(name));
      const refused = typeof regex === "string";
      this.#spent.instructions += refused ? REFUSAL_INSTRUCTIONS : regex.programSize();
      if (refused) throw this.mistake(name, regex);
      if (this.#spent.instructions <= MAX_INSTRUCTIONS) return regex;
    }
    const limit = `over ${MAX_INSTRUCTIONS} instructions in all`;
    throw this.mistake(name, `brings the filters' regular expressions to ${limit}: use fewer`);
  }

  mistake(name: string, problem: string): Mistake {
    return this.refusal(name, `${quote(this.text(name))} ${problem}`);
  }

  /** A mistake in a field that may be a list. `problem` goes on from the field's name. */
  refusal(name: string, problem: string): Mistake {
    return new Mistake(this.#get(name).line, `${name} ${problem}`);
  }

  #get(name: string): Tree {
    const entry = this.#entries.get(name);
    if (!entry) throw new Mistake(this.#line, `the rule has no ${name}: add one`);
    return entry.value;
  }
}

function scalar(name: string, tree: Tree): string {
  if (tree.kind !== "text") {
    const found = tree.kind === "list" ? "a list" : "a mapping";
    throw new Mistake(tree.line, `${name} must be one value, not ${found}: quote it if it is text`);
  }
  // After | or >, YAML keeps a last line break, with which a keyword would never be found.
  const text = tree.text.endsWith("\n") ? tree.text.trimEnd() : tree.text;
  if (text === "") throw new Mistake(tree.line, `${name} is empty: give it a value, in quotes`);
  if (text.length > MAX_LENGTH) {
    throw new Mistake(tree.line, `${name} is over ${MAX_LENGTH} characters long: shorten it`);
  }
  return text;
}
