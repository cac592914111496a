// A rollout and its rollback: the release and this engine take turns on one state folder.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { calculate, linesOf, type PlainStep, runningSum } from "../../engine/checkpoint/plain.ts";
import { job, jsonLines, yamlOf } from "../../support/manifests.ts";
import { scratch } from "../../support/scratch.ts";
import { SLUICE, startNode } from "../../support/sluice.ts";
import { buildRelease } from "./build.ts";
import { linesFile, lookUpSite, readings, SITES, stepsOf } from "./readings.ts";

const INPUT = readings(150);
/** Three sources of different density. The manifest does not list them in the order of their names. */
const SOURCES = { c: [0, 2, 4, 5], a: [1, 6], b: [3] };

/** A sink that notes each batch, and kills its process at the batch of the run that KILL_AT names. */
const WITNESS = `
  import { appendFileSync } from "node:fs";
  let writes = 0;
  export default {
    write(records, { id }) {
      appendFileSync("batches.jsonl", JSON.stringify({ id, values: records.map((one) => one.value) }) + "\\n");
      if (++writes === Number(process.env.KILL_AT)) process.kill(process.pid, "SIGKILL");
    },
  };`;

const commands = { release: "", "this engine": SLUICE };
beforeAll(async () => void (commands.release = await buildRelease()));

/** One Job for each list of steps, all in one manifest. */
function site(pipelines: PlainStep[][], moreSinks: object[] = []) {
  const manifests = pipelines.map((steps, index) => {
    const sources = Object.keys(SOURCES).map((name) => ({
      name,
      file: { path: `${name}.jsonl`, key: "user", timestamp: "time" },
    }));
    const tables = steps.includes(lookUpSite)
      ? [{ name: "sites", file: { path: "sites.jsonl" } }]
      : [];
    const pipeline = {
      sources: [...sources, ...tables],
      steps: steps.map(({ spec }) => spec),
      sinks: [{ file: { path: `out-${index}` } }, ...moreSinks],
      batch: { maxRecords: 20 },
    };
    return job(`job-${index}`, { pipeline });
  });
  const files = Object.entries(SOURCES).map(([name, turns]) => [
    `${name}.jsonl`,
    linesFile(INPUT.map(({ value }) => value).filter(({ n }) => turns.includes(n % 7))),
  ]);
  const cwd = scratch({
    ...Object.fromEntries(files),
    "sites.jsonl": linesFile(SITES),
    "witness.js": WITNESS,
    "jobs.yaml": yamlOf(...manifests),
  });
  const read = (...path: string[]) => jsonLines(readFileSync(join(cwd, ...path), "utf8"));
  const results = (index: number) =>
    readdirSync(join(cwd, `out-${index}`))
      .flatMap((file) => read(`out-${index}`, file))
      .map(({ _key, _timestamp, _value }) => ({ key: _key, timestamp: _timestamp, value: _value }));
  return {
    run: (who: string, flags: string[] = [], env = {}) =>
      startNode([commands[who], "run", "-f", "jobs.yaml", ...flags], { cwd, env }).exited,
    batches: () => read("batches.jsonl"),
    expectPlainResults() {
      for (const [index, steps] of pipelines.entries()) {
        expect(linesOf(results(index)), JSON.stringify(steps)).toEqual(
          linesOf(calculate(steps, INPUT)),
        );
      }
    },
  };
}

const witness = { module: { path: "witness.js" } };

describe.each([
  ["release", "this engine"],
  ["this engine", "release"],
])("%s, then %s", (first, second) => {
  test("in turns, each stopped in the middle of a merge, they count each record once", async () => {
    const windows = ["tumbling", "hopping", "sliding", "session", "current", "downsample"];
    const { run, expectPlainResults } = site([
      ...windows.map((name) => stepsOf(name)),
      stepsOf("keyBy, session", "partition"),
      stepsOf("tumbling, tumbling"),
      [lookUpSite],
    ]);
    for (const who of [first, second, first, second]) {
      expect(await run(who, ["--count", "31"])).toMatchObject({ code: 0 });
    }
    expect(await run(first)).toMatchObject({ code: 0 });
    expectPlainResults();
  });

  test.each([
    ["windows", stepsOf("hopping", "partition")],
    ["a lookup", [lookUpSite]],
  ])("each replays a batch that the other did not commit, with %s", async (_, steps) => {
    const { run, expectPlainResults } = site([steps], [witness]);
    const replaying = expect.stringContaining("replaying batch");
    expect(await run(first, [], { KILL_AT: "2" })).toMatchObject({ signal: "SIGKILL" });
    expect(await run(second, [], { KILL_AT: "3" })).toMatchObject({
      signal: "SIGKILL",
      stderr: replaying,
    });
    expect(await run(first)).toMatchObject({ code: 0, stderr: replaying });
    expectPlainResults();
  });
});

test("a batch that the release did not commit is replayed in the release's order", async () => {
  const { run, batches } = site([[runningSum]], [witness]);
  expect(await run("release", [], { KILL_AT: "2" })).toMatchObject({ signal: "SIGKILL" });
  expect(await run("this engine")).toMatchObject({ code: 0 });
  const [, attempt, replay] = batches();
  expect(attempt.values).toHaveLength(20);
  expect(replay).toEqual(attempt);
});
