import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { iterableSource } from "../../../engine/connectors/iterable.ts";
import { listSink, memorySource } from "../../../engine/connectors/memory.ts";
import { lookup } from "../../../engine/steps/lookup/index.ts";
import { workbench } from "./parts.ts";

test("a source that answers with empty batches has nothing, and its Job ends", async () => {
  const read = ({ after }) => ({ records: after ? [] : [{ value: 1 }], to: 1 });
  const engine = workbench().engine({ sources: { one: { read } } });
  expect(await engine.run()).toEqual({ reason: "finished" });
  expect(engine.status.batch).toBe(1);
});

test.each([
  [{ sources: memorySource() }, "A source needs a name"],
  [{ sinks: listSink() }, "A sink needs a name"],
  [{ sinks: { out: () => {} } }, 'The sink "out" has no write method'],
  [{ sinks: undefined }, "end the stream with .to("],
  [{ onError: "ignore" }, "onError must be fail, skip or deadLetter"],
  [{ batch: { maxRecords: 0 } }, "batch.maxRecords must be"],
  [{ sources: { one: { read: () => [{ value: 1 }] } } }, "read must return {records, to}"],
  [{ sources: { one: memorySource([{ temp: 20 }]) } }, "record 1: it has no value"],
])("a mistake in plain JavaScript is named: %#", async (mistake, message) => {
  const run = async () =>
    workbench()
      .engine({ sources: {}, ...mistake })
      .run();
  await expect(run()).rejects.toThrow(message);
});

test.each([
  { job: true, entries: ["old", "new"] },
  { job: false, entries: ["new"] },
])("a lookup waits for a generator to fill its table: %j", async ({ job, entries }) => {
  const configs = iterableSource(async function* () {
    for (const content of entries) {
      await sleep(20);
      yield { value: { metadata: { type: "name", target_key: "a" }, content } };
    }
  });
  const list = listSink();
  const sources = { readings: memorySource([{ key: "a", value: {} }]), configs };
  const steps = [lookup({ from: "configs", fields: { name: { type: "name", default: "none" } } })];
  await workbench().engine({ sources, steps, sinks: { list } }, { job }).run({ count: 1 });
  expect(list.values).toEqual([{ name: "new" }]);
});

test("a run that waits for a table stops when it is told to, and reads no record", async () => {
  const configs = iterableSource(async function* () {
    yield await new Promise(() => {});
  });
  const sources = { readings: memorySource([{ key: "a", value: {} }]), configs };
  const steps = [lookup({ from: "configs", fields: { name: { type: "name", default: "none" } } })];
  const engine = workbench().engine({ sources, steps });
  await expect(engine.run({ timeout: "200ms" })).rejects.toThrow('before source "readings"');
  expect(engine.status.batch).toBe(0);
});
