import type { Level } from "./config-map.ts";
import { IMAGE_KEYS, TAG_KEYS, type Keys, type View } from "./release.ts";
import { Fields, type Spent } from "./rules/fields.ts";
import { RULE_TYPES } from "./rules/index.ts";
import { compileExtract } from "./rules/regex.ts";
import { compileRepositories } from "./rules/repository.ts";
import type {
  ChangeRuleType,
  Grant,
  KeyRuleType,
  Missing,
  NamingRuleType,
  Situation,
} from "./rules/rule-type.ts";
import { advise, clip, quote } from "./words.ts";
import { isEmpty, Mistake, type Entry, type Tree } from "./yaml.ts";

/** A rule as its author wrote it, with every scalar as text. */
export interface WrittenRule {
  type: string;
  [field: string]: string | string[];
}

/** A release, and all that the rules of one level may ask about it. */
export interface Candidate extends Situation, View {
  /** The releases that it would replace. Undefined without the accepted record. */
  replaces: readonly View[] | undefined;
}

/** Gives undefined if the rule holds. */
type Test = (
  candidate: Candidate,
) => undefined | { reason: string; found?: string; until?: number } | { needs: Missing };

export interface Rule {
  written: WrittenRule;
  test: Test;
  /** Whether the rule is about images of a repository. Without it, the rule is about all. */
  selects?: (repository: string | undefined) => boolean;
  /** For a rule with regular expressions: their instructions, times the characters that they read. */
  steps?: (candidate: Candidate) => number;
  /** Why the rule, though valid, is unlikely to do what its author means. */
  doubt?: string;
  /** For `approve` and `recall`: whether the rule names this release. */
  names?: (view: View) => boolean;
  /** For `approve`. */
  grant?: Grant;
  /** For a rule that looks at one value and nothing else. See {@link KeyRuleType.edges}. */
  values?: { scale?: string; edges: () => string[]; admits: (value: string) => boolean };
}

type Compiled = Omit<Rule, "written">;

function lacks(key: string, keys: Keys): string {
  const names = [...keys.keys()].filter((name) => name !== "repository").sort();
  const others = names.length > 0 ? `, only ${clip(names.join(", "), 140)}` : "";
  return `the release has no key ${quote(key)}${others}`;
}

function stepsOn(key: string, instructions: number): Rule["steps"] {
  if (instructions === 0) return undefined;
  const add = (sum: number, { keys }: View) => sum + (keys.get(key)?.length ?? 0);
  return (candidate) => instructions * (candidate.replaces ?? []).reduce(add, add(0, candidate));
}

const narrowing = (fields: Fields) =>
  fields.has("extract") ? compileExtract(fields) : (whole: string) => whole;

const NO_SITUATION = { now: 0, isChange: true, labels: {}, follows: () => false };

function keyRule(type: KeyRuleType, key: string, fields: Fields, { selects }: Partial<Rule>) {
  const check = type.compile(fields);
  const narrow = narrowing(fields);
  const valueIn = ({ keys }: View) => {
    const whole = keys.get(key);
    return whole === undefined ? undefined : narrow(whole);
  };
  const test: Test = (candidate) => {
    if (candidate.hasUnprovenTag && TAG_KEYS.has(key)) {
      return { reason: `an image with a digest may be of any ${key}: name it by its tag alone` };
    }
    const whole = candidate.keys.get(key);
    if (whole === undefined) return { reason: lacks(key, candidate.keys) };
    const value = narrow(whole);
    if (value === undefined) {
      const reason = `${key} ${quote(whole)} does not match extract ${quote(fields.text("extract"))}`;
      return { reason, found: whole };
    }
    const replaced = () =>
      candidate.replaces?.filter(({ repository }) => selects?.(repository) ?? true).map(valueIn);
    const outcome = check({ value, replaced }, candidate);
    if (outcome === undefined || "needs" in outcome) return outcome;
    const source = value === whole ? "" : ` (from ${quote(whole)})`;
    return { reason: `${clip(key, 140)} ${quote(value)}${source} ${outcome.fails}`, found: value };
  };
  const values = type.edges && {
    scale: type.scale,
    edges: () => type.edges?.(fields) ?? [],
    admits: (value: string) => !check({ value, replaced: () => [] }, NO_SITUATION),
  };
  return { test, values };
}

