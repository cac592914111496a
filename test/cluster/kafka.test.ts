import { setTimeout as sleep } from "node:timers/promises";
import { Producer, stringSerializers } from "@platformatic/kafka";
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

test.concurrent(
  "one commit with a fix and a reset makes three replicas reprocess a day, exactly once",
  async (context) => {
    const namespace = await freshNamespace(context, { restricted: true });
    const { brokers } = broker;
    const [input, output] = [
      await broker.topic("in", { partitions: 3 }),
      await broker.topic("out"),
    ];
    const [HOUR, DAY] = [3_600_000, 86_400_000];
    const today = Date.now() - (Date.now() % DAY);
    // One order each minute for two days, and then enough of today's to close the last hour.
    const orders = Array.from({ length: 2 * 1440 + 30 }, (_, n) => {
      return { shop: `shop-${n % 5}`, amount: n + 0.25, time: today - 2 * DAY + n * 60_000 };
    });
    const producer = new Producer({
      clientId: "test",
      bootstrapBrokers: brokers,
      serializers: stringSerializers,
    });
    const messages = orders.map((order, n) => {
      const [value, timestamp] = [JSON.stringify(order), BigInt(order.time)];
      return { topic: input, partition: n % 3, value, timestamp };
    });
    await producer.send({ messages }).finally(() => producer.close());

    const totals = (from: number, amountOf: (amount: number) => number) => {
      const closed = orders.filter(({ time }) => time >= from && time < today);
      const hours = Map.groupBy(closed, ({ shop, time }) => `${shop} ${time - (time % HOUR)}`);
      return Array.from(hours, ([hour, all]) => {
        return `${hour} ${all.reduce((sum, { amount }) => sum + amountOf(amount), 0)}`;
      });
    };
    const results = async () =>
      (await broker.read(output))
        .map(
          ({ key, payload }) => `${key} ${JSON.parse(payload).start} ${JSON.parse(payload).total}`,
        )
        .sort();
    const source = { brokers, topic: input, group: unique("totals"), timestamp: "time" };
    const commit = (value: string, state = {}) => {
      const aggregates = { total: { fn: "sum", value } };
      const pipeline = {
        sources: [{ kafka: { ...source, sessionTimeout: "6s" } }],
        steps: [
          { keyBy: "value.shop" },
          { window: { type: "tumbling", size: "1h", closing: "partition", aggregates } },
        ],
        sinks: [{ kafka: { brokers, topic: output } }],
      };
      const spec = { image: sluiceImage(), replicas: 3, state, pipeline };
      return namespace.apply(streamDeployment("totals", spec));
    };

    await commit("value.amount - 0.25");
    const wrong = totals(0, (amount) => amount - 0.25);
    await namespace.condition("totals", "Ready");
    await eventually(async () => expect(await results()).toEqual(wrong.toSorted()));

    const reset = { id: "fix-rounding", startAt: new Date(today - DAY).toISOString() };
    await commit("value.amount", { reset });
    await namespace.condition("totals", "Reconciling", { reason: "Resetting" });
    const { status } = await namespace.condition("totals", "Ready");
    expect(status).toMatchObject({ readyReplicas: 3, rollout: { resets: ["fix-rounding"] } });
    const all = [...wrong, ...totals(today - DAY, (amount) => amount)].sort();
    await eventually(async () => expect(await results()).toEqual(all));

    await namespace.kubectl(["delete", "pod", "totals-0"]);
    await eventually(async () =>
      expect(await namespace.kubectl(["logs", "totals-0"])).toMatch(
        /has been done before[^]*has partition/,
      ),
    );
    expect(await results()).toEqual(all);
  },
);
