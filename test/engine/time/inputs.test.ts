// A watermark waits for the slowest input, until that has ended or is known to be idle.
import { describe, expect, test } from "vitest";
import {
  iterableSource,
  kafkaSource,
  listSink,
  memorySource,
  stream,
} from "../../../engine/index.ts";
import { engineOf, runJob, startService } from "../../support/engines.ts";
import {
  at,
  counting,
  counts,
  IDLE,
  minute,
  MODES,
  outlastIdleTimeout,
  topics,
} from "./minutes.ts";

describe("of several sources", () => {
  function service(slow, settings = {}) {
    const [fast, list] = [memorySource([at(0), at(1), at(2)]), listSink()];
    const made = engineOf(stream({ fast, slow }).window(counting(settings)).to({ list }));
    made.engine.start();
    return { ...made, fast, closed: () => counts(list.records) };
  }

  test("the slowest holds the windows open", async () => {
    const slow = memorySource([at(0)]);
    const { read, late, closed } = service(slow);
    await expect.poll(read).toBe(4);
    expect(closed()).toEqual([]);
    slow.push(at(0.5), at(1));
    await expect.poll(closed).toEqual(["a@0=3"]);
    expect(late()).toBe(0);
  });

  test("a downsample closes a series' window once the slowest has passed it too", async () => {
    const [fast, slow, list] = [memorySource([at(0), at(1)]), memorySource(), listSink()];
    const settings = { every: "1m", fields: ["time"], aggregates: ["count" as const] };
    const { engine, read } = engineOf(stream({ fast, slow }).downsample(settings).to({ list }));
    engine.start();
    await expect.poll(read).toBe(2);
    expect(list.records).toEqual([]);
    slow.push(at(0, "b"), at(5, "c"));
    await expect.poll(() => list.records).toMatchObject([{ key: "a", timestamp: minute(0) }]);
  });

  test("one that has ended holds nothing", async () => {
    const { closed } = service(iterableSource(() => [at(0)]));
    await expect.poll(closed).toEqual(["a@0=2", "a@1=1"]);
  });

  test("one that is idle holds nothing, while another goes on", async () => {
    const { fast, closed } = service(memorySource([at(0)]), IDLE);
    const goOn = () => (fast.push(at(2)), closed());
    await expect.poll(goOn, { interval: 10 }).toEqual(expect.arrayContaining(["a@0=2", "a@1=1"]));
  });
});

describe.each(MODES)("of Kafka's partitions, %s", (_, mode) => {
  /** In a group, this also brings the partitions' records together. */
  const together = (settings = {}) => [{ keyBy: "'all'" }, { window: counting(settings) }];

  test("an empty one holds the windows open", async () => {
    const { kafka, source } = await topics({ in: 2 });
    kafka.write("in", 0, [at(0), at(1), at(2)]);
    const { read, late, results } = await startService({
      sources: [source("in", mode)],
      steps: together(),
    });
    await expect.poll(read).toBe(3);
    kafka.write("in", 1, [at(0, "b"), at(2, "b")]);
    await expect.poll(() => counts(results())).toEqual(["all@0=2", "all@1=1"]);
    expect(late()).toBe(0);
  });

  test("an empty one holds them only until idleTimeout", async () => {
    const { kafka, source } = await topics({ in: 2 });
    kafka.write("in", 0, [at(0)]);
    const { results } = await startService({
      sources: [source("in", mode)],
      steps: together(IDLE),
    });
    const goOn = () => (kafka.write("in", 0, [at(1)]), counts(results()));
    await expect.poll(goOn, { interval: 10 }).toContain("all@0=1");
  });

  test("an empty one does not hold the windows of another's message keys", async () => {
    const { kafka, source } = await topics({ in: 2 });
    kafka.write("in", 0, [at(0), at(1)]);
    const { results } = await startService({
      sources: [source("in", mode)],
      steps: [{ window: counting() }],
    });
    await expect.poll(() => counts(results())).toEqual(["a@0=1"]);
  });

  test("one whose next batch exceeds its share of a fetch is not taken for empty", async () => {
    const { kafka, source } = await topics({ in: 12 });
    const pad = "x".repeat(9000);
    for (let partition = 0; partition < 12; partition++) {
      for (const first of [0, 100]) {
        const batch = Array.from({ length: 100 }, (_, index) => ({
          value: { time: minute((first + index) / 50), pad },
        }));
        kafka.write("in", partition, batch);
      }
    }
    const steps = [{ drop: ["pad"] }, ...together()];
    const { read, late, results } = await startService({ sources: [source("in", mode)], steps });
    await expect.poll(read).toBe(2400);
    expect(late()).toBe(0);
    await expect.poll(() => counts(results())).toEqual(["all@0=600", "all@1=600", "all@2=600"]);
  });

  test("one whose broker is silent is not idle", async () => {
    const { kafka, source } = await topics({ in: 2 }, { brokers: 2 });
    for (const partition of [0, 1]) kafka.write("in", partition, [at(0)]);
    const steps = together({ idleTimeout: "600ms" });
    const { engine, read, late, results } = await startService({
      sources: [source("in", mode)],
      steps,
    });
    // The broker falls silent in the instant of the commit, before either partition can be idle.
    const resume = await new Promise<() => void>((resolve) => {
      let stalled;
      engine.onCommit(
        () => read() === 2 && resolve((stalled ??= kafka.stall(kafka.leaderOf("in", 1)))),
      );
    });
    for (const partition of [0, 1]) kafka.write("in", partition, [at(0.5), at(1), at(2)]);
    await outlastIdleTimeout();
    resume();
    await expect.poll(read).toBe(8);
    expect(late()).toBe(0);
    await expect.poll(() => counts(results())).toEqual(["all@0=4", "all@1=2", "all@2=2"]);
  });

  test("none is idle because a sink kept the engine from asking", async () => {
    const { kafka, brokers } = await topics({ in: 3 }, { brokers: 3 });
    for (const partition of [0, 1, 2]) kafka.write("in", partition, [at(0), at(1)]);
    const [list, paused, resumed] = [
      listSink(),
      Promise.withResolvers<void>(),
      Promise.withResolvers<void>(),
    ];
    const slow = { write: () => (paused.resolve(), resumed.promise) };
    const { engine, read, late } = engineOf(
      stream({ in: kafkaSource({ brokers, topic: "in", timestamp: "time", ...mode }) })
        .keyBy(() => "all")
        .window(counting({ idleTimeout: "600ms" }))
        .to({ list, slow }),
    );
    engine.start();
    await paused.promise;
    await outlastIdleTimeout();
    for (const partition of [0, 1, 2]) kafka.write("in", partition, [at(1.5), at(2), at(3)]);
    resumed.resolve();
    await expect.poll(read).toBe(15);
    expect(late()).toBe(0);
    await expect
      .poll(() => counts(list.records))
      .toEqual(["all@0=3", "all@1=6", "all@2=3", "all@3=3"]);
  });

  test("a Job on two topics counts both in each window", async () => {
    const { kafka, source } = await topics({ a: 4, b: 4 });
    for (const topic of ["a", "b"]) kafka.write(topic, 0, [at(0), at(1), at(2)]);
    const sources = [source("a", mode), source("b", mode)];
    const { late, results } = await runJob({ sources, steps: [{ window: counting() }] });
    expect([counts(results()), late()]).toEqual([["a@0=2", "a@1=2", "a@2=2"], 0]);
  });
});
