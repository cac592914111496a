// A group runs the release and this engine in turns, and side by side while it rolls.
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { calculate, linesOf, type PlainStep } from "../../engine/checkpoint/plain.ts";
import { kafka, unique } from "../../support/kafka.ts";
import { job, jsonLines, yamlOf } from "../../support/manifests.ts";
import { scratch } from "../../support/scratch.ts";
import { SLUICE, startNode } from "../../support/sluice.ts";
import { buildRelease } from "./build.ts";
import { linesFile, lookUpSite, readings, SITES, stepsOf } from "./readings.ts";

let release: string;
beforeAll(async () => void (release = await buildRelease()));

async function grouped(steps: PlainStep[]) {
  const { brokers } = kafka;
  const group = unique("group");
  const [input, output] = await Promise.all(
    ["in", "out"].map((name) => kafka.topic(name, { partitions: 2 })),
  );
  const sites = {
    name: "sites",
    file: { path: join(scratch({ "sites.jsonl": linesFile(SITES) }), "sites.jsonl") },
  };
  const pipeline = {
    sources: [
      { kafka: { brokers, topic: input, group, timestamp: "time" } },
      ...(steps.includes(lookUpSite) ? [sites] : []),
    ],
    steps: steps.map(({ spec }) => spec),
    sinks: [{ kafka: { brokers, topic: output } }],
  };
  const results = async () =>
    linesOf(
      (await kafka.read(output)).map(({ key, ts, payload }) => ({
        key,
        timestamp: ts,
        value: JSON.parse(payload),
      })),
    );
  return { group, input, pipeline, results };
}

test("each carries on from the other's topics and state folder", async () => {
  const all = readings(150);
  const pipelines = [stepsOf("session"), stepsOf("keyBy, tumbling", "partition"), [lookUpSite]];
  const groups = await Promise.all(pipelines.map(grouped));
  for (const { input } of groups) await kafka.write(input, all);
  const cwd = scratch({
    "jobs.yaml": yamlOf(...groups.map(({ pipeline }, index) => job(`job-${index}`, { pipeline }))),
  });
  const run = (command: string, ...flags: string[]) =>
    startNode([command, "run", "-f", "jobs.yaml", ...flags], { cwd }).exited;

  expect(await run(release, "--count", "31")).toMatchObject({ code: 0 });
  expect(await run(SLUICE, "--count", "31")).toMatchObject({ code: 0 });
  expect(await run(release, "--count", "31")).toMatchObject({ code: 0 });
  // On a new folder, each restores from the changelog that both have written.
  expect(await run(SLUICE, "--count", "31", "--state-dir", "second")).toMatchObject({ code: 0 });
  expect(await run(release, "--state-dir", "third")).toMatchObject({ code: 0 });
  for (const [index, { results }] of groups.entries()) {
    expect(await results()).toEqual(linesOf(calculate(pipelines[index], all)));
  }
});

test.each(["the release", "this engine"])(
  "side by side they count each record once through a repartition, when %s leads and then leaves",
  async (leader) => {
    const steps = stepsOf("keyBy, tumbling", "partition");
    const { group, input, pipeline, results } = await grouped(steps);
    async function join(command: string, members: number) {
      const cwd = scratch({ "p.json": JSON.stringify(pipeline) });
      const flags = ["--pipeline", "p.json", "--state-dir", "state"];
      // The release runs on today's libraries, and imports a path that one of them has deprecated.
      const quiet = command === release ? ["--no-deprecation"] : [];
      const replica = startNode([...quiet, command, "engine", ...flags], { cwd });
      const described = async () =>
        (await kafka.admin((it) => it.describeGroups({ groups: [group] }))).get(group);
      await expect
        .poll(async () => {
          const { state, members } = await described();
          return [state.toLowerCase(), members.size];
        })
        .toEqual(["stable", members]);
      return replica;
    }
    /** Stops a replica, and gives how many records it had read. */
    async function stop({ child, exited }) {
      child.kill("SIGTERM");
      const { code, stderr } = await exited;
      const { records } = jsonLines(stderr).at(-1);
      expect({ code, late: records.late }).toEqual({ code: 0, late: {} });
      return records.read.kafka;
    }
    /** Writes 200 more readings, and waits for the windows that they close. */
    async function feed(first: number) {
      await kafka.write(input, readings(200, first));
      const all = readings(first + 200);
      const reached = all.at(-30).timestamp;
      const closed = calculate(steps, all).filter(({ value }) => Number(value.end) <= reached);
      await expect
        .poll(results, { interval: 200 })
        .toEqual(expect.arrayContaining(linesOf(closed)));
    }

    const [one, other] = leader === "the release" ? [release, SLUICE] : [SLUICE, release];
    const leaving = await join(one, 1);
    const staying = await join(other, 2);
    await feed(0);
    await feed(200);
    const readByLeader = await stop(leaving);
    await feed(400);
    expect(readByLeader).toBeGreaterThan(0);
    expect(readByLeader).toBeLessThan(400);
    expect(await stop(staying)).toBeGreaterThan(200);

    const cwd = scratch({ "job.yaml": yamlOf(job("rest", { pipeline })) });
    expect(await startNode([other, "run", "-f", "job.yaml"], { cwd }).exited).toMatchObject({
      code: 0,
    });
    expect(await results()).toEqual(linesOf(calculate(steps, readings(600))));
  },
);
