import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFailed, test, vi } from "vitest";
import { offsetsAt } from "../../../../engine/kafka/offsets.ts";
import { partitionsOf } from "../../../../engine/kafka/topics.ts";
import { brokerAt, kafka, unique } from "../../../support/kafka.ts";
import { job, yamlOf } from "../../../support/manifests.ts";
import { scratch } from "../../../support/scratch.ts";
import { sluice, startSluice } from "../../../support/sluice.ts";
import { clicks, closers, expectedWindows, steps, windowsIn } from "./clicks.ts";

const broker = brokerAt(19192);
const PATIENT = { timeout: 120_000, interval: 200 };
const CHUNK = 3000;

beforeAll(async () => {
  await broker.rig("down");
  await broker.rig("up");
});
afterAll(() => broker.rig("down"));

test(
  "every window comes out once, whatever befalls the replicas and the broker",
  { timeout: 600_000 },
  async () => {
    const { brokers } = broker;
    const [input, output] = [await broker.topic("in"), await broker.topic("out")];
    const source = {
      brokers,
      topic: input,
      group: unique("group"),
      timestamp: "time",
      sessionTimeout: "4s",
    };
    const pipeline = {
      sources: [{ kafka: source }],
      steps: steps(),
      sinks: [{ kafka: { brokers, topic: output } }],
      // Small batches keep a transaction open for most of the time.
      batch: { maxRecords: 60 },
    };
    const cwd = scratch({
      "sd.yaml": yamlOf(job("views", { deploymentType: "Service", pipeline })),
    });

    const replicas = new Map<string, ReturnType<typeof startSluice>>();
    const logs = [];
    onTestFailed(() =>
      console.error(logs.map(([name, { stderr }]) => `${name}:\n${stderr}`).join("\n")),
    );
    function start(name: string) {
      replicas.set(name, startSluice(["run", "-f", "sd.yaml", "--state-dir", name], { cwd }));
      logs.push([name, replicas.get(name).output]);
    }
    function end(name: string, signal: NodeJS.Signals) {
      const { child, exited } = replicas.get(name);
      replicas.delete(name);
      child.kill(signal);
      return exited;
    }
    function rob(name: string) {
      expect(readdirSync(join(cwd, name))).not.toEqual([]);
      rmSync(join(cwd, name), { recursive: true });
    }

    /** Waits until these replicas have all four partitions between them, in one generation. */
    const shared = (...names: string[]) =>
      expect
        .poll(() => {
          const terms = names.map((name) => {
            const { child, output } = replicas.get(name);
            expect(child.exitCode, output.stderr).toBeNull();
            return [...output.stderr.matchAll(/has partitions (.+) of 4 in generation (\d+)/g)].at(
              -1,
            );
          });
          const partitions = terms.flatMap((term) => term?.[1].split(", ")).sort();
          return { partitions, generations: new Set(terms.map((term) => term?.[2])).size };
        }, PATIENT)
        .toEqual({ partitions: ["0", "1", "2", "3"], generations: 1 });

    let written = 0;
    /** Adds input, and returns while the replicas are at work on it. */
    async function underLoad() {
      const ends = () =>
        broker.withCluster((cluster) => offsetsAt(cluster, partitionsOf(output, 4), "latest"));
      const before = await vi.waitFor(ends, PATIENT);
      await broker.write(input, clicks(CHUNK, written));
      written += CHUNK;
      await expect.poll(ends, { ...PATIENT, interval: 20 }).not.toEqual(before);
    }

    start("a");
    await underLoad();
    start("b");
    start("c");
    await shared("a", "b", "c");

    await underLoad();
    await end("a", "SIGKILL");
    start("a");
    await shared("a", "b", "c");

    await underLoad();
    replicas.get("b").child.kill("SIGSTOP");
    await shared("a", "c");
    await underLoad();
    replicas.get("b").child.kill("SIGCONT");
    await shared("a", "b", "c");

    await underLoad();
    await end("c", "SIGKILL");
    rob("c");
    start("c");
    await shared("a", "b", "c");

    await underLoad();
    await broker.rig("stop");
    await broker.rig("up");
    await underLoad();
    await shared("a", "b", "c");

    await underLoad();
    expect((await end("b", "SIGTERM")).code).toBe(0);
    await shared("a", "c");

    await underLoad();
    await Promise.all([end("a", "SIGKILL"), end("c", "SIGKILL")]);
    for (const name of ["a", "c"]) {
      rob(name);
      start(name);
    }
    await shared("a", "c");

    await broker.write(input, closers());
    const expected = expectedWindows(clicks(written));
    const found = async () => windowsIn(await broker.read(output));
    await expect
      .poll(async () => (await found()).length, PATIENT)
      .toBeGreaterThanOrEqual(expected.length);
    for (const name of ["a", "c"]) expect((await end(name, "SIGTERM")).code).toBe(0);
    expect(await found()).toEqual(expected);
  },
);

test("a group copies a topic to another cluster, in transactions of the sink's own", async () => {
  const [topic, bytes] = [await kafka.topic("orders"), { format: "bytes", keyFormat: "bytes" }];
  await kafka.write(topic, clicks(100), "-H", "trace=1");
  const pipeline = {
    sources: [{ kafka: { brokers: kafka.brokers, topic, group: unique("copy"), ...bytes } }],
    sinks: [{ kafka: { brokers: broker.brokers, topic, ...bytes } }],
  };
  const cwd = scratch({ "copy.yaml": yamlOf(job("copy", { pipeline })) });
  expect(await sluice(["run", "-f", "copy.yaml"], { cwd })).toMatchObject({ code: 0 });
  const contents = async (cluster) =>
    (await cluster.read(topic))
      .map(
        ({ partition, key, payload, ts, headers }) =>
          `${partition} ${key} ${payload} ${ts} ${headers}`,
      )
      .sort();
  expect(await contents(broker)).toHaveLength(100);
  expect(await contents(broker)).toEqual(await contents(kafka));
});