function namingRule(type: NamingRuleType, key: string, fields: Fields): Compiled {
  const { matches, restsOnTag } = type.names(fields, key);
  const narrow = narrowing(fields);
  const grant = type.grant?.(fields);
  const names = ({ keys, hasUnprovenTag }: View) => {
    // A tag that may be false is enough to recall a release, but not to approve it.
    const whole = grant && hasUnprovenTag && TAG_KEYS.has(key) ? undefined : keys.get(key);
    const value = whole === undefined ? undefined : narrow(whole);
    return value !== undefined && matches(value);
  };
  if (grant) return { names, grant, test: () => undefined };
  const test: Test = (candidate) => {
    const { keys, isChange, hasUnprovenTag, repository = "" } = candidate;
    const found = keys.get(key);
    if (names(candidate)) {
      return { reason: `${clip(key, 140)} ${quote(found ?? "")} is recalled`, found };
    }
    if (!isChange || !hasUnprovenTag || !restsOnTag?.(repository)) return undefined;
    const cure = "name it by its tag alone, or recall by image with the digest";
    return { reason: `an image with a digest may be the one whose tag is recalled: ${cure}` };
  };
  return { names, test };
}

function changeTest(type: ChangeRuleType, fields: Fields): Test {
  const test = type.schedule(fields);
  return (candidate) => {
    const outcome = candidate.isChange ? test(candidate) : undefined;
    if (outcome === undefined || "needs" in outcome) return outcome;
    return { reason: `the release ${outcome.fails}`, until: outcome.until };
  };
}

/** What makes a cluster rule say less, or more, than its author is likely to think. */
function clusterDoubt(name: string, key: string, fields: Fields): string | undefined {
  if (!IMAGE_KEYS.has(key)) {
    return `a tenant's chart gives the key ${quote(key)}, so a tenant can choose it: test one of ${[...IMAGE_KEYS].join(", ")}`;
  }
  const isNaming = name === "approve" || name === "recall";
  if (!isNaming || !TAG_KEYS.has(key) || fields.has("repository")) return undefined;
  return `this ${name} is about every image with that tag: add a repository`;
}

/** Within `{ }`, YAML makes an empty field of `type:exact`, and of what follows a comma. */
const STRAY_TEXT =
  "put a space after each colon, [ ] around a list, and quotes around text with a comma";

const COMMON_FIELDS = ["repository", "message"];
const KEY_FIELDS = ["key", "extract"];

function compile(entries: Map<string, Entry>, fields: Fields, spent: Spent): Compiled {
  const refuseOthers = (own: readonly string[], what: string) => {
    const valid = [...new Set(["type", ...own, ...COMMON_FIELDS])];
    for (const [name, entry] of entries) {
      if (valid.includes(name)) continue;
      const advice = isEmpty(entry.value) ? STRAY_TEXT : advise(name, valid);
      throw new Mistake(entry.line, `${what} has no field ${quote(name)}: ${advice}`);
    }
  };
  if (!fields.has("type")) {
    refuseOthers([...KEY_FIELDS, ...RULE_TYPES.values().flatMap((one) => one.fields)], "a rule");
  }
  const name = fields.text("type");
  const type = RULE_TYPES.get(name);
  if (!type) throw fields.mistake("type", `is unknown: ${advise(name, [...RULE_TYPES.keys()])}`);
  refuseOthers("schedule" in type ? type.fields : [...KEY_FIELDS, ...type.fields], name);
  if (fields.has("message")) fields.text("message");
  const selects = fields.has("repository") ? compileRepositories(fields) : undefined;
  if ("schedule" in type) return { selects, test: changeTest(type, fields) };

  const key = fields.has("key") ? fields.text("key") : (type.defaultKey ?? fields.text("key"));
  const before = spent.instructions;
  const rule =
    "names" in type ? namingRule(type, key, fields) : keyRule(type, key, fields, { selects });
  const doubt =
    type.doubt?.(fields) ?? (fields.level ? clusterDoubt(name, key, fields) : undefined);
  return { ...rule, selects, steps: stepsOn(key, spent.instructions - before), doubt };
}

/** Null stands for a mapping, which no rule takes. */
function plain(tree: Tree): unknown {
  return tree.kind === "text" ? tree.text : tree.kind === "list" ? tree.items.map(plain) : null;
}

/** Gives a function that reads a rule, or throws a {@link Mistake}. Equal rules compile once. */
export function ruleReader(level?: Level): (tree: Tree) => Rule {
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
      ...compile(tree.entries, new Fields(tree.entries, tree.line, spent, level), spent),
      written: Object.fromEntries(fields) as WrittenRule,
    };
    known.set(text, rule);
    return rule;
  };
}
