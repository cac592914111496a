import { expect, onTestFinished, test, vi } from "vitest";
import { committedOffsets, offsetsAt } from "../../../../engine/kafka/offsets.ts";
import { LAYOUT_INTERVAL, partitionsOf } from "../../../../engine/kafka/topics.ts";
import { Member } from "../../../../engine/checkpoint/kafka/member.ts";
import { kafka } from "../../../support/kafka.ts";
import { clicks, expectedWindows, steps, windowsIn } from "./clicks.ts";
import { newGroup } from "./members.ts";

/** Runs a member until it has read `count` records, which then wait in the repartition topic. */
async function sendOnly({ engine }, count) {
  engine.onCommit(() => engine.status.records.read.kafka === count && void engine.stop());
  await engine.run();
}

/** Where each partition of a group's repartition topic starts, and how far it was used. */
const extentOf = (group) =>
  kafka.withCluster(async (cluster) => {
    const places = partitionsOf(`${group}-window-1-repartition`, 2);
    const used = await committedOffsets(cluster, group, places);
    return {
      starts: await offsetsAt(cluster, places, "earliest"),
      used: used.map(({ offset }) => offset),
    };
  });

test("what was used of the topic is deleted, and what waits there is kept", async () => {
  const { group, input, output, job, member, service } = await newGroup(steps());
  await kafka.write(input, clicks(100));
  await job();
  const first = await extentOf(group);
  expect(first.used[0] + first.used[1]).toBeGreaterThan(100);

  await kafka.write(input, clicks(100, 100));
  await sendOnly(await member(), 100);
  expect((await extentOf(group)).starts).toEqual(first.used);

  const { engine } = await service();
  const total = (offsets) => offsets[0] + offsets[1];
  await expect.poll(async () => total((await extentOf(group)).used)).toBeGreaterThan(200);
  const now = performance.now.bind(performance);
  const clock = vi.spyOn(performance, "now").mockImplementation(() => now() + LAYOUT_INTERVAL);
  onTestFinished(() => clock.mockRestore());
  await expect.poll(async () => total((await extentOf(group)).starts)).toBeGreaterThan(200);
  await engine.stop();

  await job();
  expect(windowsIn(await kafka.read(output))).toEqual(expectedWindows(clicks(200)));
});

test("records that wait for a step that is gone are counted, and kept for its return", async () => {
  const { group, input, output, job, member } = await newGroup(steps());
  await kafka.write(input, clicks(100));
  await sendOnly(await member(), 100);
  const warnings = async (changed) =>
    (await job({ steps: changed })).messages.filter((line) => line.includes("is gone"));
  const [keyBy, window] = steps();
  const warning = `"window-1" is gone, and the records that wait for it in the topic "${group}-window-1-repartition" are not processed: 100.`;
  for (const changed of [[keyBy, { ...window, name: "renamed" }], []]) {
    expect(await warnings(changed)).toEqual([expect.stringContaining(warning)]);
  }

  expect(await warnings(steps())).toEqual([]);
  expect(windowsIn(await kafka.read(output))).toEqual(expectedWindows(clicks(100)));
  expect(await warnings([])).toEqual([]);
});

test("a Job that was killed after the end of its input makes nothing late in the next", async () => {
  const { input, output, job, member } = await newGroup(steps());
  await kafka.write(input, clicks(100));
  // A process that is killed does not leave its group.
  const { close } = Member.prototype;
  vi.spyOn(Member.prototype, "close").mockImplementationOnce(function () {
    return close.call(this, false);
  });
  const killed = await member({ job: true });
  await sendOnly(killed, 100);

  await kafka.write(input, clicks(900, 100));
  const { engine } = await job({ stateDir: killed.stateDir });
  expect(engine.status.records.late).toEqual({});
  expect(windowsIn(await kafka.read(output))).toEqual(expectedWindows(clicks(1000)));
});
