import { expect, test } from "vitest";
import { job, jsonLines, printing, yamlOf } from "../support/manifests.ts";
import { scratch } from "../support/scratch.ts";
import { sluice } from "../support/sluice.ts";

const FOLDER = ".sluice/default/rooms";
const steps = [{ keyBy: "value.room" }, { aggregate: { aggregates: { all: { fn: "count" } } } }];
const pipeline = printing([{ room: "a" }, { room: "a" }], steps);

test("sluice run does the reset of its manifest once, and one that was asked of its folder", async () => {
  const state = { reset: { id: "fix", startAt: "earliest" } };
  const cwd = scratch({
    "plain.yaml": yamlOf(job("rooms", { pipeline })),
    "reset.yaml": yamlOf(job("rooms", { pipeline, state })),
  });
  const run = (file = "reset.yaml") => sluice(["run", "-f", file], { cwd });
  const counts = async (file?) => jsonLines((await run(file)).stdout).map(({ all }) => all);
  const reset = (...args: string[]) => sluice(["state", "reset", FOLDER, ...args], { cwd });

  expect(await counts("plain.yaml")).toEqual([1, 2]);
  expect(await counts()).toEqual([1, 2]);
  expect((await run()).stderr).toMatch(/nothing new.*To start over, give state.reset a new id/);
  expect(await reset("--id", "fix", "--start-at", "earliest")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("has been used"),
  });

  // A request that is refused fails one run, and no other.
  await reset("--start-at", "2026-03-01");
  expect(await run()).toMatchObject({ code: 1, stderr: expect.stringContaining("have no time") });
  expect(await run()).toMatchObject({ code: 0, stdout: "" });

  expect(await reset("--start-at", "earliest")).toMatchObject({ code: 0 });
  expect(await counts()).toEqual([1, 2]);
}, 120_000);

test.each([
  [[], "give --start-at or --snapshot"],
  [["--start-at", "yesterday"], "--start-at must be earliest, latest, or a time"],
  [["--start-at", "earliest"], ". holds no store"],
])("bad usage is named: %j", async (args, message) => {
  const { code, stderr } = await sluice(["state", "reset", ".", ...args], { cwd: scratch() });
  expect({ code, stderr }).toEqual({ code: 2, stderr: expect.stringContaining(message) });
});
