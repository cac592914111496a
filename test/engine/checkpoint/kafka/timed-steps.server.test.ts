import { expect, test } from "vitest";
import { kafka } from "../../../support/kafka.ts";
import { newGroup } from "./members.ts";

const aggregates = { n: { fn: "count" } };
const message = (key, time, rest = {}) => ({ key, value: { time, ...rest } });

test("dedupe finds repeats in other partitions, and a member with no disk remembers them", async () => {
  const { input, output, job } = await newGroup([{ dedupe: { by: "value.id", within: "1h" } }]);
  const copies = (from) =>
    Array.from({ length: 60 }, (_, at) => message(`user-${at}`, from + at, { id: at % 10 }));
  await kafka.write(input, copies(0));
  await job();
  await kafka.write(input, copies(1000));
  await job();
  const passed = (await kafka.read(output)).map(({ key, payload }) => [
    key,
    JSON.parse(payload).time,
  ]);
  expect(passed.sort()).toEqual(Array.from({ length: 10 }, (_, at) => [`user-${at}`, at]));
});

test("with idleTimeout, a silent partition holds no record of a dedupe back", async () => {
  const dedupe = { by: "value.id", within: "1h", idleTimeout: "200ms" };
  const { input, output, service } = await newGroup([{ dedupe }]);
  await service();
  await kafka.write(input, [message("a", 1, { id: 1 }), message("a", 2, { id: 1 })]);
  await kafka.write(input, [message("a", 3, { id: 2 })]);
  await expect
    .poll(async () => (await kafka.values(output)).map(({ time }) => time).sort())
    .toEqual([1, 3]);
});

test("the event time of setTimestamp is in the changelog", async () => {
  const { input, job } = await newGroup([{ setTimestamp: "value.at" }, { filter: "false" }], {
    partitions: 1,
  });
  await kafka.write(input, [message("a", 1, { at: 1 })]);
  await job();
  // An input's first record would be trusted.
  await kafka.write(input, [message("a", 2, { at: Date.UTC(2999) })]);
  expect((await job()).engine.status.records.ahead).toEqual({ "setTimestamp-1": 1 });
});

test("a window by the clock closes behind a repartition, whatever partitions are silent", async () => {
  const window = { type: "tumbling", size: "500ms", time: "clock", aggregates };
  const { input, output, service } = await newGroup([{ keyBy: "['all', 1]" }, { window }]);
  await service();
  await kafka.write(input, [message("a", 5), message("a", 1)]);
  const total = async () => (await kafka.values(output)).reduce((sum, { n }) => sum + n, 0);
  await expect.poll(total).toBe(2);
});
