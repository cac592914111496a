// Probation on pipelines that run over columns, whose memory each batch uses again.
import { describe, expect, test } from "vitest";
import { manifestEngine, runJob } from "../../support/engines.ts";
import { memoryKafka } from "../../support/memory-kafka/index.ts";
import { scratch } from "../../support/scratch.ts";

const probation = () => ({
  revision: "new",
  duration: 600_000,
  maxStall: 600_000,
  maxErrorRatio: 0.5,
  errorRatioBefore: 0,
});
const PER_PARTITION = 1200;
/** The first records of each partition have a text for a number. */
const FLAWED = 8;

const SUM = {
  window: { type: "tumbling", size: "1s", aggregates: { total: { fn: "sum", field: "n" } } },
};

describe.for([undefined, "g"])("with the group %s", (group) => {
  test("neither a refused batch nor a held one leaves a trace in a window's totals", async () => {
    using kafka = memoryKafka();
    kafka.addTopic("in", 2);
    for (const partition of [0, 1]) {
      const records = Array.from({ length: PER_PARTITION }, (_, time) => ({
        key: `k${partition}`,
        value: { time, n: time < FLAWED ? "x" : 1, mostlyText: time % 4 > 0 ? "x" : 1 },
      }));
      kafka.write("in", partition, records);
    }
    const { brokers } = await kafka.connect();
    const spec = (steps: object[], maxRecords: number) => ({
      sources: [{ kafka: { brokers, topic: "in", group, timestamp: "time" } }],
      steps,
      onError: "skip",
      batch: { maxRecords },
    });
    const options = { stateDir: scratch(), job: true, probation };
    const bad = await manifestEngine(
      spec([{ set: { n: "value.mostlyText" } }, SUM], 3000),
      options,
    );
    await expect(bad.engine.run()).rejects.toThrow("records failed");
    expect(bad.results()).toEqual([]);

    const holds = [];
    const log = { info: (line) => holds.push(line), warn: () => undefined };
    const { engine, results } = await runJob(spec([SUM], 16), { ...options, log });
    expect(holds).toContainEqual(expect.stringContaining("holding a batch"));
    expect(engine.report()).toMatchObject({ read: 2 * PER_PARTITION, errors: 2 * FLAWED });
    const totals = results().map(({ key, total }) => `${key} ${total}`);
    expect(totals.sort()).toEqual(["k0 200", "k0 992", "k1 200", "k1 992"]);
  });
});
