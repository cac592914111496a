// The arguments that most benchmarks take. Those that name no flag pick the parts to run.
//
//   --records N    the size of the input
//   --rounds N     how often each contender runs; with 0, the inputs are only generated
//   --only REGEX   the contenders, such as "sluice|duckdb"
//   --release      adds the last release where it is not a contender anyway
//   --profile      writes a CPU profile of each run of Sluice into the current folder
import { parseArgs } from "node:util";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    records: { type: "string" },
    rounds: { type: "string" },
    only: { type: "string", default: "" },
    release: { type: "boolean", default: false },
    profile: { type: "boolean", default: false },
  },
});

function count(flag: "records" | "rounds"): number | undefined {
  if (values[flag] === undefined) return undefined;
  const number = Number(values[flag]);
  if (Number.isInteger(number) && number >= 0) return number;
  throw new Error(`--${flag} must be a whole number, such as 2e6`);
}

export const options = {
  ...values,
  records: count("records"),
  rounds: count("rounds"),
  only: new RegExp(values.only, "i"),
};

/** The parts that were asked for, or else all of them. */
export function chosen(parts: string[]): string[] {
  const unknown = positionals.find((name) => !parts.includes(name));
  if (unknown) throw new Error(`There is no part "${unknown}". The parts are ${parts.join(", ")}.`);
  return positionals.length > 0 ? positionals : parts;
}
