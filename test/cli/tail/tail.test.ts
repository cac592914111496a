import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { recordLine, Tally } from "../../../cli/tail/lines.ts";
import { jsonLines, streamDeployment } from "../../support/manifests.ts";
import { scratch } from "../../support/scratch.ts";
import { sluice, startSluice } from "../../support/sluice.ts";

const pipeline = {
  sources: [{ name: "sensors", generator: { rate: 200 } }],
  sinks: [{ console: {} }],
};

test("follows sluice run, and ends with it", async () => {
  const env = [{ name: "TOKEN", value: "hunter2" }];
  const sinks = [...pipeline.sinks, { file: { path: "${TOKEN}" }, when: "false" }];
  const steps = [{ module: { path: "leak.mjs" } }];
  const cwd = scratch({
    "rooms.json": JSON.stringify(
      streamDeployment("rooms", { pipeline: { ...pipeline, steps, sinks }, env }),
    ),
    "leak.mjs": "export default ({ value }) => ({ ...value, note: process.env.TOKEN });",
  });
  const run = startSluice(["run", "-f", "rooms.json"], { cwd });
  await expect.poll(() => run.output.stdout).toContain("hunter2");
  const [file] = readdirSync(join(cwd, ".sluice/_taps"));
  expect(statSync(join(cwd, ".sluice/_taps", file)).mode & 0o777).toBe(0o600);

  const tail = (...args) => startSluice(["tail", ...args, "--state-dir", ".sluice"], { cwd });
  const endless = tail("rooms");
  const some = await tail(
    "rooms",
    "--at",
    "sensors",
    "--where",
    "value.sequence % 7 == 0",
    "--count",
    "3",
  ).exited;
  expect(some.code).toBe(0);
  expect(jsonLines(some.stdout).map(({ node, value }) => [node, value.sequence % 7])).toEqual(
    Array(3).fill(["source:sensors", 0]),
  );
  for (const [args, code, words] of [
    [["room"], 1, 'runs no "room", but rooms in default'],
    [["rooms", "--at", "sensor"], 2, "Did you mean sensors?"],
    [["rooms", "--where", "value >"], 2, "--where: column 8"],
  ]) {
    expect(await tail(...args).exited).toMatchObject({
      code,
      stderr: expect.stringContaining(words),
    });
  }

  await expect.poll(() => endless.output.stdout).not.toBe("");
  run.child.kill("SIGTERM");
  const { code, stdout } = await endless.exited;
  expect(code).toBe(0);
  expect(jsonLines(stdout)[0]).toMatchObject({ node: "sink:console", value: { note: "${TOKEN}" } });
  await run.exited;
  expect(readdirSync(join(cwd, ".sluice"))).not.toContain("_taps");
});

test("follows sluice engine, and knows when that was killed", async () => {
  const cwd = scratch({ "p.json": JSON.stringify(pipeline) });
  const engine = startSluice(["engine", "--pipeline", "p.json", "--state-dir", "state"], { cwd });
  await expect.poll(() => engine.output.stdout).not.toBe("");
  const tail = () => sluice(["tail", "rooms", "--state-dir", "state", "--count", "1"], { cwd });
  expect(jsonLines((await tail()).stdout)).toMatchObject([{ node: "sink:console" }]);
  engine.child.kill("SIGKILL");
  await engine.exited;
  expect(await tail()).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("nothing runs in state"),
  });
});

test("a record cannot steer the terminal, and reads back as it was", () => {
  const text = "\x1b[2J\x9b31m\x7f\u202e\u2028\r\n";
  const value = `{"text":\n${JSON.stringify(text)},"id":9223372036854775807}`;
  const line = recordLine({
    replica: text,
    node: text,
    key: text,
    timestamp: 0,
    headers: { [text]: text },
    value,
  });
  expect(line).toMatch(/^[ -~]*\n$/);
  expect(line).toContain('"id":9223372036854775807}');
  expect(JSON.parse(line)).toMatchObject({ key: text, headers: { [text]: text }, value: { text } });
});

test("says what was left out, by all replicas and before a restart too", () => {
  const tally = new Tally();
  tally.counted("a", { passed: 5, shown: 5, leftOut: 0, failed: 0 });
  expect(tally.unshown()).toBeUndefined();
  tally.counted("a", { passed: 2000, shown: 10, leftOut: 1990, failed: 0 });
  tally.counted("b", { passed: 10, shown: 1, leftOut: 0, failed: 2 });
  tally.opened("a");
  tally.counted("a", { passed: 10, shown: 0, leftOut: 10, failed: 0 });
  expect(tally.unshown()).toBe(
    "2,020 records passed: 2,000 left out of the sample, 7 did not match, --where failed on 2",
  );
});
