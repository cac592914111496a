// Quiet is measured on a monotonic clock, and onIdle says what it does to windows.
import { appendFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { listSink, memorySource, stream } from "../../../engine/index.ts";
import { engineOf, startService } from "../../support/engines.ts";
import { scratch } from "../../support/scratch.ts";
import { ROOT } from "../../support/sluice.ts";
import {
  at,
  counting,
  counts,
  FIELDS,
  fileOf,
  IDLE,
  minute,
  MODES,
  outlastIdleTimeout,
  topics,
  wallClock,
} from "./minutes.ts";

const HOURS = 3_600_000;

/** An input, and a way to add a record to it. */
const INPUTS = [
  [
    "a file",
    async () => {
      const path = join(scratch({ "data.jsonl": "" }), "data.jsonl");
      const source = { file: { path, ...FIELDS, pollInterval: "20ms" } };
      return { source, add: (record) => appendFileSync(path, fileOf(record)) };
    },
  ],
  ...MODES.map(
    ([name, mode]) =>
      [
        `Kafka ${name}`,
        async () => {
          const { kafka, source } = await topics({ in: 1 });
          return { source: source("in", mode), add: (record) => kafka.write("in", 0, [record]) };
        },
      ] as const,
  ),
] as const;

describe.each(INPUTS)("a Service on %s", (_, open) => {
  /** It has read one record, and the clock shows that record's time. */
  async function service(step: object, first = at(0)) {
    const stepClock = wallClock();
    stepClock(first.timestamp - Date.now());
    const { source, add } = await open();
    add(first);
    const made = await startService({ sources: [source], steps: [step] });
    await expect.poll(made.read, { interval: 5 }).toBe(1);
    return { ...made, add, stepClock, closed: () => counts(made.results()) };
  }

  test("reads on, and finds its input quiet, after the clock steps back", async () => {
    const { add, stepClock, closed } = await service({ window: counting(IDLE) });
    await expect.poll(closed).toEqual(["a@0=1"]);
    stepClock(-5 * HOURS);
    await outlastIdleTimeout();
    add(at(1));
    await expect.poll(closed).toEqual(["a@0=1", "a@1=1"]);
  });

  test("closes no window when the clock steps forward", async () => {
    const { add, stepClock, read, closed } = await service({
      window: counting({ idleTimeout: "1h" }),
    });
    stepClock(5 * HOURS);
    await outlastIdleTimeout();
    add(at(0.5));
    add(at(1));
    await expect.poll(read).toBe(3);
    await expect.poll(closed).toEqual(["a@0=2"]);
  });

  test("with onIdle: close, closes a window however far off its end is", async () => {
    const { closed } = await service({
      window: counting({ ...IDLE, size: "1h", onIdle: "close" }),
    });
    await expect.poll(closed).toEqual(["a@0=1"]);
  });

  const advance = { ...IDLE, onIdle: "advance" };
  test.each([
    { window: counting(advance) },
    {
      downsample: {
        every: "1m",
        aggregates: [{ fn: "count", as: "n" }],
        fields: ["time"],
        ...advance,
      },
    },
  ])("with onIdle: advance, closes a window only when its end has come: %#", async (step) => {
    const { add, results, late } = await service(step);
    await outlastIdleTimeout();
    expect(results()).toEqual([]);
    add(at(59 / 60));
    await expect.poll(results).toMatchObject([{ n: 2 }]);
    expect(late()).toBe(0);
  });
});

test("a run's timeout and batch.minInterval pass, though the clock steps back", async () => {
  const [stepClock, list] = [wallClock(), listSink()];
  const batch = { minInterval: "50ms", maxRecords: 1 };
  const { engine } = engineOf(
    stream({ source: memorySource([at(0), at(1)]) }).to({ list }, { batch }),
  );
  engine.onCommit(() => stepClock(-5 * HOURS));
  engine.start();
  await expect.poll(() => list.records).toHaveLength(2);
  await engine.stop();
  engine.start({ timeout: "100ms" });
  stepClock(-5 * HOURS);
  await expect.poll(() => engine.status.phase).toBe("stopped");
  expect(await engine.wait()).toEqual({ reason: "timeout" });
});

test("the clickstream example counts every click of a quiet site", async () => {
  const text = readFileSync(join(ROOT, "examples/clickstream/clickstream.yaml"), "utf8");
  const { sources, steps } = parseAllDocuments(text)[1].toJS().spec.pipeline;
  const { kafka, brokers } = await topics({ clicks: 2 });
  sources[0].kafka.brokers = brokers;
  Object.assign(steps.find(({ window }) => window).window, IDLE);
  const click = (user: string, seconds: number) =>
    kafka.write("clicks", 0, [
      { key: user, value: { user, page: "/", time: minute(seconds / 60) } },
    ]);

  wallClock()(minute(0) - Date.now());
  click("ann", 0);
  const { read, late, results } = await startService({ sources, steps });
  await expect.poll(read).toBe(1);
  await outlastIdleTimeout();
  click("bob", 45);
  click("ann", 69);
  await expect.poll(read).toBe(3);
  await expect.poll(results).not.toEqual([]);
  expect([results(), late()]).toMatchObject([[{ start: minute(0), views: 2, visitors: 2 }], 0]);
});
