import { expect, test, vi } from "vitest";
import { Admission } from "../../../engine/state/admission.ts";
import { seeded } from "../../support/random.ts";
import { onBothPaths } from "./both-paths.ts";
import { PIPELINES } from "./pipelines.ts";

/** Keys that mostly come again, but seldom within one slice. */
function lines(seed: string, count: number): string {
  const random = seeded(seed);
  return Array.from({ length: count }, (_, t) => {
    const n = random.int(1, 2000);
    return `{"k":"key ${n}","t":${1_700_000_000_000 + t - random.int(0, 20)},"n":${n}}\n`;
  }).join("");
}

/** That of a source has the times of its files, which differ. */
const stateOfSteps = ({ stored: [entries] }) => entries.filter(([role]) => role === "step");

test.each(["the stream workload", "sessions that are forgotten", "a left join of records"])(
  "entries that leave memory within a batch change no result or state: %s",
  async (name) => {
    const files = { "a.jsonl": lines("a", 4000), "b.jsonl": lines("b", 1000) };
    const spec = { ...PIPELINES[name], batch: { maxRecords: 2500 } };
    const { outputs, runs } = await onBothPaths(spec, files, [1500]);
    using admits = vi.spyOn(Admission.prototype, "admits").mockReturnValue(false);
    using passed = vi.spyOn(Admission.prototype, "passed");
    const shedding = await onBothPaths(spec, files, [1500]);
    expect(admits).toHaveBeenCalled();
    expect(passed).toHaveBeenCalled();
    expect(shedding.outputs).toEqual(outputs);
    expect(shedding.runs.map(stateOfSteps)).toEqual(runs.map(stateOfSteps));
  },
);
