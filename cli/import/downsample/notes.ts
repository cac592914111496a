import type { Problem, Path } from "../../../validation/problem.ts";

/** Something that the user must be told about a place in the config. */
export interface Note extends Problem {
  /**
   * `mistake`: the config is wrong. `gap`: a job would write other points than the script did, so it
   * is stopped. `remark`: the job is whole.
   */
  readonly kind: "mistake" | "gap" | "remark";
}

/** The settings of the script itself, and what does their job. */
const REPLACED: Record<string, string> = {
  quiet: "Sluice logs only what needs attention",
  round_start_time: "windows are always aligned",
  failures: "Sluice retries from its checkpoint, and onError deals with bad points",
  stats: "Sluice has Prometheus metrics",
};

const FLUX = ["flux_calls", "imports", "query"];

const isEmpty = (value: unknown) => value == null || (Array.isArray(value) && value.length === 0);

/** Notes each key of `given` that is not among those that are converted. */
export function noteLeftOver(given: object, converted: object, path: Path, notes: Note[]): void {
  for (const [key, value] of Object.entries(given)) {
    if (Object.hasOwn(converted, key) || isEmpty(value)) continue;
    const at = [...path, key];
    if (Object.hasOwn(REPLACED, key)) {
      notes.push({ kind: "remark", path: at, message: `is not needed: ${String(REPLACED[key])}` });
      continue;
    }
    const message = FLUX.includes(key)
      ? "is Flux, and was not converted: write it as steps, or as the source's InfluxQL query"
      : "is not a setting that this command knows, and was not converted";
    notes.push({ kind: "gap", path: at, message });
  }
}
