import type { Keys } from "./release.ts";
import { Fields, type Spent } from "./rules/fields.ts";
import { RULE_TYPES } from "./rules/index.ts";
import { compileExtract } from "./rules/regex.ts";
import type { KeyRuleType, Missing, Situation, TimeRuleType } from "./rules/rule-type.ts";
import { advise, clip, quote } from "./words.ts";
import { isEmpty, Mistake, type Entry, type Tree } from "./yaml.ts";

/** A rule as its author wrote it, with every scalar as text. */
export interface WrittenRule {
  type: string;
  [field: string]: string | string[];
}

/** A release, and all that rules may ask about it. */
export interface Candidate extends Situation {
  keys: Keys;
  /** The accepted releases that it would replace. Undefined without the accepted record. */
  replaces: readonly Keys[] | undefined;
}

/** Gives undefined if the rule holds. */
type Test = (
  candidate: Candidate,
) => undefined | { reason: string; found?: string; until?: number } | { needs: Missing };

export interface Rule {
  written: WrittenRule;
  test: Test;
  /** For a rule with regular expressions: their instructions, times the characters that they read. */
  steps?: (candidate: Candidate) => number;
  /** Why the rule, though valid, is unlikely to do what its author means. */
  doubt?: string;
}

function lacks(key: string, keys: Keys): string {
  const others = keys.size > 0 ? `, only ${clip([...keys.keys()].sort().join(", "), 140)}` : "";
  return `the release has no key ${quote(key)}${others}`;
}

function stepsOn(key: string, instructions: number): Rule["steps"] {
  if (instructions === 0) return undefined;
  const add = (sum: number, keys: Keys) => sum + (keys.get(key)?.length ?? 0);
  return ({ keys, replaces = [] }) => instructions * replaces.reduce(add, add(0, keys));
}

function keyTest(type: KeyRuleType, key: string, fields: Fields): Test {
  const test = type.compile(fields);
  const narrow = fields.has("extract") ? compileExtract(fields) : (whole: string) => whole;
  const valueIn = (keys: Keys) => {
    const whole = keys.get(key);
    return whole === undefined ? undefined : narrow(whole);
  };
  return (candidate) => {
    const whole = candidate.keys.get(key);
    if (whole === undefined) return { reason: lacks(key, candidate.keys) };
    const value = narrow(whole);
    if (value === undefined) {
      const reason = `${key} ${quote(whole)} does not match extract ${quote(fields.text("extract"))}`;
      return { reason, found: whole };
    }
    const outcome = test({ value, replaced: () => candidate.replaces?.map(valueIn) }, candidate);
    if (outcome === undefined || "needs" in outcome) return outcome;
    const source = value === whole ? "" : ` (from ${quote(whole)})`;
    return { reason: `${clip(key, 140)} ${quote(value)}${source} ${outcome.fails}`, found: value };
  };
}

function timeTest(type: TimeRuleType, fields: Fields): Test {
  const test = type.schedule(fields);
  return (candidate) => {
    const outcome = candidate.isChange ? test(candidate) : undefined;
    if (outcome === undefined || "needs" in outcome) return outcome;
    return { reason: `the release ${outcome.fails}`, until: outcome.until };
  };
}

/** Within `{ }`, YAML makes an empty field of `type:exact`, and of what follows a comma. */
const STRAY_TEXT =
  "put a space after each colon, [ ] around a list, and quotes around text with a comma";

function compile(entries: Map<string, Entry>, line: number, spent: Spent): Omit<Rule, "written"> {
  const fields = new Fields(entries, line, spent);
  const refuseOthers = (valid: string[], what: string) => {
    for (const [name, entry] of entries) {
      if (valid.includes(name)) continue;
      const advice = isEmpty(entry.value) ? STRAY_TEXT : advise(name, valid);
      throw new Mistake(entry.line, `${what} has no field ${quote(name)}: ${advice}`);
    }
  };
  if (!fields.has("type")) {
    refuseOthers(["type", "key", "value", "extract", "schedule", "duration", "timeZone"], "a rule");
  }
  const name = fields.text("type");
  const type = RULE_TYPES.get(name);
  if (!type) throw fields.mistake("type", `is unknown: ${advise(name, [...RULE_TYPES.keys()])}`);
  const keyed = "compile" in type;
  refuseOthers(["type", ...(keyed ? ["key", "extract"] : []), ...type.fields], name);
  if (!keyed) return { test: timeTest(type, fields) };
  const key = fields.has("key") ? fields.text("key") : (type.defaultKey ?? fields.text("key"));
  const before = spent.instructions;
  const test = keyTest(type, key, fields);
  return { test, steps: stepsOn(key, spent.instructions - before), doubt: type.doubt?.(fields) };
}

/** Null stands for a mapping, which no rule takes. */
function plain(tree: Tree): unknown {
  return tree.kind === "text" ? tree.text : tree.kind === "list" ? tree.items.map(plain) : null;
}

/** Gives a function that reads a rule, or throws a {@link Mistake}. Equal rules compile once. */
export function ruleReader(): (tree: Tree) => Rule {
  const known = new Map<string, Rule>();
  const spent = { instructions: 0 };
  return (tree) => {
    if (tree.kind !== "map") {
      throw new Mistake(
        tree.line,
        "a rule is a mapping, like {type: exact, key: channel, value: stable}",
      );
    }
    const fields = [...tree.entries].map(([name, { value }]) => [name, plain(value)] as const);
    const text = JSON.stringify(fields);
    const rule = known.get(text) ?? {
      ...compile(tree.entries, tree.line, spent),
      written: Object.fromEntries(fields) as WrittenRule,
    };
    known.set(text, rule);
    return rule;
  };
}
