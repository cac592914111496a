import { cpSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { topicConfigs } from "../../../../engine/kafka/topics.ts";
import { Cache } from "../../../../engine/checkpoint/kafka/cache.ts";
import { groupTable } from "../../../../engine/checkpoint/kafka/commit-id.ts";
import { Store } from "../../../../engine/state/store.ts";
import { kafka } from "../../../support/kafka.ts";
import { scratch } from "../../../support/scratch.ts";
import { openTransaction } from "../../connectors/kafka/transactions.ts";
import { clicks, steps } from "./clicks.ts";
import { newGroup } from "./members.ts";

const COUNT = [{ aggregate: { aggregates: { n: { fn: "count" } } } }];

/** A running count of one key on one partition: any state that is lost or stale shows in it. */
async function counter(options = {}) {
  const subject = await newGroup(COUNT, { partitions: 1, ...options });
  let total = 0;
  /** Adds a record, runs a Job, and checks that the count went on from where it was. */
  async function step(settings = {}) {
    await kafka.write(subject.input, [{ key: "k", value: { time: 1 } }]);
    const ran = await subject.job(settings);
    const counts = Array.from({ length: ++total }, (_, index) => ({ n: index + 1 }));
    expect(await kafka.values(subject.output)).toEqual(counts);
    return {
      ...ran,
      restored: /restoring partitions 0 \(offsets (\d+)/.exec(ran.messages.join())?.[1],
    };
  }
  return { ...subject, step };
}

test("internal topics have the input's partitions, and only the changelog is compacted", async () => {
  const { group, changelog, job } = await newGroup(steps(), { partitions: 3 });
  await job();
  await kafka.withCluster(async (cluster) => {
    for (const [topic, policy] of [
      [changelog, "compact"],
      [`${group}-window-1-repartition`, "delete"],
    ]) {
      expect((await cluster.describe(topic)).leaders).toHaveLength(3);
      expect((await topicConfigs(cluster, topic)).get("cleanup.policy")).toBe(policy);
    }
  });
});

test("a warm folder replays only the changelog's tail, and a lost one all of it", async () => {
  const { step } = await counter();
  const { stateDir } = await step();
  expect((await step({ stateDir })).restored).toBeUndefined();
  expect((await step()).restored).toBe("0");
  expect(Number((await step({ stateDir })).restored)).toBeGreaterThan(0);
});

test.each([
  ["is ahead of the changelog", (copy) => ({ ...copy, offset: copy.offset + 100 })],
  ["is of another changelog", (copy) => ({ ...copy, topicId: "other" })],
  ["holds a transaction that never committed", (copy) => copy],
])("a folder that %s is not trusted", async (_, forge) => {
  const { step, changelog } = await counter();
  const { stateDir } = await step();
  const entry = (await kafka.read(changelog)).find(({ key }) => key.startsWith('["step"'));
  const [role, name, table, key] = JSON.parse(entry.key);
  const store = new Store(stateDir);
  store.table({ role, name, table, partition: "0" }).delete(key);
  const [cache, progress] = [new Cache(store), store.table(groupTable(0, "progress"))];
  const forged = forge(cache.get(0));
  if (forged === cache.get(0)) progress.set("", { ...progress.get(""), sequence: 9, nonce: "x" });
  cache.set(0, forged);
  store.save();
  store.close();
  expect((await step({ stateDir })).restored).toBe("0");
});

test("recovery ends on a compacted changelog, from nothing and from an offset that is gone", async () => {
  const { step, changelog } = await counter();
  const configs = {
    "cleanup.policy": "compact",
    "segment.ms": "1",
    "min.cleanable.dirty.ratio": "0",
  };
  await kafka.topic(changelog, { partitions: 1, configs }, true);
  const [{ stateDir }, old] = [await step(), scratch()];
  cpSync(stateDir, old, { recursive: true });
  for (let more = 0; more < 3; more++) await step({ stateDir });
  const counts = async () =>
    (await kafka.read(changelog)).filter(({ key }) => key.startsWith('["step"'));
  await expect.poll(async () => (await counts()).length).toBe(1);
  expect(Number((await step({ stateDir: old })).restored)).toBeGreaterThan(0);
  expect((await step()).restored).toBe("0");
});

test("recovery ends on a changelog that ends in an aborted transaction, and ignores it", async () => {
  const { step, changelog } = await counter();
  const { stateDir } = await step();
  const wipe = (await kafka.read(changelog)).map(({ key }) => ({ key, value: null }));
  for (const folder of [stateDir, scratch()]) {
    await (await openTransaction({ topic: changelog, partition: 0 }, wipe)).abort();
    await step({ stateDir: folder });
  }
});

test("a recovery that outlasts the session timeout sets off no rebalance", async () => {
  const { input, output, changelog, job, service } = await newGroup(COUNT, {
    source: { sessionTimeout: "3s" },
  });
  const keys = Array.from({ length: 20_000 }, (_, index) => ({
    key: `k${index}`,
    value: { time: 1 },
  }));
  await kafka.write(input, keys);
  await job();
  // Recovery must wait for these, so the test decides how long it takes.
  const blocks = await Promise.all(
    [0, 1].map((partition) =>
      openTransaction({ topic: changelog, partition }, [{ key: "x", value: null }]),
    ),
  );
  const first = await service();
  await expect.poll(() => first.messages.join()).toContain("restoring");
  const second = await service();
  const both = () => [first.terms().at(-1), second.terms().at(-1)];
  await expect.poll(both).toEqual([0, 1].map(() => expect.stringMatching(/^partitions \d of/)));
  const settled = both();
  await sleep(4000);
  expect([first, second].map(({ engine }) => engine.status.phase)).toEqual([
    "starting",
    "starting",
  ]);

  for (const block of blocks) await block.abort();
  await kafka.write(input, keys.slice(0, 10));
  await expect
    .poll(async () =>
      (await kafka.read(output, "-o", "-20")).filter(({ payload }) => payload === '{"n":2}'),
    )
    .toHaveLength(10);
  expect(both()).toEqual(settled);
});

test("offsets that the group has lost are taken from the changelog", async () => {
  const { step, group } = await counter();
  await step();
  await kafka.admin((admin) => admin.deleteGroups({ groups: [group] }));
  await step();
});

test("a changelog that was deleted is not taken for empty state", async () => {
  const { step, changelog } = await counter();
  const { stateDir } = await step();
  await kafka.remove(changelog);
  await expect(step({ stateDir })).rejects.toThrow(`"${changelog}" lacks state that was committed`);
});

test("a changelog of a newer format, or one that Kafka would delete from, is refused", async () => {
  const newer = await counter();
  await newer.step();
  await kafka.kcat(["-P", "-t", newer.changelog, "-K", "|"], "key|2 something new\n");
  await expect(newer.step()).rejects.toThrow(/has format 2, .* Run the newer release/);

  const leaky = await counter();
  await kafka.topic(leaky.changelog, { partitions: 1 }, true);
  await expect(leaky.step()).rejects.toThrow("cleanup.policy=delete");
});

test("more partitions under existing state are refused, even if the changelog got them too", async () => {
  const { step, input, changelog, job } = await counter();
  await step();
  const refusals = [
    [input, `"${input}" has 2 partitions, and had 1 when the step "aggregate-1" stored its state`],
    [changelog, `"${changelog}" has 2 partitions, but the group's state is divided over 1`],
  ];
  for (const [name, refusal] of refusals) {
    await kafka.admin((admin) => admin.createPartitions({ topics: [{ name, count: 2 }] }));
    await expect.poll(() => kafka.kcat(["-L", "-t", name])).toContain("partition 1, leader 1");
    await expect(job()).rejects.toThrow(refusal);
  }
});

test("a change that would make state wrong is refused by a member that has only the changelog", async () => {
  const { input, job } = await newGroup(steps());
  await kafka.write(input, clicks(10));
  await job();
  await expect(job({ steps: steps({ size: "2s" }) })).rejects.toThrow(
    'size was "1s" and is now "2s"',
  );
});

test("the stored format of the changelog stays readable", async () => {
  const { changelog, input, output, job } = await counter();
  await kafka.topic(changelog, { partitions: 1, configs: { "cleanup.policy": "compact" } }, true);
  const lines = [
    '["step","aggregate-1","keys","k"]|1 - [41]',
    '["step","aggregate-1","keys","gone"]|1 - [7]',
    '["step","aggregate-1","keys","gone"]|',
    '["group","notes","progress",""]|1 - !{"sequence":3,"nonce":"a","count":1,"offsets":["map",["list","INPUT",1]]}',
  ];
  await kafka.kcat(
    ["-P", "-t", changelog, "-K", "|", "-Z"],
    lines.join("\n").replace("INPUT", input),
  );
  await kafka.write(
    input,
    ["read", "k", "gone"].map((key) => ({ key, value: { time: 1 } })),
  );
  await job();
  expect(await kafka.values(output)).toEqual([{ n: 42 }, { n: 1 }]);
});
