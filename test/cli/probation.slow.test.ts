// `sluice engine` as the containers of a pod on probation, and the last release as the revision before.
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { buildRelease } from "../promises/release/build.ts";
import { jsonLines } from "../support/manifests.ts";
import { memoryKafka } from "../support/memory-kafka/index.ts";
import { scratch } from "../support/scratch.ts";
import { SLUICE, startNode } from "../support/sluice.ts";

const GOOD = { sources: [{ generator: { count: 64 } }], sinks: [{ console: {} }] };
const BAD = {
  ...GOOD,
  steps: [{ set: { n: "value.missing" } }],
  onError: "deadLetter",
  deadLetter: { console: {} },
};

function pod(files = {}) {
  const cwd = scratch({ "tmp/.keep": "", ...files });
  const file = join(cwd, "terms.json");
  const why = join(cwd, "why");
  function impose(more = {}) {
    const terms = { duration: 6e5, maxStall: 6e5, maxErrorRatio: 0.5, errorRatioBefore: 0 };
    writeFileSync(file, JSON.stringify({ revision: "abc", ...terms, ...more }));
  }
  function start(pipeline: object, { command = SLUICE, job = true } = {}) {
    writeFileSync(join(cwd, "p.json"), JSON.stringify(pipeline));
    const args = "engine --pipeline p.json --state-dir state --termination-log why".split(" ");
    const env = { SLUICE_PROBATION_FILE: file, GROUP: "counting-group", TMPDIR: join(cwd, "tmp") };
    return startNode([command, ...args, ...(job ? ["--job"] : [])], { cwd, env });
  }
  impose();
  const lastWords = () => (existsSync(why) ? readFileSync(why, "utf8") : "");
  return { impose, start, lastWords, lift: () => rmSync(file) };
}

test("a broken budget is a verdict, and the next container waits for maxStall", async () => {
  const { start, impose, lastWords } = pod();
  expect(await start(BAD).exited).toMatchObject({ code: 1, stdout: "" });
  expect(lastWords()).toMatch(/^failed probation: 64 of 64 records failed/);

  const waiting = start(BAD);
  await expect.poll(() => waiting.output.stderr).toContain("waiting for a rollback");
  waiting.child.kill("SIGTERM");
  expect((await waiting.exited).stdout).toBe("");

  impose({ maxStall: 1 });
  const { code, stdout, stderr } = await start(BAD).exited;
  expect([code, jsonLines(stdout).length]).toEqual([0, 64]);
  expect(stderr).toContain("no rollback came within rollout.probation.maxStall");
});

test("a container that waits for a rollback goes on when probation is lifted", async () => {
  const { start, lift } = pod();
  await start(BAD).exited;
  const { output, exited } = start(BAD);
  await expect.poll(() => output.stderr).toContain("waiting for a rollback");
  lift();
  expect(jsonLines((await exited).stdout)).toHaveLength(64);
});

test("only a definite refusal is a verdict, and only on probation", async () => {
  const { start, lift, lastWords } = pod();
  const windowed = (size: string) => ({
    ...GOOD,
    sources: [{ generator: {} }],
    steps: [
      { window: { type: "tumbling", size, emit: "current", aggregates: { n: { fn: "count" } } } },
    ],
  });
  const first = start(windowed("1h"), { job: false });
  await expect.poll(() => first.output.stdout).not.toBe("");
  first.child.kill("SIGTERM");
  await first.exited;

  for (const [pipeline, words] of [
    [windowed("2h"), /^failed probation: The step "window-1" has stored state/],
    [{ ...GOOD, sinsk: [] }, /^failed probation: invalid pipeline/],
    [{ ...GOOD, steps: BAD.steps }, /^failed probation: step "set-at-1" failed on/],
    [{ ...GOOD, sources: [{ file: { path: "gone.csv" } }] }, /^source "file"/],
  ]) {
    await start(pipeline).exited;
    expect(lastWords()).toMatch(words);
  }
  lift();
  await start(windowed("2h")).exited;
  expect(lastWords()).toMatch(/^The step "window-1"/);
});

test("a topic whose partitions do not fit the group's state is a verdict", async () => {
  using kafka = memoryKafka();
  kafka.addTopic("narrow", 1);
  kafka.addTopic("wide", 2);
  const { brokers } = await kafka.connect();
  const counting = (topic: string) => ({
    sources: [{ name: topic, kafka: { brokers, topic, group: "${GROUP}" } }],
    steps: [{ aggregate: { aggregates: { n: { fn: "count" } } } }],
    sinks: [{ console: {} }],
  });
  const { start, lastWords } = pod();
  expect(await start(counting("narrow")).exited).toMatchObject({ code: 0 });
  await start(counting("wide")).exited;
  expect(lastWords()).toMatch(
    /^failed probation: group "\$\{GROUP\}": the topic "wide" has 2 partitions, and had 1 /,
  );
});

const ONE_BY_ONE = `export default {
  read: ({ after = 0 }) =>
    after < 30 ? { records: [{ value: { sequence: after } }], to: after + 1 } : undefined,
};`;

test.for([
  ["can be read again", { generator: { count: 30 } }],
  ["were stored with the intent", { module: { path: "source.mjs" } }],
])("the last release processes refused records that %s", async ([, source]) => {
  const { start, lastWords } = pod({ "state/source.mjs": ONE_BY_ONE });
  await start({ ...BAD, sources: [source] }).exited;
  expect(lastWords()).toMatch(/^failed probation: /);
  const command = await buildRelease();
  const { code, stdout } = await start({ ...GOOD, sources: [source] }, { command }).exited;
  const sequences = jsonLines(stdout).map(({ _value }) => _value.sequence);
  expect([code, sequences]).toEqual([0, [...Array(30).keys()]]);
});
