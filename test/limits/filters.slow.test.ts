import { configMap } from "../support/manifests.ts";
import { names, nested, times, tryTable } from "./table.ts";
import { validate } from "./trials.ts";

const entry = (app: string) => configMap("containerversions", { app });
const filter = (rules: string) => configMap("release-filter", { "rules.yaml": rules });
const rule = (fields: object) => filter(JSON.stringify({ app: [fields] }));
const regex = (size: number, end = "") => ({
  type: "regex",
  key: "a",
  value: `(?:${"a".repeat(size / 100)}){100}${end}`,
});
const RULE = "{type: noDowngrade, key: version}";
const listOf = (count: number, item: string) => `[${`${item},`.repeat(count)}]`;

/** `count` rules, in data keys that each give one list of 100 to ten services. */
function manyRules(count: number) {
  const rulesOf = (key: string) =>
    `${key}: &all ${listOf(100, RULE)}\n${times(9, (at) => `${key}-${at}: *all\n`).join("")}`;
  const keys = names(Math.ceil(count / 1000));
  return configMap("release-filter", Object.fromEntries(keys.map((key) => [key, rulesOf(key)])));
}

/** A filter with `rules` under "*", and a chart of `count` services whose key `a` is `value`. */
function withChart(rules: string, count: number, value: string) {
  const offers = names(Math.floor(count)).map((name) => [name, `{version: 1, a: ${value}}`]);
  const items = [
    filter(`"*": ${rules}`),
    configMap("containerversions", Object.fromEntries(offers)),
  ];
  const namespace = `with-${offers.length}`;
  for (const { metadata } of items) metadata.namespace = namespace;
  return JSON.stringify({ apiVersion: "v1", kind: "List", items });
}

tryTable("Releases and filters", validate, {
  "keys, values and punctuation marks in a data key": {
    make: (marks) => entry(`image: app:1\na: ${listOf(marks / 3, "[]")}`),
    past: "over # keys, values and punctuation marks",
    slack: 20,
    far: 10,
  },
  "nesting in a data key": {
    make: (depth) => entry(`a: ${nested(depth - 1)}`),
    past: "more than # levels deep",
    slack: 1,
    far: 10_000,
  },
  "values that a data key's aliases stand for": {
    make: (values) =>
      entry(`image: app:1\na: &a [[]${",[]".repeat(998)}]\nb: ${listOf(values / 1000, "*a")}`),
    past: "over # values",
    slack: 1000,
  },
  "keys in an entry of the chart": {
    make: (count) => entry(`{${names(count).map((name) => `${name}: a`)}}`),
    past: "over # keys",
    far: 50,
  },
  "such a key with its value": {
    make: (length) => entry(`a: ${"x".repeat(length - 1)}`),
    past: "over # characters",
  },
  "an image reference": {
    make: (length) => entry(`${"a".repeat(length - 2)}:1`),
    past: /is not an image reference|characters long/,
  },
  "rules under one name, over all filters": {
    make: (count) => filter(`app: ${listOf(count, RULE)}`),
    past: "over # rules",
    far: 20,
  },
  "rules in a namespace": { make: manyRules, past: "over # rules in all", far: 3, alone: validate },
  "a text in a rule": {
    make: (length) => rule({ type: "exact", key: "a", value: "x".repeat(length) }),
    past: "over # characters",
  },
  "the selector of a cluster filter": {
    make(length) {
      const made = filter("");
      made.metadata.annotations = { "sluice.dev/namespace-selector": "env".padEnd(length) };
      return made;
    },
    past: "over # characters",
    far: 10,
  },
  "a duration in a rule": {
    make: (years) => rule({ type: "minimumAge", value: `${years * 365}d` }),
    past: "over ten years",
  },
  "a regular expression, once its repeats are written out": {
    make: (size) => rule(regex(size)),
    past: "too large a regular expression",
    slack: 100,
    far: 20,
  },
  "all regular expressions in a namespace": {
    make: (size) =>
      filter(
        JSON.stringify(
          Object.fromEntries(
            names(Math.floor(size / 4000)).map((name) => [name, [regex(4000, name)]]),
          ),
        ),
      ),
    past: "over # instructions in all",
    slack: 4000,
    far: 50,
    alone: validate,
  },
  "rules, times the releases that each tests": {
    make: (tests) =>
      withChart(listOf(250, "{type: exact, key: version, value: no}"), tests / 250, "1"),
    past: "would run over # times",
    slack: 250,
    far: 10,
    alone: validate,
  },
  "their instructions, times the characters that they read": {
    make: (steps) =>
      withChart(JSON.stringify([regex(4000)]), steps / 4002 / 4000, "b".repeat(4000)),
    past: "would take over # steps",
    slack: 4002 * 4000,
    far: 10,
    alone: validate,
  },
});
