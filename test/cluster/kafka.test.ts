import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, expect, test } from "vitest";
import {
  clicks,
  closers,
  expectedWindows,
  steps,
  windowsIn,
} from "../engine/checkpoint/kafka/clicks.ts";
import { eventually, freshNamespace, sluiceImage } from "../support/cluster.ts";
import { streamDeployment } from "../support/manifests.ts";
import { brokerAt, unique } from "../support/kafka.ts";
import { BAD_RELEASES, rollBackFrom } from "./streams/releases.ts";

/** On the rig's bridge, where pods reach it. */
const broker = brokerAt(19392, "10.244.0.1");
const CHUNK = 2000;

beforeAll(() => broker.rig("up"));
afterAll(() => broker.rig("down"));

test.concurrent(
  "scaled from 1 to 3 to 2, with a pod and a volume lost, each window comes out once",
  async (context) => {
    const namespace = await freshNamespace(context, { restricted: true });
    const { brokers } = broker;
    const [input, output, group] = [
      await broker.topic("in"),
      await broker.topic("out"),
      unique("views"),
    ];
    const pipeline = {
      sources: [
        { kafka: { brokers, topic: input, group, timestamp: "time", sessionTimeout: "6s" } },
      ],
      steps: steps(),
      sinks: [{ kafka: { brokers, topic: output } }],
      // Slow enough for every change to come in the midst of the input.
      batch: { maxRecords: 40, minInterval: "100ms" },
    };

    let written = 0;
    async function load() {
      await broker.write(input, clicks(CHUNK, written));
      written += CHUNK;
    }
    const members = (...ordinals: number[]) =>
      eventually(async () => {
        const found = (
          await broker.admin((admin) => admin.describeGroups({ groups: [group] }))
        ).get(group);
        expect(found.state.toLowerCase()).toBe("stable");
        const names = [...found.members.values()].map(({ groupInstanceId }) => groupInstanceId);
        expect(names.sort()).toEqual(ordinals.map((ordinal) => `views-${ordinal}`));
        await namespace.kubectl(["wait", "--for=condition=Ready", "--timeout=5s", "pod", ...names]);
      });
    const scale = (replicas: number) =>
      namespace.kubectl(["scale", "sd/views", `--replicas=${replicas}`]);

    await namespace.apply(streamDeployment("views", { image: sluiceImage(), pipeline }));
    await members(0);
    await load();
    await scale(3);
    await members(0, 1, 2);
    await load();
    await scale(2);
    await members(0, 1);
    await load();
    const claims = (await namespace.list("pvc", "views")).map(({ metadata }) => metadata.name);
    await namespace.kubectl([
      "delete",
      "pvc",
      claims.find((name) => name.endsWith("-1")),
      "--wait=false",
    ]);
    await namespace.kubectl(["delete", "pod", "views-1"]);
    await members(0, 1);
    expect(await namespace.kubectl(["logs", "views-1"])).toMatch(
      /restoring partitions \d \(offsets 0 /,
    );

    await broker.write(input, closers());
    const expected = expectedWindows(clicks(written));
    await eventually(async () => expect(windowsIn(await broker.read(output))).toEqual(expected));
  },
);

test.concurrent(
  "three replicas roll back three bad releases, which change no window",
  async (context) => {
    const namespace = await freshNamespace(context, { restricted: true });
    const { brokers } = broker;
    const [input, output, dead] = [
      await broker.topic("in", { partitions: 3 }),
      await broker.topic("out"),
      await broker.topic("dead"),
    ];
    const source = { brokers, topic: input, group: unique("views"), timestamp: "time" };
    const pipeline = {
      sources: [{ kafka: { ...source, sessionTimeout: "6s" } }],
      steps: steps(),
      sinks: [{ kafka: { brokers, topic: output } }],
      onError: "deadLetter",
      deadLetter: { kafka: { brokers, topic: dead } },
      batch: { minInterval: "500ms" },
    };
    const spec = { image: sluiceImage(), replicas: 3, pipeline };

    let [written, flowing] = [0, true];
    async function feed() {
      for (; flowing; written += 100) {
        await Promise.all([broker.write(input, clicks(100, written)), sleep(1000)]);
      }
    }
    const feeding = feed();
    try {
      await namespace.apply(streamDeployment("views", spec));
      await namespace.condition("views", "Ready");
      for (const release of Object.values(BAD_RELEASES)) {
        await rollBackFrom(namespace, "views", spec, release);
      }
    } finally {
      flowing = false;
      await feeding;
    }

    await broker.write(input, closers());
    const expected = expectedWindows(clicks(written));
    await eventually(async () => expect(windowsIn(await broker.read(output))).toEqual(expected));
    expect(await broker.read(dead)).toEqual([]);
  },
);
