import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { pipelineSchema, replicaProblem } from "../../../../crds/pipeline/index.ts";
import {
  assign,
  decodeSubscription,
  decodeAssignment,
  encodeSubscription,
  encodeAssignment,
} from "../../../../engine/checkpoint/kafka/assignment.ts";
import { canCatchUp } from "../../../../engine/checkpoint/kafka/cache.ts";
import { decodeMessage, encodeRow } from "../../../../engine/checkpoint/kafka/repartition/codec.ts";
import {
  addReport,
  allQuietFor,
  IDLE_LEASE,
  noReports,
  slowestSender,
} from "../../../../engine/checkpoint/kafka/repartition/senders.ts";
import { Row } from "../../../../engine/record.ts";

describe("assign", () => {
  const some = fc.uniqueArray(fc.nat(24));
  const subscriptions = fc.array(
    fc.record({ count: fc.integer({ min: 1, max: 20 }), owned: some, warm: some }),
    { minLength: 1 },
  );

  test("gives out each partition once, evenly, and moves none if nothing has changed", async () => {
    const property = fc.property(subscriptions, (all) => {
      const shares = assign(all);
      const given = shares.flatMap(({ partitions }) => partitions).sort((a, b) => a - b);
      expect(given).toEqual([...Array(Math.max(...all.map(({ count }) => count))).keys()]);
      const sizes = shares.map(({ partitions }) => partitions.length);
      expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);
      expect(
        assign(all.map((subscription, at) => ({ ...subscription, owned: shares[at].partitions }))),
      ).toEqual(shares);
      expect(decodeAssignment(encodeAssignment(shares[0], ["a", "b"]))).toEqual(shares[0]);
      expect(decodeSubscription(encodeSubscription(all[0], ["a", "b"]))).toMatchObject(all[0]);
    });
    await fc.assert(property, { seed: 1 });
  });

  test("a member that comes back gets partitions that are on its disk", () => {
    const shares = assign([
      { count: 4, owned: [0, 1, 2, 3], warm: [0, 1, 2, 3] },
      { count: 4, owned: [], warm: [0, 1] },
    ]);
    expect(shares.map(({ partitions }) => partitions)).toEqual([
      [2, 3],
      [0, 1],
    ]);
  });
});

test("a copy is not caught up once Kafka may have forgotten a deletion", () => {
  const [copy, topic] = [
    { topicId: "a", offset: 10, since: 0 },
    { name: "t", id: "a", deleteRetention: 100 },
  ];
  expect(canCatchUp(copy, topic, 50, 99)).toBe(true);
  expect(canCatchUp(copy, topic, 50, 100)).toBe(false);
  expect(canCatchUp(copy, topic, 11, 100)).toBe(true);
});

test("an idle sender is passed over only while its report is recent, an ended one in its generation", () => {
  const senders = noReports(2);
  addReport(senders, 0, { time: 50, at: 1 });
  expect(slowestSender(senders, 1)).toBe(-Infinity);
  addReport(senders, 1, { time: 10, at: 1, quietSince: 0 });
  expect([slowestSender(senders, 1), allQuietFor(senders, 1, 1)]).toEqual([50, 0]);
  addReport(senders, 0, { time: 60, at: 2 + IDLE_LEASE });
  expect(slowestSender(senders, 1)).toBe(10);
  addReport(senders, 1, { time: 10, at: 3, endedIn: 1 });
  expect([slowestSender(senders, 1), slowestSender(senders, 2)]).toEqual([60, 10]);
});

test("an idle sender that holds results is still waited for", () => {
  const senders = noReports(2);
  addReport(senders, 0, { time: 50, at: 100 });
  addReport(senders, 1, { time: 10, at: 100, quietSince: 0, holds: true });
  expect(slowestSender(senders, 1)).toBe(10);
});

test("quiet grows past idleTimeout only while every sender renews its report", () => {
  const senders = noReports(2);
  addReport(senders, 0, { time: 0, at: 100_000, quietSince: 0 });
  addReport(senders, 1, { time: 0, at: 160_000, quietSince: 99_000 });
  expect(allQuietFor(senders, 1, 5000)).toBe(5000);
  addReport(senders, 0, { time: 0, at: 160_000, quietSince: 0 });
  expect(allQuietFor(senders, 1, 5000)).toBe(61_000);
});

test("a row passes a repartition topic whole, in a format that stays readable", () => {
  const read = (text) =>
    decodeMessage({ data: Buffer.from(text), valueStart: 0, valueEnd: 1e6, offset: 0 }, {});
  const fields = { nanos: 7, headers: { h: Buffer.from([200]) }, roles: new Map([["a", "tag"]]) };
  const row = Object.assign(new Row("\ud800", { big: 2n ** 63n, nan: NaN }, 5, 3), fields);
  expect(read(encodeRow(2, row))).toEqual({ from: 2, row, source: "" });
  expect(read(encodeRow(2, Object.assign(new Row("k", 1, 9, 3), { ahead: true }))).row.ahead).toBe(
    true,
  );
  expect(read('[1,2,"k",{"a":1},5,3,"clicks"]')).toMatchObject({
    row: { key: "k", value: { a: 1 }, timestamp: 5, watermark: 3 },
    source: "clicks",
  });
  expect(read('[1,2,{"time":9}]')).toEqual({ from: 2, watermark: { time: 9 } });
  expect(() => read("[2]")).toThrow("has format 2");
});

test.each([
  [[{ group: "g" }, { group: "g", topic: "b" }], undefined],
  [[{}], "has no group"],
  [[{ group: "g" }, { group: "h", topic: "b" }], "differ in their brokers or group"],
  [[{ group: "g" }, { group: "g" }], "repeats a topic"],
])("Kafka sources %j may be shared, or else: %s", (settings, problem) => {
  const sources = settings.map((more, at) => ({
    name: `s${at}`,
    kafka: { brokers: ["k:9092"], topic: "a", ...more },
  }));
  const found = replicaProblem(pipelineSchema.parse({ sources, sinks: [{ console: {} }] }));
  expect(found).toEqual(problem && expect.stringContaining(problem));
});
