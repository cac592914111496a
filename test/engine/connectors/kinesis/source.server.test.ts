import { Kinesis } from "@aws-sdk/client-kinesis";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { httpHandler } from "../../../../engine/connectors/kinesis/http-handler.ts";
import { kinesisSource } from "../../../../engine/connectors/kinesis/source.ts";
import { runJob } from "../../../support/engines.ts";
import { scratch } from "../../../support/scratch.ts";
import { AWS, AWS_KEYS, cuttable, meddling, MOTO, newName } from "../cloud.ts";
import { engineOver, readAll } from "../drive.ts";
import { replaySuite } from "../replay-suite.ts";
import { packed } from "./packed.ts";

const client = new Kinesis({ ...AWS, credentials: AWS_KEYS, requestHandler: httpHandler() });

async function newStream(ShardCount = 1) {
  const StreamName = newName();
  await client.createStream({ StreamName, ShardCount });
  const { Shards } = await client.listShards({ StreamName });
  return {
    name: StreamName,
    ids: Shards.map(({ ShardId }) => ShardId),
    source: (settings = {}) => kinesisSource({ stream: StreamName, ...AWS, ...settings }),
    /** Bytes go as they are, and anything else as JSON. */
    async put(values, shard = 0) {
      const Records = values.map((value) => ({
        PartitionKey: "key",
        ExplicitHashKey: Shards[shard].HashKeyRange.StartingHashKey,
        Data: Buffer.isBuffer(value) ? value : Buffer.from(JSON.stringify(value)),
      }));
      await client.putRecords({ StreamName, Records });
    },
  };
}

/** A relay in which `handlers` answer the calls that they are named after, or else return nothing. */
function answering(handlers) {
  return meddling(MOTO, async (exchange) => {
    const ask = async (request) => {
      exchange.body = Buffer.from(JSON.stringify(request));
      return JSON.parse((await exchange.pass()).body);
    };
    const handler = handlers[exchange.headers["x-amz-target"].split(".")[1]];
    const answer = await handler?.(JSON.parse(exchange.body), ask);
    if (answer) exchange.response.writeHead(answer.__type ? 400 : 200).end(JSON.stringify(answer));
  });
}

const shardOf = ({ ShardIterator }) => /shardId-\d+/.exec(atob(ShardIterator))[0];
const THROTTLED = { __type: "ProvisionedThroughputExceededException", message: "Rate exceeded" };

const lossIn = ({ name, ids }) => ({
  position: `${name} ${ids[0]}`,
  cause: expect.stringContaining("longer than the stream's retention"),
});

/** Sets the clock ahead. The emulator's streams keep records for 24 hours. */
function passHours(hours) {
  const now = Date.now() + hours * 3_600_000;
  vi.useFakeTimers({ toFake: ["Date"], now, shouldAdvanceTime: true, advanceTimeDelta: 5 });
  onTestFinished(() => void vi.useRealTimers());
}

replaySuite("kinesis", async (input) => {
  const stream = await newStream(3);
  const put = (some, shard) =>
    stream.put(
      some.map(({ value }) => value),
      shard,
    );
  await put(input.slice(0, 20), 0);
  await put(input.slice(20), 2);
  return { source: () => stream.source(), append: (more) => put(more, 1) };
});

test("a record has its partition key and arrival time, unless fields are named", async () => {
  const [stream, before] = [await newStream(), Date.now()];
  await stream.put([{ room: "hall", at: "2024-05-01T00:00:00Z" }]);
  const [plain] = (await readAll(stream.source())).records;
  expect(plain.key).toBe("key");
  expect(plain.timestamp).toBeGreaterThanOrEqual(before - 1000);
  const arn = `arn:aws:kinesis:us-east-1:123456789012:stream/${stream.name}`;
  const endpoint = await answering({
    // The emulator's iterators need the name.
    GetShardIterator: (request, ask) => ask({ ...request, StreamName: stream.name }),
  });
  const named = { stream: arn, region: undefined, endpoint, key: "room", timestamp: "at" };
  expect((await readAll(stream.source(named))).records).toMatchObject([
    { key: "hall", timestamp: Date.UTC(2024, 4, 1) },
  ]);
});

test("a record that cannot be read follows onError, with its place", async () => {
  const stream = await newStream();
  await stream.put([1, Buffer.from("{oops"), 3]);
  const stateDir = scratch();
  await expect(readAll(stream.source(), { stateDir })).rejects.toThrow(
    new RegExp(`${stream.name} shardId-0+ record 2.*is not JSON`),
  );
  const { values, dead } = await readAll(stream.source(), { stateDir, onError: "deadLetter" });
  expect(values).toEqual([1, 3]);
  expect(dead).toMatchObject([{ raw: "{oops" }]);
});

