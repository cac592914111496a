import type { Place } from "../manifests/finding.ts";
import { compare, type Difference, differs } from "./compare.ts";
import type { Execution } from "./execute.ts";
import { explain } from "./explain.ts";
import type { Case } from "./suite.ts";

export interface Result {
  test: Case;
  place: Place;
  execution: Execution;
  /** Those of the sinks that differ, or that `--update` is to fill in. None if the run failed. */
  differences: Difference[];
  verdict: "passed" | "failed" | "updated";
  seconds: number;
}

export function judge(test: Case, execution: Execution): Pick<Result, "differences" | "verdict"> {
  if (execution.error !== undefined) return { differences: [], verdict: "failed" };
  const differences = [...test.expect].flatMap(([sink, items]) => {
    const difference = compare(sink, items ?? [], execution.records.get(sink) ?? []);
    return items === null || differs(difference) ? difference : [];
  });
  return { differences, verdict: differences.length > 0 ? "failed" : "passed" };
}

/** Why a test failed, or what was updated, in lines. */
export function reasonsOf({ execution: { error }, differences }: Result): string[] {
  return error === undefined
    ? differences.flatMap(explain)
    : `the run failed: ${error}`.split("\n");
}

const MOST_LOG_LINES = 50;

/** All of a failed test's log. Of another's, the warnings that it does not expect. */
export function logOf({ test, execution: { log }, verdict }: Result): string[] {
  const expected = (message: string) =>
    test.expect.has("deadLetter") && message.startsWith("dead-lettered:");
  const lines = log
    .filter(({ message, warning }) => verdict === "failed" || (warning && !expected(message)))
    .map(({ message, warning }) => `${warning ? "warning" : "log"}: ${message}`);
  const more = lines.length - MOST_LOG_LINES;
  return more > 0 ? [...lines.slice(0, MOST_LOG_LINES), `log: … and ${more} more lines`] : lines;
}
