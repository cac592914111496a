// A warning about late records names their likely cause, and advises grace only if that would help.
import { expect, test } from "vitest";
import { listSink, memorySource, stream } from "../../../engine/index.ts";
import { engineOf, runJob } from "../../support/engines.ts";
import { scratch } from "../../support/scratch.ts";
import { at, counting, FIELDS, fileOf, IDLE } from "./minutes.ts";

const MORE_GRACE = /(raise|set|more|longer) grace|grace of/i;

async function warningFor(minutes: number[]) {
  const baseDir = scratch({ "data.jsonl": fileOf(...minutes.map((one) => at(one))) });
  const sources = [{ file: { path: "data.jsonl", ...FIELDS } }];
  const { warnings } = await runJob({ sources, steps: [{ window: counting() }] }, { baseDir });
  return warnings.join("\n");
}

test("records that are a little out of order need grace", async () => {
  expect(await warningFor([0, 0.5, 1, 0.9, 1.5, 2, 1.9, 2.5])).toMatch(MORE_GRACE);
});

test("a record that ran ahead is named", async () => {
  const warning = await warningFor([0, 1, 30 * 24 * 60, 2, 3, 4, 5]);
  expect(warning).toContain("data.jsonl line 3");
  expect(warning).not.toMatch(MORE_GRACE);
});

test("a file that is newest first is called so", async () => {
  const warning = await warningFor(Array.from({ length: 50 }, (_, index) => 50 - index));
  expect(warning).toMatch(/newest first/);
  expect(warning).not.toMatch(MORE_GRACE);
});

test("a window that idleTimeout closed is said to be", async () => {
  const [source, list] = [memorySource([at(0)]), listSink()];
  const { engine, warnings, late } = engineOf(
    stream({ source }).window(counting(IDLE)).to({ list }),
  );
  engine.start();
  await expect.poll(() => list.records).toHaveLength(1);
  source.push(at(0.5));
  await expect.poll(late).toBe(1);
  await engine.stop();
  expect(warnings).toEqual([expect.stringContaining("idleTimeout")]);
  expect(warnings[0]).not.toMatch(MORE_GRACE);
});
