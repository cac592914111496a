import * as fc from "fast-check";
import { afterEach, describe, expect, test, vi } from "vitest";
import { diagnoseAws } from "../../../engine/cloud/aws.ts";
import { cloudCall } from "../../../engine/cloud/call.ts";
import { fileSource } from "../../../engine/connectors/file/source.ts";
import { httpSink } from "../../../engine/connectors/http.ts";
import { unpack } from "../../../engine/connectors/kinesis/aggregated.ts";
import { kinesisSource } from "../../../engine/connectors/kinesis/source.ts";
import { messageReader } from "../../../engine/connectors/messages.ts";
import { Seen } from "../../../engine/connectors/pubsub/seen.ts";
import { pubsubSource } from "../../../engine/connectors/pubsub/source.ts";
import { redisSink } from "../../../engine/connectors/redis/sink.ts";
import { Outage } from "../../../engine/errors.ts";
import { packed, sealed } from "./kinesis/packed.ts";

test.each([
  [fileSource, { path: "gs://a/b" }, "file.path: gs:// is not a place for files"],
  [fileSource, { path: "s3:///b" }, "file.path: must name a bucket"],
  [fileSource, { path: "az://a/b" }, "file.path: needs azure beside it"],
  [fileSource, { path: "data", s3: {} }, "file.s3: needs a path that starts with s3://"],
  [fileSource, { path: "s3://a", azure: { account: "abc" } }, "file.azure: needs a path"],
  [fileSource, { path: "az://a", azure: {} }, "needs exactly one of account"],
  [fileSource, { path: "s3://a", s3: { accessKeyId: "a" } }, "needs both accessKeyId and"],
  [fileSource, { path: "s3://a", s3: { endpoint: "minio:9000" } }, "must be a URL such as"],
  [fileSource, { path: "az://a", azure: { endpoint: "https://a?sig=1" } }, "or a query"],
  [redisSink, { url: "redis://host/cache" }, "redis.url: must be a URL such as"],
  [redisSink, { url: "redis://:100%@host" }, "redis.url: has a % in its credentials"],
  [redisSink, { url: "redis://host", timeout: "0s" }, "redis.timeout: must be longer than 0s"],
  [httpSink, { url: "http://host?a=1", timeout: "30d" }, "http.timeout: must be at most 1d"],
  [kinesisSource, { stream: "a b" }, "kinesis.stream: must be a stream's ARN"],
  [kinesisSource, { stream: "a", startAt: "TRIM_HORIZON" }, "must be earliest, latest, or a time"],
  [pubsubSource, { project: "p", subscription: "projects/p/subscriptions/s" }, "id alone"],
])("wrong settings are refused: %$", (source, settings, message) => {
  expect(() => source(settings)).toThrow(message);
});

describe("a call to a cloud", () => {
  afterEach(() => void vi.useRealTimers());
  const call = { action: "read a", diagnose: (error) => diagnoseAws(error, "Allow it") };
  const failure = (name, httpStatusCode?, more = {}) => {
    const error = Object.assign(new Error("No."), { name, $metadata: { httpStatusCode } }, more);
    return cloudCall(call, () => Promise.reject(error)).catch((thrown) => thrown);
  };

  test("is given up as an outage, though the SDK ignores its signal", async () => {
    vi.useFakeTimers();
    const result = cloudCall(call, () => new Promise(() => undefined)).catch((error) => error);
    await vi.runAllTimersAsync();
    expect(await result).toEqual(new Outage("cannot read a: there was no answer in 1m"));
  });

  test.each([
    ["SlowDown", 503],
    ["RequestTimeout", 400],
    ["LimitExceededException", 400],
    ["KMSThrottlingException", 400],
    ["TimeoutError", undefined],
  ])("takes %s as an outage", async (name, status) => {
    expect(await failure(name, status)).toBeInstanceOf(Outage);
  });

  test("passes on how long to wait", async () => {
    const $response = { headers: { "retry-after": "7" } };
    expect(await failure("TooManyRequests", 429, { $response })).toMatchObject({
      retryAfter: 7000,
    });
  });

  test.each([
    ["AccessDeniedException", 400, "Allow it."],
    ["SignatureDoesNotMatch", 403, "Correct or renew the credentials."],
    ["InvalidObjectState", 403, "Restore it from the archive"],
    ["CredentialsProviderError", undefined, "Give the pod a role"],
    ["NotImplemented", 501, "cannot read a: NotImplemented: No."],
  ])("takes %s as final", async (name, status, message) => {
    const error = await failure(name, status);
    expect(error).not.toBeInstanceOf(Outage);
    expect(error.message).toContain(message);
  });
});

describe("a message", () => {
  const read = (bytes, format?) =>
    messageReader({ format }, console)([{ value: Buffer.from(bytes), position: "p" }], 0);

  test.each([
    ["\uFEFF[1]\r\n", undefined, [1]],
    ["9007199254740993", undefined, 9007199254740993n],
    ["", undefined, null],
    ["{", "text", "{"],
    [[0xff], "bytes", Buffer.from([0xff])],
  ])("is read: %j", (bytes, format, value) => {
    expect(read(bytes, format).records[0].value).toEqual(value);
  });

  test.each([
    ["set format to text", "hello"],
    ["set format to bytes", [0xff]],
    ["nested deeper than the limit of 500", "[".repeat(9000) + "]".repeat(9000)],
  ])("is unreadable: %s", (cause, bytes) => {
    expect(read(bytes).unreadable).toMatchObject([{ cause: expect.stringContaining(cause) }]);
  });
});

describe("an aggregated Kinesis record", () => {
  const text = fc.string({ maxLength: 300, size: "max" });

  test("gives the records that were packed", async () => {
    const property = fc.property(fc.array(fc.tuple(text, text), { minLength: 1 }), (records) => {
      const found = unpack({ key: "outer", data: packed(records) });
      expect(found.map(({ key, data }) => [key, String(data)])).toEqual(records);
    });
    await fc.assert(property, { seed: 1, numRuns: 30 });
  });

  test.each([
    ["a wrong checksum", packed([["a", "1"]]).fill(0, 20)],
    ["a length past its end", sealed(Buffer.from([26, 99, 8]))],
    ["an unfinished number", sealed(Buffer.from([26, 255]))],
    ["the magic number alone", sealed(Buffer.alloc(0)).subarray(0, 4)],
  ])("is kept as it is with %s", (_flaw, data) => {
    expect(unpack({ key: "outer", data })).toEqual([{ key: "outer", data }]);
  });
});

describe("the ids of Pub/Sub messages", () => {
  const DAY = 86_400_000;
  const many = (batch) => Array.from({ length: 100_000 }, (_, n) => ({ id: `${batch}-${n}` }));
  const one = [{ id: "one" }];

  test("tell a repeat, within a batch too, and are forgotten behind 100,000 others", () => {
    const state = new Map();
    const seen = new Seen(state);
    expect(seen.admit(1, [...one, ...one], 0)).toEqual(one);
    expect(seen.admit(2, one, 0)).toEqual([]);
    seen.admit(3, many(3), 0);
    expect([...state.keys()]).toEqual(["batch:3"]);
    expect(seen.admit(4, one, 0)).toEqual(one);
  });

  test("of the batch before a restart outlast a backlog, for a day", () => {
    const state = new Map();
    new Seen(state).admit(1, one, 0);
    const seen = new Seen(state);
    seen.admit(2, many(2), 0);
    expect(seen.admit(3, one, DAY - 1)).toEqual([]);
    seen.admit(4, [], DAY);
    expect([...state.keys()]).toEqual(["batch:2"]);
  });
});