test("a run may stop within an aggregated record", async () => {
  const [stream, stateDir] = [await newStream(), scratch()];
  await stream.put([
    packed([
      ["a", "1"],
      ["b", "2"],
      ["a", "3"],
    ]),
    4,
  ]);
  const first = engineOver(stream.source(), { stateDir });
  await first.engine.run({ count: 2 });
  const records = [
    ...first.list.records,
    ...(await readAll(stream.source(), { stateDir })).records,
  ];
  expect(records.map(({ key, value }) => key + value)).toEqual(["a1", "b2", "a3", "key4"]);
});

test("latest means the time of the first run, though that read nothing", async () => {
  const [stream, stateDir] = [await newStream(), scratch()];
  await stream.put(["old"]);
  const read = async (startAt, settings?) =>
    (await readAll(stream.source({ startAt }), settings)).values;
  expect(await read("latest", { stateDir })).toEqual([]);
  await stream.put(["new"]);
  expect(await read("latest", { stateDir })).toEqual(["new"]);
  expect(await read("2020-01-01T00:00:00Z")).toEqual(["old", "new"]);
});

test("a reset starts it where that says, whatever its own startAt", async () => {
  const [stream, stateDir] = [await newStream(), scratch()];
  await stream.put([{ n: 1 }]);
  const sources = [{ kinesis: { stream: stream.name, ...AWS, startAt: "latest" } }];
  const read = async (id, startAt) =>
    (await runJob({ sources }, { stateDir, reset: { id, startAt } })).read();
  expect(await read("a", "2020-01-01T00:00:00Z")).toBe(1);
  expect(await read("b", "latest")).toBe(0);
  expect(await read("c", "earliest")).toBe(1);
});

test("a missing stream is named, and so is a change of stream", async () => {
  const [stream, stateDir] = [await newStream(), scratch()];
  await expect(readAll(stream.source({ stream: "absent" }))).rejects.toThrow(
    /cannot list the shards of the stream absent: .*Create it, or correct/,
  );
  await stream.put([1]);
  await readAll(stream.source(), { stateDir });
  await expect(readAll((await newStream()).source(), { stateDir })).rejects.toThrow(stream.name);
});

describe("resharding", () => {
  test("a shard that the emulator splits is read to its end, and its children after it", async () => {
    const stream = await newStream();
    await stream.put([1, 2]);
    const split = { ShardToSplit: stream.ids[0], NewStartingHashKey: "1000" };
    await client.splitShard({ StreamName: stream.name, ...split });
    const asked = [];
    const endpoint = await answering({
      GetRecords: (request) => void asked.push(shardOf(request)),
    });
    expect((await readAll(stream.source({ endpoint }))).values).toEqual([1, 2]);
    expect(asked.map((id) => Number(id.at(-1))).join("")).toMatch(/^0+(12|21)$/);
  });

  /**
   * The emulator goes on writing to closed shards, and copies records at a merge. So four plain
   * shards are shown as the service would show 0 split into 1 and 2, and those merged into 3.
   */
  async function family() {
    const stream = await newStream(4);
    const { ids } = stream;
    const lineage = [[], [ids[0]], [ids[0]], [ids[1], ids[2]]];
    const world = { oldest: 0, resharded: true };
    const isClosed = (id) => world.resharded && id !== ids[3];
    const endpoint = await answering({
      ListShards({ NextToken, StreamName }) {
        if (NextToken && StreamName) return { __type: "InvalidArgumentException" };
        const shards = ids.map((ShardId, at) => ({
          ShardId,
          ParentShardId: lineage[at][0],
          AdjacentParentShardId: lineage[at][1],
          SequenceNumberRange: isClosed(ShardId) ? { EndingSequenceNumber: "99" } : {},
        }));
        if (!world.resharded) return { Shards: shards.slice(0, 1) };
        return NextToken
          ? { Shards: shards.slice(world.oldest, 2) }
          : { Shards: shards.slice(2), NextToken: "more" };
      },
      async GetRecords(request, ask) {
        const closed = isClosed(shardOf(request));
        const reply = await ask({ ...request, Limit: 2 });
        return closed && reply.Records.length < 2 ? { ...reply, NextShardIterator: null } : reply;
      },
    });
    return { stream, world, source: () => stream.source({ endpoint, pollInterval: "10ms" }) };
  }

  test("a child waits for both its parents, across pages of shards and restarts", async () => {
    const [{ stream, source }, stateDir] = [await family(), scratch()];
    const input = [["a1", "a2", "a3"], ["b1"], ["c1", "c2", "c3", "c4", "c5"], ["d1"]];
    for (const [shard, values] of input.entries()) await stream.put(values, shard);
    const values = [];
    for (const count of [2, 4, 99]) {
      const { engine, list } = engineOver(source(), { stateDir });
      await engine.run({ count });
      values.push(...list.values);
    }
    expect(values.filter((value) => value !== "b1")).toEqual(input.toSpliced(1, 1).flat());
    expect(values.slice(3, -1)).toContain("b1");
    expect(values).toHaveLength(10);
  });

  test("a Service follows a split and a merge that come while it runs", async () => {
    const { stream, world, source } = await family();
    world.resharded = false;
    await stream.put([1]);
    const { engine, list } = engineOver(source(), { job: false });
    void engine.run();
    await expect.poll(() => list.values).toEqual([1]);
    for (const shard of [3, 1, 0]) await stream.put([shard + 2], shard);
    world.resharded = true;
    await expect.poll(() => list.values).toEqual([1, 2, 3, 5]);
  });

  test("a parent that expires half read is reported, and holds up no child", async () => {
    const [{ stream, world, source }, stateDir] = [await family(), scratch()];
    await stream.put([1, 2, 3]);
    await stream.put([4], 1);
    await engineOver(source(), { stateDir }).engine.run({ count: 1 });
    world.oldest = 1;
    const { values, dead } = await readAll(source(), { stateDir, onError: "deadLetter" });
    expect(values).toEqual([4]);
    expect(dead).toMatchObject([lossIn(stream)]);
  });

  test("a stream that was made anew is refused, since its shards would pass for read", async () => {
    const [{ world, source }, stateDir] = [await family(), scratch()];
    await readAll(source(), { stateDir });
    world.resharded = false;
    await expect(readAll(source(), { stateDir })).rejects.toThrow("give the source a new name");
  });
});

