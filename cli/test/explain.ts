import { isMap } from "../../expression/values.ts";
import { formatPath, type Path } from "../../validation/problem.ts";
import { counted } from "../print/text.ts";
import { canonical, type Difference } from "./compare.ts";
import { flowOf } from "./dialect.ts";

/** How many missing values of a sink are shown, and how many unexpected ones. */
const MOST_SHOWN = 10;
const MOST_FIELDS = 5;
/** How many unexpected values are searched for the one that is nearest to a missing one. */
const MOST_SEARCHED = 1000;
const LONGEST_LINE = 500;

interface Change {
  path: Path;
  expected: unknown;
  got: unknown;
}

function partsOf(value: unknown): Map<string | number, unknown> | undefined {
  if (Array.isArray(value)) return new Map(value.entries());
  return isMap(value) ? new Map(Object.entries(value)) : undefined;
}

function changesOf(expected: unknown, got: unknown, path: Path = []): Change[] {
  const [wanted, found] = [partsOf(expected), partsOf(got)];
  if (!wanted || !found || Array.isArray(expected) !== Array.isArray(got)) {
    const same =
      expected !== undefined && got !== undefined && canonical(expected) === canonical(got);
    return same ? [] : [{ path, expected, got }];
  }
  return [...new Set([...wanted.keys(), ...found.keys()])].flatMap((name) =>
    changesOf(wanted.get(name), found.get(name), [...path, name]),
  );
}

function shown(value: unknown): string {
  const text = value === undefined ? "no such field" : flowOf(value);
  return text.length > LONGEST_LINE ? `${text.slice(0, LONGEST_LINE)}…` : text;
}

/** Takes from `unexpected` the value that differs from `item` in the fewest places. */
function takeNearest(item: unknown, unexpected: unknown[]) {
  const all = unexpected.slice(0, MOST_SEARCHED).map((got) => changesOf(item, got));
  const fewest = Math.min(...all.map(({ length }) => length));
  const index = all.findIndex(({ length }) => length === fewest);
  return index < 0 ? undefined : { got: unexpected.splice(index, 1)[0], changes: all[index] ?? [] };
}

/** A difference in lines: `-` is expected and missing, and `+` came and is not expected. */
export function explain({ sink, expected, got, missing, ...rest }: Difference): string[] {
  const unexpected = [...rest.unexpected];
  const lines = [`${sink}: expected ${counted(expected, "value")}, got ${counted(got, "value")}`];
  for (const item of [...missing.values()].slice(0, MOST_SHOWN)) {
    lines.push(`- ${shown(item)}`);
    const nearest = takeNearest(item, unexpected);
    if (!nearest) continue;
    lines.push(`+ ${shown(nearest.got)}`);
    if (nearest.changes.length > MOST_FIELDS) continue;
    for (const change of nearest.changes.filter(({ path }) => path.length > 0)) {
      const [wanted, found] = [shown(change.expected), shown(change.got)];
      lines.push(`    ${formatPath(change.path)}: expected ${wanted}, got ${found}`);
    }
  }
  if (missing.size > MOST_SHOWN) lines.push(`- … and ${missing.size - MOST_SHOWN} more`);
  lines.push(...unexpected.slice(0, MOST_SHOWN).map((item) => `+ ${shown(item)}`));
  if (unexpected.length > MOST_SHOWN) lines.push(`+ … and ${unexpected.length - MOST_SHOWN} more`);
  return lines;
}
