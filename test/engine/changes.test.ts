// What becomes of stored state when a pipeline is edited.
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { runJob } from "../support/engines.ts";
import { scratch } from "../support/scratch.ts";
import { at, FIELDS, fileOf, MODES, topics } from "./time/minutes.ts";

describe.each([["from a file", undefined], ...MODES] as const)("with readings %s", (_, mode) => {
  /** Each run is a Job on the same state, with one more reading. */
  async function runs() {
    const entry = { metadata: { type: "site", target_key: "a" }, content: { city: "Oslo" } };
    const baseDir = scratch({ "readings.jsonl": "", "sites.jsonl": fileOf({ value: entry }) });
    const { kafka, source } = await topics({ readings: 1 });
    const readings = mode
      ? source("readings", mode)
      : { name: "readings", file: { path: "readings.jsonl", ...FIELDS } };
    const stateDir = scratch();
    return (...steps) => {
      if (mode) kafka.write("readings", 0, [at(0)]);
      else appendFileSync(join(baseDir, "readings.jsonl"), fileOf(at(0)));
      const tables = steps.some(({ lookup }) => lookup)
        ? [{ name: "sites", file: { path: "sites.jsonl" } }]
        : [];
      return runJob({ sources: [readings, ...tables], steps }, { baseDir, stateDir });
    };
  }
  const lookup = (name: string, field = "city") => ({
    name,
    lookup: {
      from: "sites",
      fields: { [field]: { type: "site", path: "city", default: "unknown" } },
    },
  });

  test("a lookup that is renamed has the entries that were read before", async () => {
    const run = await runs();
    expect((await run(lookup("old"))).results()).toMatchObject([{ city: "Oslo" }]);
    expect((await run(lookup("new"))).results()).toMatchObject([{ city: "Oslo" }]);
  });

  test("so has a lookup that is added", async () => {
    const run = await runs();
    await run(lookup("first"));
    const { results } = await run(lookup("first"), lookup("second", "town"));
    expect(results()).toMatchObject([{ city: "Oslo", town: "Oslo" }]);
  });

  test("state that no step claims gets a warning, and is there for a rollback", async () => {
    const run = await runs();
    const total = { aggregate: { aggregates: { n: { fn: "count" } } } };
    const average = { movingAverage: { points: 1, field: "time" } };
    expect((await run(total)).warnings).toEqual([]);
    expect((await run(average, total)).warnings).toEqual([expect.stringContaining("aggregate-1")]);
    expect((await run(total)).results()).toMatchObject([{ n: 2 }]);
  });
});
