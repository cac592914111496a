// Tidy records, so that nearly all are added to totals in typed arrays, and untidy times.
import { expect, test } from "vitest";
import { seeded } from "../../support/random.ts";
import { CLOCK, onBothPaths } from "./both-paths.ts";
import { source } from "./pipelines.ts";

const { FUZZ_SEED = "1" } = process.env;

/** Some come late, some are a few seconds ahead, and some sums grow past what a number holds. */
function records(seed: string, pace: number): string {
  const { int, chance, pick } = seeded(`${FUZZ_SEED} ${seed}`);
  const line = (index: number) => {
    const shift = chance(0.02) ? pick([-9000, -1500, 2500]) : int(-200, 0);
    const n = chance(0.02) ? 999_999_999_999_999 : int(-9, 99);
    return JSON.stringify({ k: `key-${int(1, 4)}`, t: CLOCK + index * pace + shift, n });
  };
  return Array.from({ length: 3000 }, (_, index) => line(index)).join("\n");
}

const aggregates = {
  count: { fn: "count" },
  large: { fn: "sum", value: "value.n * 7" },
  some: { fn: "mean", field: "n", where: "value.n > 10" },
  min: { fn: "min", field: "n" },
  max: { fn: "max", field: "n" },
};
const floats = { sum: { fn: "sum", value: "value.n * 0.01" }, count: { fn: "count" } };
const window = (settings = {}) => ({
  window: { type: "tumbling", size: "4s", onLate: "deadLetter", aggregates, ...settings },
});
const sessions = window({ type: "session", size: undefined, gap: "100ms" });
const total = window({ size: "8s", aggregates: { count: { fn: "sum", field: "count" } } });

test.each([
  ["each key by itself", [window()]],
  ["with grace", [window({ grace: "1s" })]],
  ["all keys together", [window({ closing: "partition", grace: "300ms" })]],
  ["for a later step that needs all keys in order", [window(), { keyBy: "'all'" }, total]],
  ["hopping", [window({ type: "hopping", step: "500ms", aggregates: floats })]],
  ["hopping, with large sums", [window({ type: "hopping", step: "1s", grace: "1s" })]],
  ["hopping by uneven steps", [window({ type: "hopping", step: "1500ms", closing: "partition" })]],
  ["sessions", [sessions]],
  ["sessions for such a step", [sessions, { keyBy: "'all'" }, total]],
])("windows close on columns just as on rows: %s", async (name, steps) => {
  const spec = { sources: [source("a", { maxAhead: "2s" })], steps, batch: { maxRecords: 700 } };
  const result = await onBothPaths(spec, { "a.jsonl": records(name, 10) }, [1000, 777]);
  expect(result.scanned).toBeGreaterThan(2990);
  expect(result.lines("results")).not.toEqual([]);
  expect(result.runs.at(-1).records.ahead.a).toBeGreaterThan(0);
});
