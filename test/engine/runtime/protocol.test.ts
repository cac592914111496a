import { expect, test } from "vitest";
import { listSink, memorySource } from "../../../engine/connectors/memory.ts";
import { inspectStore } from "../../../engine/state/inspect.ts";
import { failingOnce, numbers, runningSum, stepOf, workbench } from "./parts.ts";

/** A source that gives each record once, as a push queue does. */
function queue(records) {
  const source = {
    acknowledged: [],
    open: (context) => void (source.state = context.state),
    read({ after = 0, limit }) {
      if (records.length === 0) return undefined;
      source.state.set("reads", (source.state.get("reads") ?? 0) + 1);
      const taken = records.splice(0, limit);
      return { records: taken, to: after + taken.length };
    },
    acknowledge: (to) => void source.acknowledged.push(to),
  };
  return source;
}

test("an uncommitted batch is replayed with its records and clock, and counts once", async () => {
  const { engine, stateDir } = workbench();
  const [early, late] = [memorySource(numbers(1, 3)), memorySource()];
  const seen = [];
  const witness = {
    write: (records, { number, id, replay }) =>
      void seen.push({ number, id, replay, records: JSON.stringify(records) }),
  };
  const list = listSink();
  const pipeline = {
    sources: { early, late },
    steps: [runningSum()],
    sinks: { witness, list, crash: failingOnce(1) },
  };

  await expect(engine(pipeline).run()).rejects.toThrow('sink "crash": crash');
  const { pending } = inspectStore(stateDir);
  expect(pending).toMatchObject({ batch: 1, records: 3 });
  await expect.poll(() => Date.now()).toBeGreaterThan(pending.clock);
  early.push(...numbers(4, 4));
  late.push(...numbers(5, 5));
  await engine(pipeline).run();

  expect(seen[1]).toEqual({ ...seen[0], replay: true });
  expect(seen[2]).toMatchObject({ number: 2, replay: false });
  expect(list.values).toEqual([1, 3, 6, 10, 15]);
  expect(list.records[0].timestamp).toBe(pending.clock);
});

test("a source that cannot repeat itself is spooled with its state, then acknowledged", async () => {
  const { engine, stateDir } = workbench();
  const source = queue(numbers(1, 4));
  const { acknowledge } = source;
  source.acknowledge = (to) => {
    expect(inspectStore(stateDir).pending.records).toBe(2);
    acknowledge(to);
  };
  const list = listSink();
  let reads;
  source.close = () => void (reads = source.state.get("reads"));
  const sinks = { crash: failingOnce(2), list };
  const pipeline = { sources: { source }, sinks, batch: { maxRecords: 2 } };

  await expect(engine(pipeline).run()).rejects.toThrow("crash");
  await engine(pipeline).run();

  expect(list.values).toEqual([1, 2, 3, 4]);
  expect(source.acknowledged).toEqual([2, 4, 4]);
  expect(reads).toBe(2);
});

test("a spooled batch is not lost when its source is taken out of the pipeline", async () => {
  const { engine } = workbench();
  const list = listSink();
  const before = { sources: { old: queue(numbers(1, 2)) }, sinks: { crash: failingOnce(1) } };
  await expect(engine(before).run()).rejects.toThrow("crash");
  await engine({ sources: { other: memorySource(numbers(3, 3)) }, sinks: { list } }).run();
  expect(list.values).toEqual([1, 2, 3]);
});

test("a replay sees a source's own state as the first attempt did", async () => {
  const { engine } = workbench();
  let state;
  const source = {
    replayable: true,
    open: (context) => void (state = context.state),
    read({ after = 0 }) {
      if (after === 3) return undefined;
      state.set("next", (state.get("next") ?? 0) + 10);
      return { records: [{ value: state.get("next") }], to: after + 1 };
    },
  };
  const list = listSink();
  const pipeline = { sources: { source }, sinks: { crash: failingOnce(2), list } };
  await expect(engine(pipeline).run()).rejects.toThrow("crash");
  await engine(pipeline).run();
  expect(list.values).toEqual([10, 20, 30]);
});

test("a replay that finds its data gone says so, and follows onError", async () => {
  const { engine, logs } = workbench();
  const before = { sources: { in: memorySource(numbers(1, 3)) }, sinks: { crash: failingOnce(1) } };
  await expect(engine(before).run()).rejects.toThrow("crash");

  const gone = "2 of the 3 records of an interrupted batch are no longer there";
  const list = listSink();
  const after = { sources: { in: memorySource(numbers(1, 1)) }, sinks: { list } };
  await expect(engine(after).run()).rejects.toThrow(gone);
  await engine({ ...after, onError: "skip" }).run();
  expect(logs.at(-1)).toContain(gone);
  expect(list.values).toEqual([1]);
});

test("a pipeline that is edited while an intent is pending starts, and keeps its state", async () => {
  const { engine } = workbench();
  const source = memorySource(numbers(1, 4));
  const list = listSink();
  const batch = { maxRecords: 2 };
  const sinks = { list, crash: failingOnce(2) };
  await expect(
    engine({ sources: { source }, steps: [runningSum()], sinks, batch }).run(),
  ).rejects.toThrow("crash");

  const withoutThree = stepOf(({ value }) => (value === 3 ? undefined : value));
  const sources = { added: memorySource(numbers(100, 100)), source };
  await engine({ sources, steps: [withoutThree, runningSum()], sinks: { list }, batch }).run();
  expect(list.values).toEqual([1, 3, 7, 107]);
});

test("a replay with no output still reaches the sinks, to take back the first attempt's", async () => {
  const { engine } = workbench();
  const list = listSink();
  const sources = { source: memorySource(numbers(1, 2)) };
  await expect(engine({ sources, sinks: { list, crash: failingOnce(1) } }).run()).rejects.toThrow();
  expect(list.values).toEqual([1, 2]);
  await engine({ sources, steps: [stepOf(() => undefined)], sinks: { list } }).run();
  expect(list.values).toEqual([]);
});

test("a changed step is refused until it is renamed", async () => {
  const { engine } = workbench();
  const sources = { source: memorySource(numbers(1, 2)) };
  await engine({ sources, steps: [runningSum({ size: 1 })] }).run();
  const changed = runningSum({ size: 2 });
  await expect(engine({ sources, steps: [changed] }).run()).rejects.toThrow(
    'The step "withState-1" has stored state',
  );
  await expect(engine({ sources, steps: [{ ...changed, name: "new" }] }).run()).resolves.toEqual({
    reason: "finished",
  });
});

test("an empty batch that only changes the source's state is not the end of its input", async () => {
  let state;
  const source = {
    open: (context) => void (state = context.state),
    read({ after = 0 }) {
      if (after > 0) return undefined;
      const looks = (state.get("looks") ?? 0) + 1;
      state.set("looks", looks);
      return looks < 3 ? { records: [], to: 0 } : { records: [{ value: looks }], to: 1 };
    },
  };
  const list = listSink();
  await workbench().engine({ sources: { source }, sinks: { list } }).run();
  expect(list.values).toEqual([3]);
});
