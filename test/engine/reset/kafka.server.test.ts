import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { kafka, unique } from "../../support/kafka.ts";
import { scratch } from "../../support/scratch.ts";
import { startSluice } from "../../support/sluice.ts";
import { clicks, closers, expectedWindows, steps, windowsIn } from "../checkpoint/kafka/clicks.ts";

const eventually = (check: () => unknown) => vi.waitFor(check, { timeout: 120_000, interval: 20 });

test("two replicas that are killed in a reset reprocess from its time, exactly once", async () => {
  const { brokers } = kafka;
  const group = unique("views");
  const input = await kafka.topic("in", { partitions: 3 });
  const [wrong, fixed] = [await kafka.topic("wrong"), await kafka.topic("fixed")];
  const pipelineOf = (size: string, topic: string) =>
    JSON.stringify({
      sources: [
        { kafka: { brokers, topic: input, group, timestamp: "time", sessionTimeout: "6s" } },
      ],
      steps: steps({ size }),
      sinks: [{ kafka: { brokers, topic } }],
      batch: { maxRecords: 100 },
    });
  const folder = scratch({
    "wrong.json": pipelineOf("1h", wrong),
    "fixed.json": pipelineOf("1000ms", fixed),
  });
  const start = (ordinal: number, file: string, ...args: string[]) => {
    const places = ["--pipeline", join(folder, file), "--state-dir", join(folder, `${ordinal}`)];
    return startSluice(["engine", ...places, ...args], { env: { POD_NAME: `views-${ordinal}` } });
  };

  await kafka.write(input, clicks(1000));
  const startAt = new Date(Date.now() + 1).toISOString();
  const old = [0, 1].map((ordinal) => start(ordinal, "wrong.json"));
  await eventually(async () =>
    expect(await kafka.withCluster((it) => it.describe(`${group}-changelog`))).toBeDefined(),
  );
  await kafka.write(input, clicks(1000, 1000));
  await eventually(async () =>
    expect((await kafka.read(`${group}-changelog`)).length).toBeGreaterThan(30),
  );
  for (const { child } of old) child.kill("SIGKILL");

  const reset = ["--reset", JSON.stringify({ id: "fix", startAt })];
  for (const words of [
    "begins once no replica runs",
    /"fix\\" (is|has been) done/,
    "has partition",
  ]) {
    const lives = [0, 1].map((ordinal) => start(ordinal, "fixed.json", ...reset));
    await eventually(() => expect(lives.map(({ output }) => output.stderr).join()).toMatch(words));
    for (const { child } of lives) child.kill("SIGKILL");
    await Promise.all(lives.map(({ exited }) => exited));
  }
  for (const ordinal of [0, 1]) start(ordinal, "fixed.json", ...reset);
  await kafka.write(input, closers());
  const expected = expectedWindows(clicks(1000, 1000));
  await eventually(async () => expect(windowsIn(await kafka.read(fixed))).toEqual(expected));
  expect((await kafka.read(`${group}-resets`)).map(({ key }) => key)).toEqual(["fix"]);
}, 300_000);
