// The same requests go to the in-memory Kafka and to a real broker, and must get the same answers.
import { Connection, createAPI, Writer } from "@platformatic/kafka";
import { describe, expect, onTestFinished, test } from "vitest";
import { clientOf, kafka, unique } from "../kafka.ts";
import { type ApiName, APIS, ERRORS } from "./apis.ts";
import { batchOf, headerOf, messagesOf, split } from "./batches.ts";
import { decode, encode } from "./codec.ts";
import { memoryKafka } from "./index.ts";

async function inMemory() {
  const cluster = memoryKafka();
  onTestFinished(() => cluster[Symbol.dispose]());
  return (await cluster.connect()).brokers;
}

/** A topic of two partitions, a group, and requests about them. */
async function open(brokers: string[]) {
  const name = await clientOf(() => brokers).topic("contract", { partitions: 2 });
  const group = unique("contract");
  const [host, port] = brokers[0].split(":");

  async function send(api: ApiName, body: object) {
    const { key, version, request, response, flexible } = APIS[api];
    const write = () => encode(Writer.create(), request, body, flexible);
    const read = (_id, _key, _version, reader) => decode(reader, response, flexible);
    const connection = new Connection("test");
    await connection.connect(host, Number(port));
    const call = createAPI(key, version, write, read, flexible, flexible);
    return call.async(connection).finally(() => connection.close());
  }
  const about = async (api: ApiName, partitions: unknown[], rest = {}) =>
    (await send(api, { ...rest, topics: [{ name, partitions }] })).topics[0].partitions;

  /** A new broker makes its coordinators when they are first asked for. */
  for (const type of [0, 1]) {
    await expect
      .poll(() => send("findCoordinator", { key: group, type }))
      .toMatchObject({ error: 0 });
  }
  await expect.poll(() => send("offsetFetch", { group })).toMatchObject({ error: 0 });

  const write = async (partition: number, values: string[], producer = undefined) => {
    const records = batchOf(
      values.map((value) => ({ value })),
      producer,
    );
    const settings = { ...producer, acks: -1, timeout: 30_000 };
    return (await about("produce", [{ partition, records }], settings))[0];
  };

  const fetch = (offsets: number[], { share = 1e6, maxWait = 0 } = {}) =>
    about(
      "fetch",
      offsets.map((offset, partition) => ({ partition, offset, maxBytes: share, leaderEpoch: -1 })),
      { replica: -1, maxWait, minBytes: 1, maxBytes: 1e7, isolation: 1, sessionEpoch: -1 },
    );

  async function producer(transactionalId = unique("contract")) {
    const init = { transactionalId, timeout: 60_000, producerId: -1, epoch: -1 };
    let answer;
    await expect.poll(async () => (answer = await send("initProducerId", init)).error).toBe(0);
    const id = { transactionalId, producerId: answer.producerId, epoch: answer.epoch };
    return {
      id,
      add: () =>
        expect.poll(() => about("addPartitionsToTxn", [0], id)).toMatchObject([{ error: 0 }]),
      write: (sequence: number, ...values: string[]) => write(0, values, { ...id, sequence }),
      end: async (commit: boolean) => (await send("endTxn", { ...id, commit })).error,
      async commitOffset(offset: number, member: object = { generation: -1, memberId: "" }) {
        await expect
          .poll(() => send("addOffsetsToTxn", { ...id, group }))
          .toMatchObject({ error: 0 });
        const offsets = [{ partition: 0, offset, leaderEpoch: -1, metadata: "note" }];
        return (await about("txnOffsetCommit", offsets, { ...id, group, ...member }))[0].error;
      },
    };
  }

  const join = async (instanceId: string, memberId = "", sessionTimeout = 60_000) => ({
    instanceId,
    ...(await send("joinGroup", {
      ...{ group, instanceId, memberId, sessionTimeout, rebalanceTimeout: 60_000 },
      protocolType: "test",
      protocols: [{ name: "test", metadata: Buffer.from(unique("subscription")) }],
    })),
  });
  /** The leader gives each member its own instance id as its assignment. */
  async function sync(joined) {
    const assignments = joined.members.map(({ memberId, instanceId }) => {
      return { memberId, assignment: Buffer.from(instanceId) };
    });
    return String((await send("syncGroup", { group, ...joined, assignments })).assignment);
  }
  const beat = async (joined) => (await send("heartbeat", { group, ...joined })).error;
  const leave = (joined) => send("leaveGroup", { group, members: [joined] });
  const committed = async (stable: boolean) =>
    (await about("offsetFetch", [0], { group, stable }))[0];

  return { about, write, fetch, producer, committed, join, sync, beat, leave };
}

const valuesIn = ({ records }) =>
  split(records).flatMap((batch) =>
    headerOf(batch).control ? ["marker"] : messagesOf(batch).map(({ value }) => value[0]),
  );

