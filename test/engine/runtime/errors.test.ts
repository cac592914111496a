import { describe, expect, test } from "vitest";
import { Outage } from "../../../engine/errors.ts";
import { listSink, memorySource } from "../../../engine/connectors/memory.ts";
import { backoff } from "../../../engine/runtime/retry.ts";
import { inspectStore } from "../../../engine/state/inspect.ts";
import { Variables } from "../../../engine/manifest/variables.ts";
import { failingOnce, numbers, runningSum, stepOf, workbench } from "./parts.ts";

const double = stepOf(({ value }) => value * 2);
const noFours = stepOf(
  (row, batch) => (row.value === 4 ? batch.reject(row, new Error("it is four")) : row.value),
  { name: "no-fours" },
);

describe("onError", () => {
  test("fail names source, position and cause, and a mended record gets through", async () => {
    const { engine, stateDir } = workbench();
    const list = listSink();
    const pipeline = { steps: [runningSum(), noFours], sinks: { list } };
    const input = (...values) => ({ readings: memorySource(values.map((value) => ({ value }))) });

    const failing = engine({ ...pipeline, sources: input(1, 3, 5) });
    await expect(failing.run()).rejects.toThrow(
      'step "no-fours" failed on source "readings", record 2: it is four. Mend it, or set onError',
    );
    expect(failing.status.phase).toBe("failed");
    expect(inspectStore(stateDir)).toMatchObject({ batch: 0, pending: undefined, state: [] });

    await engine({ ...pipeline, sources: input(1, 5) }).run();
    expect(list.values).toEqual([1, 6]);
  });

  test("skip counts every record, and logs the first few", async () => {
    const { engine, logs } = workbench();
    const list = listSink();
    const values = [1, ...Array(8).fill(4), 5];
    const sources = { in: memorySource(values.map((value) => ({ value }))) };
    const skipping = engine({ sources, steps: [noFours], sinks: { list }, onError: "skip" });
    await skipping.run();
    expect(list.values).toEqual([1, 5]);
    expect(skipping.status.records).toMatchObject({
      read: { in: 10 },
      skipped: { "no-fours": 8 },
      written: { list: 2 },
    });
    expect(logs).toHaveLength(6);
    expect(logs[5]).toBe("3 more records of this batch failed");
  });

  test("deadLetter gets the raw record from a source, a step and a sink", async () => {
    const { engine } = workbench();
    const unreadable = [{ raw: "{oops", position: "a.jsonl line 9", cause: "not JSON" }];
    const records = [...numbers(1, 3), { value: 7, timestamp: NaN }];
    const source = { read: ({ after }) => (after ? undefined : { records, unreadable, to: 1 }) };
    const picky = { write: (rows, batch) => batch.reject(rows[1], "too large") };
    const deadLetter = listSink();
    const run = engine({
      sources: { in: source },
      steps: [double, noFours],
      sinks: { picky },
      onError: "deadLetter",
      deadLetter,
    });
    await run.run();
    expect(deadLetter.values.map(Object.values)).toEqual([
      ["in", "a.jsonl line 9", "in", "not JSON", "{oops"],
      ["in", "record 4 of batch 1", "in", expect.stringContaining("timestamp is NaN"), 7],
      ["in", "record 2 of batch 1", "no-fours", "it is four", 2],
      ["in", "record 3 of batch 1", "picky", "too large", 3],
    ]);
    expect(run.status.records).toMatchObject({
      written: { picky: 1 },
      deadLettered: { in: 2, "no-fours": 1, picky: 1 },
    });
  });

  test("a dead letter that cannot be written ends the run, with nothing committed", async () => {
    const { engine, stateDir } = workbench();
    const deadLetter = { write: (rows, batch) => batch.reject(rows[0], "no field") };
    const sources = { in: memorySource(numbers(4, 4)) };
    await expect(
      engine({ sources, steps: [noFours], onError: "deadLetter", deadLetter }).run(),
    ).rejects.toThrow('sink "deadLetter" cannot take a dead letter: no field');
    expect(inspectStore(stateDir).batch).toBe(0);
  });
});

describe("outages", () => {
  test("opening, reading and writing are tried again, and nothing counts twice", async () => {
    const { engine } = workbench();
    const down = new Set(["open", "read"]);
    let state;
    const source = {
      open(context) {
        if (down.delete("open")) throw new Outage("refused");
        state = context.state;
      },
      read({ after }) {
        if (after) return undefined;
        state.set("reads", (state.get("reads") ?? 0) + 1);
        if (down.delete("read")) throw new Outage("reset");
        return { records: [{ value: state.get("reads") }], to: 1 };
      },
    };
    const list = listSink();
    const connections = [];
    const run = engine(
      { sources: { source }, sinks: { flaky: failingOnce(1, new Outage("503")), list } },
      { onConnect: ({ name, error }) => connections.push([name, error?.message]) },
    );
    await run.run();
    expect(list.values).toEqual([1]);
    expect(run.status).toMatchObject({ retries: { source: 2, flaky: 1 }, outage: undefined });
    expect(connections.slice(2)).toEqual([
      ["source", "refused"],
      ["source", undefined],
    ]);
  });

  test("a stop ends the wait, and leaves the batch for the next run", async () => {
    const { engine, stateDir } = workbench();
    const busy = failingOnce(1, new Outage("429", { retryAfter: 3_000_000 }));
    const list = listSink();
    const run = engine({ sources: { in: memorySource(numbers(1, 2)) }, sinks: { busy, list } });
    run.start();
    await expect.poll(() => run.status.outage).toBe('sink "busy": 429');
    await run.stop();
    expect(await run.wait()).toEqual({ reason: "stopped" });
    expect(inspectStore(stateDir).pending).toMatchObject({ batch: 1 });
    await run.run();
    expect(list.values).toEqual([1, 2]);
  });

  test("the pause doubles up to 30 s, and is never shorter than Retry-After", () => {
    const pauses = [0, 1, 2, 9, 5000].map((failures) => backoff(failures, new Outage(""), 0));
    expect(pauses).toEqual([100, 200, 400, 30_000, 30_000]);
    expect(backoff(0, new Outage("", { retryAfter: 90_000 }), 1)).toBe(90_000);
  });
});

test("a value from the environment reaches no log, status or error", async () => {
  const { engine, logs } = workbench();
  const variables = new Variables({ TOKEN: "s3cret/+" });
  const { url } = variables.expand({ url: "http://db/?t=${TOKEN}&kept=$${TOKEN}" });
  expect(url).toBe("http://db/?t=s3cret/+&kept=${TOKEN}");
  const sinks = {
    flaky: failingOnce(1, new Outage("no answer for s3cret%2F%2B")),
    broken: failingOnce(1, new Error("s3cret/+ is wrong")),
  };
  const sources = { in: memorySource(numbers(1, 1)) };
  const error = await engine({ sources, sinks, redact: variables.redact })
    .run()
    .catch((thrown) => thrown);
  expect(error.message).toBe('sink "broken": ${TOKEN} is wrong');
  expect(error.cause).toBeUndefined();
  expect(logs[0]).toContain("no answer for ${TOKEN}");
  expect(() => variables.expand("${MISSING}")).toThrow("MISSING is not set");
});