describe("faults", () => {
  test("expired iterators and empty replies lose and repeat nothing", async () => {
    const stream = await newStream();
    await stream.put([1, 2, 3]);
    let calls = 0;
    const endpoint = await answering({
      GetRecords(request, ask) {
        const empty = { Records: [], NextShardIterator: request.ShardIterator };
        if (++calls === 2) return { __type: "ExpiredIteratorException" };
        if (calls === 3) return { ...empty, MillisBehindLatest: 5000 };
        return ask({ ...request, Limit: 2 });
      },
    });
    const { values, messages } = await readAll(stream.source({ endpoint }));
    expect(values).toEqual([1, 2, 3]);
    expect(messages).toEqual([]);
  });

  test("a throttled shard rests for a second, and holds up no other", async () => {
    const stream = await newStream(2);
    await stream.put(["slow"], 0);
    await stream.put(["fast"], 1);
    const times = [];
    const endpoint = await answering({
      GetRecords: (request) =>
        shardOf(request) === stream.ids[0] && times.push(Date.now()) === 1 ? THROTTLED : undefined,
    });
    expect((await readAll(stream.source({ endpoint }))).values).toEqual(["fast", "slow"]);
    expect(times[1] - times[0]).toBeGreaterThanOrEqual(1000);
    expect(times[2] - times[1]).toBeGreaterThanOrEqual(200);
  });

  /** A relay in which the records before the one numbered `oldest` have expired. */
  const trimmed = (oldest) =>
    answering({
      async GetRecords(request, ask) {
        const reply = await ask(request);
        return { ...reply, Records: reply.Records.filter((one) => one.SequenceNumber >= oldest) };
      },
    });

  test.each([
    [3, [3]],
    [4, []],
  ])("records before number %i that expired unread follow onError, once", async (oldest, rest) => {
    const [stream, stateDir] = [await newStream(), scratch()];
    await stream.put([1, 2, 3]);
    await engineOver(stream.source(), { stateDir }).engine.run({ count: 1 });
    passHours(25);
    const endpoint = await trimmed(oldest);
    const read = (onError) => readAll(stream.source({ endpoint }), { stateDir, onError });
    await expect(read("fail")).rejects.toThrow("longer than the stream's retention");
    expect(await read("deadLetter")).toMatchObject({ values: rest, dead: [lossIn(stream)] });
    expect((await read("fail")).values).toEqual([]);
  });

  test("nothing is reported while the last record that was read is still kept", async () => {
    const [stream, stateDir] = [await newStream(), scratch()];
    await stream.put([1, 2, 3]);
    await engineOver(stream.source(), { stateDir }).engine.run({ count: 1 });
    passHours(25);
    expect((await readAll(stream.source(), { stateDir })).values).toEqual([2, 3]);
  });

  test("a shard that was only quiet for longer than the retention has lost nothing", async () => {
    const [stream, stateDir] = [await newStream(), scratch()];
    await stream.put([1]);
    await readAll(stream.source(), { stateDir });
    passHours(20);
    await readAll(stream.source(), { stateDir });
    passHours(20);
    await stream.put([2]);
    const source = stream.source({ endpoint: await trimmed(2) });
    expect((await readAll(source, { stateDir })).values).toEqual([2]);
  });

  test("a Service carries on after an outage", async () => {
    const [stream, line] = [await newStream(2), await cuttable(MOTO)];
    await stream.put([1]);
    const source = stream.source({ endpoint: line.url, pollInterval: "10ms" });
    const { engine, list, messages } = engineOver(source, { job: false });
    void engine.run();
    await expect.poll(() => list.values).toEqual([1]);
    line.cut();
    await stream.put([2, 3]);
    await expect.poll(() => messages.join()).toContain("trying again");
    line.mend();
    await expect.poll(() => list.values).toEqual([1, 2, 3]);
  });
});
