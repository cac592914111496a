import { compareText } from "../../filters/config-map.ts";
import { CommandError } from "../exit.ts";
import { colours } from "../print/colour.ts";
import { counted, printable } from "../print/text.ts";

/** A place in a user's file. Lines and columns count from 1. */
export interface Place {
  file: string;
  line?: number;
  column?: number;
}

/** Something wrong or doubtful in a user's file. It is an error unless `warning` is set. */
export interface Finding {
  place: Place;
  message: string;
  warning?: boolean;
}

/** An error after which a file or a document cannot be read on. */
export class Unreadable extends Error {
  readonly place: Place;

  constructor(place: Place, message: string) {
    super(message);
    this.place = place;
  }
}

/** `file:line:column`, which editors and CI systems turn into a link. */
export function formatPlace({ file, line, column }: Place): string {
  return [file, line, column].filter((part) => part !== undefined).join(":");
}

const MOST_SHOWN = 100;

export function byPlace({ place: a }: Finding, { place: b }: Finding): number {
  return compareText(a.file, b.file) || (a.line ?? 0) - (b.line ?? 0);
}

export function printFinding({ place, message, warning }: Finding): void {
  const paint = colours(process.stderr);
  const label = warning ? paint.yellow("warning:") : paint.red("error:");
  const where = paint.bold(`${printable(formatPlace(place))}:`);
  process.stderr.write(`${where} ${label} ${printable(message)}\n`);
}

/** Prints findings on stderr, then ends the command as invalid if any of them is an error. */
export function report(findings: readonly Finding[]): void {
  const errors = findings.filter(({ warning }) => !warning);
  const shown = [...errors, ...findings.filter(({ warning }) => warning)].slice(0, MOST_SHOWN);
  shown.sort(byPlace).forEach(printFinding);
  if (findings.length > MOST_SHOWN) {
    process.stderr.write(`… and ${findings.length - MOST_SHOWN} more\n`);
  }
  if (errors.length > 0) {
    throw new CommandError(`found ${counted(errors.length, "mistake")}`);
  }
}

/** For `--strict`: ends the command as invalid if there is any warning. Report them first. */
export function refuseWarnings(findings: readonly Finding[]): void {
  const { length } = findings.filter(({ warning }) => warning);
  if (length > 0)
    throw new CommandError(`found ${counted(length, "warning")}, and --strict is set`);
}
