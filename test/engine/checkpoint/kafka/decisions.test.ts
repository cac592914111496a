import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { pipelineSchema, replicaProblem } from "../../../../crds/pipeline/index.ts";
import {
  assign,
  decodeBid,
  decodeShare,
  encodeBid,
  encodeShare,
} from "../../../../engine/checkpoint/kafka/assignment.ts";
import { canCatchUp } from "../../../../engine/checkpoint/kafka/cache.ts";
import {
  allQuietSince,
  hear,
  IDLE_LEASE,
  nothingHeard,
  slowestSender,
} from "../../../../engine/checkpoint/kafka/senders.ts";
import { stagesOf } from "../../../../engine/checkpoint/kafka/stages.ts";
import { readTransit, writeRow } from "../../../../engine/checkpoint/kafka/transit.ts";
import { Row } from "../../../../engine/record.ts";

describe("assign", () => {
  const some = fc.uniqueArray(fc.nat(24));
  const bids = fc.array(
    fc.record({ count: fc.integer({ min: 1, max: 20 }), owned: some, warm: some }),
    { minLength: 1 },
  );

  test("gives out each partition once, evenly, and moves none if nothing has changed", async () => {
    const property = fc.property(bids, (all) => {
      const shares = assign(all);
      const given = shares.flatMap(({ partitions }) => partitions).sort((a, b) => a - b);
      expect(given).toEqual([...Array(Math.max(...all.map(({ count }) => count))).keys()]);
      const sizes = shares.map(({ partitions }) => partitions.length);
      expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);
      expect(assign(all.map((bid, at) => ({ ...bid, owned: shares[at].partitions })))).toEqual(
        shares,
      );
      expect(decodeShare(encodeShare(shares[0], ["a", "b"]))).toEqual(shares[0]);
      expect(decodeBid(encodeBid(all[0], ["a", "b"]))).toMatchObject(all[0]);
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

test.each([
  ["filter window", false, "filter window"],
  ["keyBy filter", false, "keyBy filter"],
  ["keyBy filter window window", false, "keyBy filter | window window"],
  ["lookup window keyBy window", true, "lookup | window keyBy | window"],
  ["filter series window", false, "filter | series window"],
])("the steps %s, with rekeyed %s, run as: %s", (names, rekeyed, expected) => {
  const kinds = {
    keyBy: { rekeys: true },
    window: { stateShape: {} },
    lookup: { stateShape: {}, feed: {} },
    series: { stateShape: {}, groupKey: String },
  };
  const stages = stagesOf(
    names.split(" ").map((name) => ({ name, step: kinds[name] ?? {} })),
    rekeyed,
  );
  expect(stages.map(({ steps }) => steps.map(({ name }) => name).join(" ")).join(" | ")).toBe(
    expected,
  );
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

test("an idle sender is passed over only while its word is recent, an ended one in its generation", () => {
  const heard = nothingHeard(2);
  hear(heard, 0, { time: 50, at: 1 });
  expect(slowestSender(heard, 1)).toBe(-Infinity);
  hear(heard, 1, { time: 10, at: 1, quietSince: 0 });
  expect([slowestSender(heard, 1), allQuietSince(heard, 1)]).toEqual([50, undefined]);
  hear(heard, 0, { time: 60, at: 2 + IDLE_LEASE });
  expect(slowestSender(heard, 1)).toBe(10);
  hear(heard, 1, { time: 10, at: 3, endedIn: 1 });
  expect([slowestSender(heard, 1), slowestSender(heard, 2)]).toEqual([60, 10]);
});

test("a row passes a repartition topic whole, in a format that stays readable", () => {
  const read = (text) =>
    readTransit({ data: Buffer.from(text), valueStart: 0, valueEnd: 1e6, offset: 0 }, {});
  const fields = { nanos: 7, headers: { h: Buffer.from([200]) }, roles: new Map([["a", "tag"]]) };
  const row = Object.assign(new Row("\ud800", { big: 2n ** 63n, nan: NaN }, 5, 3), fields);
  expect(read(writeRow(2, row))).toEqual({ from: 2, row: { ...row.toJSON(), ...fields, time: 3 } });
  expect(read('[1,2,"k",{"a":1},5,3,"clicks"]').row).toMatchObject({
    key: "k",
    value: { a: 1 },
    source: "clicks",
  });
  expect(read('[1,2,{"time":9}]')).toEqual({ from: 2, mark: { time: 9 } });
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
