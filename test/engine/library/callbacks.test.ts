// A callback that throws leaves no trace in state, and follows onError.
import { expect, test } from "vitest";
import { listSink, memorySource, Outage, stream } from "../../../engine/index.ts";
import { engineOf } from "../../support/engines.ts";
import { at, counting, counts } from "../time/minutes.ts";

test.each([
  ["an outage", new Outage("the server is busy"), [1, 2, 3]],
  ["an error that is skipped", new Error("no such user"), [1, 2]],
])("withState undoes a change in place that is followed by %s", async (_, error, expected) => {
  const list = listSink();
  let calls = 0;
  const pipeline = stream({ source: memorySource([at(0), at(1), at(2)]) })
    .withState<{ seen: { count: number } }, number>((_record, state) => {
      const stored = state.get() ?? { seen: { count: 0 } };
      stored.seen.count++;
      if (++calls === 2) throw error;
      state.set(stored);
      return stored.seen.count;
    })
    .to({ list }, { onError: "skip" });
  await engineOf(pipeline, { job: true }).engine.run();
  expect(list.values).toEqual(expected);
});

function withFailingOnLate(settings) {
  const list = listSink();
  const onLate = () => {
    throw new Error("the pager is off");
  };
  const source = memorySource([at(0), at(1), at(0.5), at(1.5)]);
  const pipeline = stream({ source }).window(counting({ onLate })).to({ list }, settings);
  return { list, ...engineOf(pipeline, { job: true }) };
}

test("an onLate callback that throws ends the run, and the message names the record", async () => {
  await expect(withFailingOnLate({}).engine.run()).rejects.toThrow(/record 3.*the pager is off/);
});

test("with onError: skip, the run goes on", async () => {
  const { engine, list } = withFailingOnLate({ onError: "skip" });
  await engine.run();
  expect(counts(list.records)).toEqual(["a@0=1", "a@1=2"]);
  expect(engine.status.records.skipped).toEqual({ "window-1": 1 });
});

test("with onError: deadLetter, the late record is a dead letter", async () => {
  const deadLetter = listSink();
  await withFailingOnLate({ onError: "deadLetter", deadLetter }).engine.run();
  expect(deadLetter.values).toMatchObject([
    {
      position: "record 3",
      cause: expect.stringContaining("the pager is off"),
      raw: at(0.5).value,
    },
  ]);
});
