// A backlog is merged by event time, whatever the order of the sources and the size of a batch.
import { describe, expect, test } from "vitest";
import { listSink, memorySource, stream } from "../../../engine/index.ts";
import { engineOf, runJob } from "../../support/engines.ts";
import { scratch } from "../../support/scratch.ts";
import { at, FIELDS, fileOf, minute, MODES, topics } from "./minutes.ts";

const arrivals = ({ records }) =>
  records.map(({ source, timestamp }) => `${source}${(timestamp - minute(0)) / 60_000}`);
const sourceAt = (...minutes: number[]) => memorySource(minutes.map((one) => at(one)));

describe.each([1, 2, 5, 1000])("in batches of %i", (maxRecords) => {
  const batch = { maxRecords };

  test.each([
    ["readings", "forecasts"],
    ["forecasts", "readings"],
  ])("a module sees each forecast before the readings that follow it: %s, %s", async (...names) => {
    const baseDir = scratch({
      "forecasts.jsonl": fileOf(
        ...[0, 3, 6].map((one) => ({ value: { ...at(one).value, forecast: one } })),
      ),
      "readings.jsonl": fileOf(...Array.from({ length: 9 }, (_, one) => at(one + 0.5))),
      "latest.js": `export default ({ source, value }, { state }) =>
        source === "forecasts" ? void state.set(value.forecast) : { forecast: state.get() };`,
    });
    const sources = names.map((name) => ({ name, file: { path: `${name}.jsonl`, ...FIELDS } }));
    const steps = [{ module: { path: "latest.js", stateful: true } }];
    const { results } = await runJob({ sources, steps, batch }, { baseDir });
    expect(results().map(({ forecast }) => forecast)).toEqual([0, 0, 0, 3, 3, 3, 6, 6, 6]);
  });

  test("a record that is out of order keeps its place in its source, and ties go by name", async () => {
    const list = listSink();
    const sources = { b: sourceAt(1, 2, 3, 4), a: sourceAt(1, 3, 0, 5) };
    await engineOf(stream(sources).to({ list }, { batch }), { job: true }).engine.run();
    expect(arrivals(list)).toEqual(["a1", "b1", "b2", "a3", "a0", "b3", "b4", "a5"]);
  });

  test("ties within a source go by partition", async () => {
    const { kafka, source } = await topics({ a: 2, b: 2 });
    for (const place of ["b1", "b0", "a1", "a0"])
      kafka.write(place[0], Number(place[1]), [at(0, place), at(1, place)]);
    const { results } = await runJob({ sources: [source("b"), source("a")], batch });
    expect(
      results()
        .map(({ key }) => key)
        .join(" "),
    ).toBe("a0 a1 b0 b1 a0 a1 b0 b1");
  });

  test.each(MODES)("two topics are merged by time, %s", async (_, mode) => {
    const { kafka, source } = await topics({ a: 1, b: 1 });
    kafka.write("a", 0, [at(1), at(2), at(3), at(6)]);
    kafka.write("b", 0, [at(0), at(4), at(5)]);
    const { results } = await runJob({ sources: [source("a", mode), source("b", mode)], batch });
    expect(results().map(({ time }) => time)).toEqual([0, 1, 2, 3, 4, 5, 6].map(minute));
  });
});

test("runs that stop in the middle of a merge give the order of one run", async () => {
  const [list, stateDir] = [listSink(), scratch()];
  const pipeline = stream({ b: sourceAt(1, 2, 3, 4), a: sourceAt(1, 3, 0, 5) }).to({ list });
  for (let run = 0; run < 8; run++)
    await engineOf(pipeline, { job: true, stateDir }).engine.run({ count: 1 });
  expect(arrivals(list)).toEqual(["a1", "b1", "b2", "a3", "a0", "b3", "b4", "a5"]);
});

test("a source that is caught up is not waited for", async () => {
  const list = listSink();
  engineOf(
    stream({ a: sourceAt(1, 2, 3), b: sourceAt(0), c: sourceAt() }).to({ list }),
  ).engine.start();
  await expect.poll(() => arrivals(list)).toEqual(["b0", "a1", "a2", "a3"]);
});

test("a replay merges as the first attempt did, though more has come since", async () => {
  const [a, b, stateDir] = [sourceAt(0, 4, 6), sourceAt(1, 2), scratch()];
  const attempts = [];
  const failsOnce = {
    write(records) {
      if (attempts.push(arrivals({ records })) === 1) throw new Error("the disk is full");
    },
  };
  const run = () =>
    engineOf(stream({ a, b }).to({ failsOnce }), { job: true, stateDir }).engine.run();
  await expect(run()).rejects.toThrow("the disk is full");
  b.push(at(3), at(5));
  await run();
  expect(attempts[0].slice(0, 3)).toEqual(["a0", "b1", "b2"]);
  expect(attempts[1]).toEqual(attempts[0]);
  expect(attempts.slice(1).flat().sort()).toEqual(["a0", "a4", "a6", "b1", "b2", "b3", "b5"]);
});
