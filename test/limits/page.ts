import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/sluice.ts";

export const PAGE = readFileSync(join(ROOT, "docs/limits.md"), "utf8");

export interface Figure {
  /** The number as a message gives it: 16 for 16 MiB. */
  written: number;
  /** In bytes, if it is a size. */
  value: number;
}

function figureIn(cell: string): Figure {
  const [, digits, unit] = /^([\d,]+)(?: ([KM])iB)?/.exec(cell);
  const written = Number(digits.replaceAll(",", ""));
  return { written, value: written * ({ K: 2 ** 10, M: 2 ** 20 }[unit] ?? 1) };
}

function rowsIn(section: string): Map<string, Figure> {
  const rows = (section.match(/^\|.*/gm) ?? []).slice(2).map((line) => line.split("|"));
  return new Map(rows.map(([, what, most]) => [what.trim(), figureIn(most.trim())]));
}

/** The tables of docs/limits.md that have figures: by heading, and then by the first cell. */
export const TABLES = new Map(
  PAGE.split(/^## /m)
    .filter((section) => /\| at most +\|/.test(section))
    .map((section) => [section.split("\n")[0], rowsIn(section)]),
);
