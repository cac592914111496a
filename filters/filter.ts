import { hash } from "node:crypto";
import {
  binaryKeys,
  compareText,
  sortedEntries,
  type ConfigMap,
  type Finding,
  type Level,
  type Place,
  SELECTOR_ANNOTATION,
} from "./config-map.ts";
import { ruleReader, type Rule } from "./rule.ts";
import { quote } from "./words.ts";
import { attempt, isEmpty, Mistake, readYaml, type Tree } from "./yaml.ts";

/** The name under which rules apply to every service but the platform release. */
export const EVERY_SERVICE = "*";

const MAX_RULES = 256;
const MAX_RULES_IN_ALL = 100_000;

export interface PlacedRule extends Rule {
  place: Place;
}

/** A filter ConfigMap as it was at some time. */
export interface FilterVersion {
  name: string;
  level?: Level;
  /** Changes when the filter's rules or its selector do. */
  fingerprint: string;
}

/** All the filters of a namespace, as one. */
export interface Filter {
  /** Whether there is any filter ConfigMap, even an empty one. */
  exists: boolean;
  /** The valid rules under each name, and where that name first appears. */
  services: Map<string, { place: Place; rules: PlacedRule[] }>;
  /** How many rules are written, valid or not. */
  size: number;
  errors: Finding[];
  warnings: Finding[];
  versions: FilterVersion[];
  /** The cluster filters that select the namespace, as one. */
  cluster?: Filter;
}

export const emptyFilter = (): Filter => ({
  exists: false,
  services: new Map(),
  size: 0,
  errors: [],
  warnings: [],
  versions: [],
});

function versionOf({ metadata, data = {} }: ConfigMap, level: Level | undefined): FilterVersion {
  const selector = level && metadata.annotations?.[SELECTOR_ANNOTATION];
  const text = JSON.stringify([sortedEntries(Object.entries(data)), selector]);
  const fingerprint = hash("sha256", text).slice(0, 12);
  return { name: metadata.name, ...(level && { level }), fingerprint };
}

function addDocument(
  filter: Filter,
  document: Tree,
  at: (line: number) => Place,
  readRule: (tree: Tree) => Rule,
): void {
  const refuse = (line: number, message: string) => filter.errors.push({ ...at(line), message });
  if (document.kind !== "map") {
    if (!isEmpty(document))
      refuse(
        document.line,
        'a filter maps services to rules: start with a service\'s name, or "*", and a colon',
      );
    return;
  }
  for (const [name, { line, value }] of document.entries) {
    const service = filter.services.get(name) ?? { place: at(line), rules: [] };
    filter.services.set(name, service);
    if (value.kind !== "list") {
      if (!isEmpty(value))
        refuse(value.line, `the rules of ${quote(name)} must be a list: start each with "- "`);
      continue;
    }
    if (service.rules.length + value.items.length > MAX_RULES) {
      refuse(line, `${quote(name)} has over ${MAX_RULES} rules: join them, with lists as values`);
      continue;
    }
    filter.size += value.items.length;
    if (filter.size > MAX_RULES_IN_ALL) {
      refuse(line, `the filters have over ${MAX_RULES_IN_ALL} rules in all: share some under "*"`);
      return;
    }
    for (const item of value.items) {
      const rule = attempt(() => readRule(item));
      if (rule instanceof Mistake) {
        refuse(rule.line, rule.message);
        continue;
      }
      const place = at(item.line);
      service.rules.push({ ...rule, place });
      if (rule.doubt) filter.warnings.push({ ...place, message: rule.doubt });
    }
  }
}

/**
 * Reads filters in the order of their names and keys, whatever order they are given in. `parse`
 * lets a caller that has parsed the YAML already leave that out.
 */
export function readFilters(
  configMaps: readonly ConfigMap[],
  parse = readYaml,
  level?: Level,
): Filter {
  const sorted = configMaps.toSorted((a, b) => compareText(a.metadata.name, b.metadata.name));
  const versions = sorted.map((one) => versionOf(one, level));
  const filter = { ...emptyFilter(), exists: sorted.length > 0, versions };
  const readRule = ruleReader(level);
  const marked = level && { level };
  for (const configMap of sorted) {
    for (const [key, text] of sortedEntries(Object.entries(configMap.data ?? {}))) {
      if (filter.size > MAX_RULES_IN_ALL) return filter;
      const at = (line: number) => ({ configMap: configMap.metadata.name, key, line, ...marked });
      const document = attempt(() => parse(text));
      if (document instanceof Mistake)
        filter.errors.push({ ...at(document.line), message: document.message });
      else addDocument(filter, document, at, readRule);
    }
    for (const error of binaryKeys(configMap)) filter.errors.push({ ...error, ...marked });
  }
  return filter;
}

/** The cluster's filters, if any select the namespace, and then its own. */
export const levelsOf = (filter: Filter): Filter[] =>
  filter.cluster ? [filter.cluster, filter] : [filter];

/** The rules under `names`, those of the cluster first. */
export const rulesFor = (filter: Filter, names: readonly string[]): PlacedRule[] =>
  levelsOf(filter).flatMap(({ services }) =>
    names.flatMap((name) => services.get(name)?.rules ?? []),
  );

export const allRules = (filter: Filter): PlacedRule[] =>
  levelsOf(filter).flatMap(({ services }) => [...services.values()].flatMap(({ rules }) => rules));

export const versionsOf = (filter: Filter): FilterVersion[] =>
  levelsOf(filter).flatMap(({ versions }) => versions);
