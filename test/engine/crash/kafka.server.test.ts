// SIGKILL on the fast path: JSON from Kafka in columns, unpacked and scanned by the second thread.
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { kafka, unique } from "../../support/kafka.ts";
import { scratch } from "../../support/scratch.ts";
import { SLUICE, startNode } from "../../support/sluice.ts";

const PRELOAD = new URL("../../support/second-thread.js", import.meta.url).href;
const KILLS = [0, 40, 150];
/** Each life gets this many new records, which is enough of a backlog for a second thread. */
const PER_LIFE = 12_000;

const records = Array.from({ length: KILLS.length * PER_LIFE }, (_, n) => ({
  key: `s${n % 13}`,
  value: { time: 1e12 + n * 10, n, note: "x".repeat(1000) },
}));
const expected = Array.from(
  Map.groupBy(records, ({ key, value }) => `${key} ${value.time - (value.time % 5000)}`),
  ([window, all]) => `${window} ${all.reduce((sum, { value }) => sum + value.n, 0)}`,
).sort();

test.each([
  ["without a group", {}],
  ["in a group", { group: unique("group"), sessionTimeout: "10s" }],
])("each window comes out once, %s", async (_, grouping) => {
  const { brokers } = kafka;
  const [input, output] = [await kafka.topic("in"), await kafka.topic("out")];
  onTestFinished(() => kafka.remove(input));
  const aggregates = { n: { fn: "sum", field: "n" } };
  const pipeline = {
    sources: [{ kafka: { brokers, topic: input, timestamp: "time", ...grouping } }],
    steps: [{ window: { type: "tumbling", size: "5s", aggregates } }],
    sinks: [{ kafka: { brokers, topic: output } }],
    batch: { maxRecords: 500 },
  };
  const cwd = scratch({ "pipeline.json": JSON.stringify(pipeline) });
  const command = [SLUICE, "engine", "--name", "sums", "--pipeline", "pipeline.json"];
  const start = (...flags: string[]) =>
    startNode(["--import", PRELOAD, ...command, "--state-dir", "state", ...flags], {
      cwd,
      env: { NODE_DEBUG: "sluice" },
    });

  for (const [life, moment] of KILLS.entries()) {
    const added = records.slice(life * PER_LIFE, (life + 1) * PER_LIFE);
    await kafka.write(input, added.slice(0, -2000));
    await kafka.write(input, added.slice(-2000), "-z", "lz4");
    const { child, output, exited } = start();
    await expect.poll(() => output.stderr, { interval: 5 }).toContain("thread has done: 1\n");
    await sleep(moment);
    child.kill("SIGKILL");
    expect(await exited).toMatchObject({ signal: "SIGKILL" });
  }
  expect(await start("--job").exited).toMatchObject({ code: 0 });

  const results = (await kafka.read(output)).map(({ key, payload }) => {
    const { start, n } = JSON.parse(payload);
    return `${key} ${start} ${n}`;
  });
  expect(results.sort()).toEqual(expected);
});
