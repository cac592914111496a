import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { scratch } from "../support/scratch.ts";
import { fixtures } from "./stored/formats.ts";
import { scenarioSuite } from "./stored/scenario-suite.ts";
import { ARCHIVE, comparable, scenarios, unpack } from "./stored/scenario.ts";
import { fillServers, stopServers } from "./stored/servers.ts";
import { groupIn, member, recorded, replayTopics, writeClicks } from "./stored/topics.ts";

afterAll(stopServers);

scenarioSuite(
  scenarios.filter(({ servers }) => servers),
  fillServers,
);

describe.each(fixtures("topics-*"))("a group carries on from %s", (path) => {
  const { input, results } = groupIn(path);
  const { messages, offsets } = recorded(path);

  async function carryOn(folder) {
    await writeClicks(input.later);
    const { engine, list } = await member(path, folder, true);
    await engine.run();
    expect(comparable(list.records.map(({ key, value }) => [key, value]))).toEqual(
      comparable(results),
    );
    expect(engine.status.records).toMatchObject({ read: { kafka: 4 }, late: { pages: 1 } });
  }

  test("with its offsets, and a member's state folder", async () => {
    const folder = scratch();
    await Promise.all([replayTopics(messages, offsets), unpack(join(path, ARCHIVE), folder)]);
    await carryOn(folder);
  });

  test("with nothing but its topics", async () => {
    await replayTopics(messages, []);
    await carryOn(scratch());
  });

  test("but not from a changelog that ends before the transaction that its offsets name", async () => {
    await replayTopics(
      messages.filter(({ topic }) => !topic.endsWith("changelog")),
      offsets,
    );
    await expect(carryOn(scratch())).rejects.toThrow("lacks state that was committed");
  });
});
