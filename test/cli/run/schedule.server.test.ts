// Scheduled runs on one state must give what one long run gives, wherever their input is cut.
import { appendFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { kafka, unique } from "../../support/kafka.ts";
import { job, jsonLines, yamlOf } from "../../support/manifests.ts";
import { scratch } from "../../support/scratch.ts";
import { sluice } from "../../support/sluice.ts";
import { expectDailyTemperatures, WEATHER_FILE, weatherPipeline } from "../../support/weather.ts";

const SCHEDULE = { schedule: { cron: "@hourly" } };

async function run(cwd: string, pipeline: object, spec: object = SCHEDULE) {
  const input = yamlOf(job("app", { pipeline, ...spec }));
  const { code, stdout, stderr } = await sluice(["run", "-f", "-"], { cwd, input });
  expect(code, stderr).toBe(0);
  return stdout;
}

test("a day that spans two runs is whole, and the last is closed once the schedule goes", async () => {
  const cwd = scratch();
  const lines = readFileSync(WEATHER_FILE, "utf8").split(/(?<=\n)/);
  const pipeline = weatherPipeline("weather.csv");
  const outputs = [];
  for (const count of [1000, Infinity]) {
    appendFileSync(join(cwd, "weather.csv"), lines.splice(0, count).join(""));
    outputs.push(await run(cwd, pipeline));
  }
  outputs.push(await run(cwd, pipeline, {}));
  expect(outputs.map((text) => jsonLines(text).length)).toEqual([41, 323, 1]);
  expectDailyTemperatures(outputs.join(""));
});

test.each([
  ["alone", false],
  ["in a group", true],
])("Kafka read %s: a partition that is behind at a run's end is not late", async (_, grouped) => {
  const [topic, out] = await Promise.all([
    kafka.topic("in", { partitions: 2 }),
    kafka.topic("out"),
  ]);
  const { brokers } = kafka;
  const group = grouped ? unique("runs") : undefined;
  const aggregates = { n: { fn: "count" } };
  const pipeline = {
    sources: [{ kafka: { brokers, topic, group, timestamp: "at" } }],
    steps: [{ keyBy: "'all'" }, { window: { type: "tumbling", size: "10s", aggregates } }],
    sinks: [{ kafka: { brokers, topic: out } }],
  };
  const cwd = scratch();
  async function countsAfter(...partitions: number[][]) {
    for (const [partition, seconds] of partitions.entries()) {
      const records = seconds.map((second) => ({ value: { at: second * 1000 } }));
      await kafka.write(topic, records, "-p", String(partition));
    }
    await run(cwd, pipeline);
    return (await kafka.values(out)).map(({ n }) => n);
  }
  expect(await countsAfter([1, 11, 21, 31], [2, 12])).toEqual([2]);
  expect(await countsAfter([32], [13, 14, 22, 33])).toEqual([2, 4, 2]);
});