describe.each([
  ["the in-memory Kafka", inMemory],
  ["a real broker", async () => kafka.brokers],
])("%s", (_, start) => {
  test("lets only the first partition with data exceed its share of a fetch", async () => {
    const { write, fetch } = await open(await start());
    for (const partition of [0, 1]) {
      for (const letter of "ab") await write(partition, [letter.repeat(1000)]);
    }
    const small = await fetch([0, 0], { share: 500 });
    expect(small.map(valuesIn)).toEqual([["a"], []]);
    expect(small[1]).toMatchObject({ error: 0, end: 2, stable: 2, records: Buffer.alloc(0) });
    expect((await fetch([2, 0], { share: 500 })).map(valuesIn)).toEqual([[], ["a"]]);
    const cut = await fetch([0, 0], { share: 1500 });
    expect(cut.map(({ records }) => records.length)).toEqual([1500, 1500]);
  });

  test("holds a fetch until a write, and refuses offsets outside the log", async () => {
    const { write, fetch, about } = await open(await start());
    const waiting = fetch([0], { maxWait: 25_000 });
    await fetch([0], { maxWait: 50 });
    await write(0, ["a", "b"]);
    expect((await waiting).map(valuesIn)).toEqual([["a", "b"]]);
    await about("deleteRecords", [{ partition: 0, offset: 1 }], { timeout: 30_000 });
    const outside = { error: ERRORS.OFFSET_OUT_OF_RANGE };
    expect(await fetch([0, 1])).toMatchObject([outside, outside]);
    expect((await fetch([1])).map(valuesIn)).toEqual([["a", "b"]]);
  });

  test("tells where a leader epoch ends, and refuses one that has yet to begin", async () => {
    const { write, about } = await open(await start());
    await write(0, ["a", "b"]);
    const endOf = (epoch: number, leaderEpoch = 0) =>
      about("offsetForLeaderEpoch", [{ partition: 0, leaderEpoch, epoch }], { replica: -1 });
    expect(await endOf(0)).toMatchObject([{ error: 0, epoch: 0, end: 2 }]);
    expect(await endOf(1)).toMatchObject([{ error: 0, epoch: -1, end: -1 }]);
    const unknown = [{ error: ERRORS.UNKNOWN_LEADER_EPOCH }];
    expect(await endOf(0, 1)).toMatchObject(unknown);
    const wanted = [{ partition: 0, offset: 0, maxBytes: 1000, leaderEpoch: 1 }];
    expect(await about("fetch", wanted, { replica: -1, sessionEpoch: -1 })).toMatchObject(unknown);
  });

  test("hides what follows an open transaction, and lists it once it is aborted", async () => {
    const { write, fetch, producer } = await open(await start());
    const one = await producer();
    await write(0, ["a"]);
    expect(await one.write(0, "x")).toMatchObject({ error: ERRORS.INVALID_TXN_STATE });
    await one.add();
    expect(await one.write(0, "b")).toMatchObject({ error: 0, offset: 1 });
    expect(await one.write(0, "b")).toMatchObject({ error: 0, offset: 1 });
    expect(await one.write(5, "x")).toMatchObject({ error: ERRORS.OUT_OF_ORDER_SEQUENCE_NUMBER });
    await write(0, ["c"]);
    const [during] = await fetch([0]);
    expect([valuesIn(during), during.stable, during.end]).toEqual([["a"], 1, 3]);

    expect(await one.end(false)).toBe(0);
    const aborted = [{ producerId: one.id.producerId, first: 1 }];
    await expect.poll(() => fetch([0])).toMatchObject([{ stable: 4, end: 4, aborted }]);
    expect((await fetch([0])).map(valuesIn)).toEqual([["a", "b", "c", "marker"]]);
  });

  test("keeps offsets pending until their commit, and fences an earlier producer", async () => {
    const { producer, committed } = await open(await start());
    const old = await producer();
    expect([await old.commitOffset(1), await old.end(true)]).toEqual([0, 0]);
    await expect.poll(() => committed(true)).toMatchObject({ offset: 1, metadata: "note" });
    await old.add();
    await old.commitOffset(2);
    expect(await committed(true)).toMatchObject({ error: ERRORS.UNSTABLE_OFFSET_COMMIT });
    expect(await committed(false)).toMatchObject({ error: 0, offset: 1 });

    await producer(old.id.transactionalId);
    expect(await old.write(0, "x")).toMatchObject({ error: ERRORS.INVALID_PRODUCER_EPOCH });
    expect(await old.end(true)).toBe(ERRORS.PRODUCER_FENCED);
    await expect.poll(() => committed(true)).toMatchObject({ error: 0, offset: 1 });
  });

  test("rebalances for a new member, and refuses offsets of the generation before", async () => {
    const { producer, join, sync, beat, leave } = await open(await start());
    const writer = await producer();
    const first = await join("a");
    expect(await sync(first)).toBe("a");
    const joining = join("b");
    await expect.poll(() => beat(first)).toBe(ERRORS.REBALANCE_IN_PROGRESS);
    expect(await writer.commitOffset(1, first)).toBe(0);

    const [a, b] = await Promise.all([join("a", first.memberId), joining]);
    expect([a.generation, a.members.length, b.members]).toEqual([first.generation + 1, 2, []]);
    expect(await Promise.all([sync(b), sync(a)])).toEqual(["b", "a"]);
    expect(await writer.commitOffset(2, first)).toBe(ERRORS.ILLEGAL_GENERATION);
    expect(await writer.end(false)).toBe(0);
    await leave(b);
    expect([await beat(a), await beat(b)]).toEqual([
      ERRORS.REBALANCE_IN_PROGRESS,
      ERRORS.UNKNOWN_MEMBER_ID,
    ]);
  });

  test("gives a restarted member its assignment, and drops a silent one", async () => {
    const { join, sync, beat } = await open(await start());
    const before = await join("a", "", 4000);
    await sync(before);
    const after = await join("a", "", 4000);
    expect(after).toMatchObject({ generation: before.generation, leader: before.memberId });
    expect([await sync(after), await beat(before)]).toEqual(["a", ERRORS.FENCED_INSTANCE_ID]);
    expect((await join("b")).members).toMatchObject([{ instanceId: "b" }]);
    expect(await beat(after)).toBe(ERRORS.UNKNOWN_MEMBER_ID);
  });
});
