import {
  binaryKeys,
  compareText,
  sortedEntries,
  type ConfigMap,
  type Finding,
  type Place,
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
      service.rules.push({ written: rule.written, test: rule.test, steps: rule.steps, place });
      if (rule.doubt) filter.warnings.push({ ...place, message: rule.doubt });
    }
  }
}

/**
 * Reads filters in the order of their names and keys, whatever order they are given in. `parse`
 * lets a caller that has parsed the YAML already leave that out.
 */
export function readFilters(configMaps: readonly ConfigMap[], parse = readYaml): Filter {
  const filter: Filter = {
    exists: configMaps.length > 0,
    services: new Map(),
    size: 0,
    errors: [],
    warnings: [],
  };
  const readRule = ruleReader();
  for (const configMap of configMaps.toSorted((a, b) =>
    compareText(a.metadata.name, b.metadata.name),
  )) {
    for (const [key, text] of sortedEntries(Object.entries(configMap.data ?? {}))) {
      if (filter.size > MAX_RULES_IN_ALL) return filter;
      const at = (line: number) => ({ configMap: configMap.metadata.name, key, line });
      const document = attempt(() => parse(text));
      if (document instanceof Mistake)
        filter.errors.push({ ...at(document.line), message: document.message });
      else addDocument(filter, document, at, readRule);
    }
    for (const error of binaryKeys(configMap)) filter.errors.push(error);
  }
  return filter;
}

export const rulesFor = (filter: Filter, name: string): PlacedRule[] =>
  filter.services.get(name)?.rules ?? [];
