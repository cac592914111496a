import { execFile } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:tls";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { redisSink } from "../../../engine/connectors/redis/sink.ts";
import { memorySource } from "../../../engine/connectors/memory.ts";
import { crashSuite } from "./crash-suite.ts";
import { engineOver, readAll } from "./drive.ts";

// An instance of its own, since the tests stop it and fill it up.
const PORT = "26379";
const url = `redis://127.0.0.1:${PORT}`;
const run = promisify(execFile);
const server = (action) => run("test/rig/servers", [action, `redis:${PORT}`]);
beforeAll(() => server("up"));
afterAll(() => server("down"));

async function redis(...command) {
  const { stdout } = await run("redis-cli", ["-h", "127.0.0.1", "-p", PORT, "--json", ...command]);
  return JSON.parse(stdout);
}

async function write(options, records) {
  const prefix = `${randomUUID()}:`;
  const sinks = { redis: redisSink({ url, prefix, ...options }) };
  const source = memorySource(records.map(([key, value]) => ({ key, value })));
  const { dead } = await readAll(source, { sinks, onError: "deadLetter" });
  return { prefix, causes: dead.map(({ cause }) => cause) };
}

crashSuite("redis, as strings,", "exactly once", () => {
  const prefix = `${randomUUID()}:`;
  return {
    sink: () => redisSink({ url, prefix, key: "value.id" }),
    stored: async () =>
      (await redis("MGET", ...(await redis("KEYS", `${prefix}*`)))).map((text) => JSON.parse(text)),
  };
});

crashSuite("redis, as a stream,", "at least once", () => {
  const prefix = randomUUID();
  const valueOf = ([, [, id, , room, , time, , temp, , note]]) => ({
    id: +id,
    room,
    time: +time,
    temp: +temp,
    note,
  });
  return {
    sink: () => redisSink({ url, prefix, key: "''", type: "stream" }),
    stored: async () => (await redis("XRANGE", prefix, "-", "+")).map(valueOf),
  };
});

test("a string is text or JSON, lives for ttl, and a null value deletes it", async () => {
  const records = [
    ["a", "x\r\ny"],
    ["b", { id: 2n ** 60n }],
    ["c", 1],
    ["c", null],
  ];
  const { prefix } = await write({ ttl: "1h" }, records);
  expect(await redis("MGET", `${prefix}a`, `${prefix}b`, `${prefix}c`)).toEqual([
    "x\r\ny",
    '{"id":1152921504606846976}',
    null,
  ]);
  expect(await redis("TTL", `${prefix}a`)).toBeGreaterThan(3000);
});

test("a hash merges fields, and a null field deletes its own", async () => {
  const records = [
    ["a", { x: 1, y: [2], z: 3 }],
    ["a", { z: null }],
    ["a", {}],
    ["a", 5],
    [null, {}],
  ];
  const { prefix, causes } = await write({ type: "hash" }, records);
  expect(await redis("HGETALL", `${prefix}a`)).toEqual({ x: "1", y: "[2]" });
  expect(causes).toEqual([
    expect.stringContaining("has no fields"),
    expect.stringContaining("no key"),
  ]);
});

test("a sorted set keeps its highest members, and a stream its newest entries", async () => {
  const records = [
    ["a", 5],
    ["b", 9],
    ["c", 1],
    ["a", 12],
    ["d", "many"],
  ];
  const top = await write(
    { type: "sortedSet", key: "'top'", score: "value", maxLength: 2 },
    records,
  );
  expect(await redis("ZREVRANGE", `${top.prefix}top`, "0", "-1")).toEqual(["a", "b"]);
  expect(top.causes).toEqual([expect.stringContaining("must be a finite number")]);

  const log = await write({ type: "stream", key: "'log'", maxLength: 2 }, records);
  expect((await redis("XRANGE", `${log.prefix}log`, "-", "+")).map(([, fields]) => fields)).toEqual(
    [
      ["value", "12"],
      ["value", "many"],
    ],
  );
});

test("a key of another type rejects that record alone, and is not made to expire", async () => {
  const { prefix } = await write({}, [["a", "text"]]);
  const { causes } = await write({ prefix, type: "hash", ttl: "1h" }, [
    ["a", { x: 1 }],
    ["b", { x: 2 }],
  ]);
  expect(causes).toEqual([expect.stringContaining("WRONGTYPE")]);
  expect(await redis("HGET", `${prefix}b`, "x")).toBe("2");
  expect(await redis("TTL", `${prefix}a`)).toBe(-1);
  expect(await redis("TTL", `${prefix}b`)).toBeGreaterThan(3000);
});

test("with TLS, the server is told which host is meant", async () => {
  const { promise: asked, resolve } = Promise.withResolvers();
  const tls = createServer({ SNICallback: (name, done) => (resolve(name), done(new Error())) });
  await once(tls.listen(0, "localhost"), "listening");
  onTestFinished(() => void tls.close());
  const sink = redisSink({ url: `rediss://localhost:${tls.address().port}` });
  await expect(sink.open()).rejects.toThrow("Redis at localhost");
  expect(await Promise.race([asked, "no name"])).toBe("localhost");
});

test("a password is checked, and a wrong one ends the run", async () => {
  await redis("ACL", "SETUSER", "writer", "on", ">right", "~*", "+@all");
  const { prefix } = await write({ username: "writer", password: "right" }, [["a", 1]]);
  expect(await redis("GET", `${prefix}a`)).toBe("1");
  await expect(write({ username: "writer", password: "wrong" }, [])).rejects.toThrow(
    /WRONGPASS.*Check url/,
  );
});

test("nothing is lost while the server is down, full or silent", async () => {
  const [prefix, source] = [`${randomUUID()}:`, memorySource()];
  const sinks = { redis: redisSink({ url, prefix, timeout: "500ms" }) };
  const { engine } = engineOver(source, { sinks, job: false });
  engine.start();
  await expect.poll(() => engine.status.phase).toBe("running");
  const faults = [
    [() => server("stop"), /ECONNREFUSED/, () => server("up")],
    [
      () => redis("CONFIG", "SET", "maxmemory", "1"),
      /OOM/,
      () => redis("CONFIG", "SET", "maxmemory", "0"),
    ],
    [() => redis("CLIENT", "PAUSE", "600000", "WRITE"), /silent/, () => redis("CLIENT", "UNPAUSE")],
  ];
  for (const [index, [begin, symptom, end]] of faults.entries()) {
    await begin();
    source.push({ key: String(index), value: "kept" });
    await expect.poll(() => engine.status.outage ?? "").toMatch(symptom);
    await end();
    await expect.poll(() => engine.status.batch).toBe(index + 1);
    expect(await redis("GET", prefix + index)).toBe("kept");
  }
});
