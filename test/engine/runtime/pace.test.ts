// Batches are sized by their time. The clock here moves only when a sink takes a record.
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test, vi } from "vitest";
import { httpSink } from "../../../engine/connectors/http.ts";
import { memorySource } from "../../../engine/connectors/memory.ts";
import { Pace } from "../../../engine/runtime/pace.ts";
import { inspectStore } from "../../../engine/state/inspect.ts";
import { map } from "../../../engine/steps/records.ts";
import { window } from "../../../engine/steps/window.ts";
import { serve } from "../connectors/http-server.ts";
import { failingOnce, numbers, workbench } from "./parts.ts";

/** The sizes of 40 batches of a backlog. */
function sizes(timeOf: (count: number, batch: number) => number) {
  const pace = new Pace();
  return Array.from({ length: 40 }, (_, batch) => {
    const count = Math.min(pace.size, 50_000);
    pace.observe(count, timeOf(count, batch));
    return count;
  });
}

test("quick batches stay full, and are soon full again after a slow one", () => {
  expect(new Set(sizes(() => 300))).toEqual(new Set([50_000]));
  expect(sizes((count, batch) => (batch === 0 ? 60_000 : count / 100))[5]).toBe(50_000);
});

test.each([3000, 8000, 30_000])(
  "a sink that takes %i ms whatever it is given gets full batches",
  (fixed) => {
    expect(new Set(sizes((_, batch) => (batch === 0 ? 9000 + fixed : fixed)).slice(15))).toEqual(
      new Set([50_000]),
    );
  },
);

test("slow records make batches of seconds", () => {
  for (const count of sizes((count) => count * 100).slice(1)) {
    expect(count).toBeGreaterThanOrEqual(19);
    expect(count).toBeLessThanOrEqual(65);
  }
});

/** A webhook for which each request takes 100 ms, by a clock that only it moves. */
async function slowWebhook(onRequest = () => undefined, statusOf = () => 200) {
  const bodies = [];
  const spy = vi.spyOn(performance, "now").mockImplementation(() => bodies.length * 100);
  onTestFinished(() => spy.mockRestore());
  const url = await serve(async (request, response) => {
    onRequest(bodies.push(JSON.parse(await text(request))));
    response.writeHead(statusOf(bodies.at(-1))).end();
  });
  return { bodies, hook: httpSink({ url }) };
}

const valuesTo = (last: number) => numbers(1, last).map(({ value }) => value);

test.each([
  ["records", []],
  [
    "the results of windows",
    [window({ type: "tumbling", size: "1h", aggregates: { n: { fn: "count" } } })],
  ],
])("%s reach a slow webhook in short batches, from the first on", async (_, steps) => {
  const { bodies, hook } = await slowWebhook();
  const records = numbers(1, 300).map(({ value }) => ({ key: `k${value}`, timestamp: 0, value }));
  const engine = workbench().engine({
    sources: { in: memorySource(records) },
    steps,
    sinks: { hook },
  });
  const times = [];
  engine.onCommit(({ milliseconds }) => times.push(milliseconds));
  await engine.run();
  expect(bodies).toHaveLength(300);
  expect(Math.max(...times)).toBeLessThanOrEqual(6500);
});

test("a stop commits what a slow webhook has got, so nothing is sent twice", async () => {
  const bench = workbench();
  const { bodies, hook } = await slowWebhook((count) => void (count === 3 && first.stop()));
  const pipeline = { sources: { in: memorySource(numbers(1, 200)) }, sinks: { hook } };
  const first = bench.engine(pipeline);
  expect(await first.run()).toEqual({ reason: "stopped" });
  expect([bodies.length, inspectStore(bench.stateDir)]).toMatchObject([
    20,
    { batch: 1, pending: undefined },
  ]);
  await bench.engine(pipeline).run();
  expect(bodies).toEqual(valuesTo(200));
});

/** A stop in the replay of a batch of 200 records, of which the webhook refuses the second. */
async function stoppedInReplay() {
  const bench = workbench();
  const sources = { in: memorySource(numbers(1, 200)) };
  await expect(bench.engine({ sources, sinks: { hook: failingOnce(1) } }).run()).rejects.toThrow(
    "crash",
  );
  const stop = (count) => void (count === 3 && stopped.stop());
  const { bodies, hook } = await slowWebhook(stop, (body) => (body === 2 ? 422 : 200));
  const pipeline = { sources, sinks: { hook }, onError: "skip" };
  const stopped = bench.engine(pipeline);
  expect(await stopped.run()).toEqual({ reason: "stopped" });
  expect(bodies).toEqual(valuesTo(53));
  return { bench, pipeline, bodies };
}

test("a stop ends a long replay, and the next run carries on where that ended", async () => {
  const { bench, pipeline, bodies } = await stoppedInReplay();
  const engine = bench.engine(pipeline);
  await engine.run();
  expect(bodies).toEqual(valuesTo(200));
  expect(engine.status.records.written).toEqual({ hook: 199 });
});

test("after an edit that changes the records, that run sends them all", async () => {
  const { bench, pipeline, bodies } = await stoppedInReplay();
  await bench.engine({ ...pipeline, steps: [map(({ value }) => -value)] }).run();
  expect(bodies.slice(53)).toEqual(valuesTo(200).map((value) => -value));
});
