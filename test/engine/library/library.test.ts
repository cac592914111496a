import { globSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { z } from "zod";
import { avro, forEachBatch, json, listSink, memorySource } from "../../../engine/index.ts";
import { iterableSource, Outage, stream, text, validated } from "../../../engine/index.ts";
import { scratch } from "../../support/scratch.ts";
import { startNode } from "../../support/sluice.ts";
import { numbers, workbench } from "../runtime/parts.ts";

const node = (...args) => startNode(args).exited;
const example = (name, ...args) => node(`examples/library/${name}`, ...args);

test("types flow through a pipeline, and the examples compile", async () => {
  const files = ["test/engine/library/types.ts", ...globSync("examples/library/*.ts")];
  const flags = "--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --types node";
  const tsc = "node_modules/@typescript/native/bin/tsc";
  expect(
    await node(tsc, ...flags.split(" "), "--allowImportingTsExtensions", ...files),
  ).toMatchObject({ code: 0, stdout: "" });
});

test("example: number files reach a failing batch function once, oldest first", async () => {
  const folder = scratch();
  let created = 0;
  for (const [name, content] of Object.entries({ d: "1 2", c: "3\n4\n", b: "5", a: "6 7" })) {
    // File times are coarse: wait until a new file gets a later one than the last.
    await expect
      .poll(() => statSync(join(scratch({ probe: "" }), "probe")).birthtimeMs)
      .toBeGreaterThan(created);
    writeFileSync(join(folder, name), content);
    created = statSync(join(folder, name)).birthtimeMs;
  }
  const { stdout, stderr } = await example("number-files.ts", folder, scratch());
  expect(stdout.trim().split("\n")).toEqual([
    "batch 1: d sums to 3",
    "batch 2: c sums to 7",
    "batch 3: b sums to 5",
    "batch 4: a sums to 13",
  ]);
  expect(stderr).toContain("bad luck");
});

test("example: a source remembers its state from run to run", async () => {
  const [prices, state] = [join(scratch(), "prices.json"), scratch()];
  const run = async (content) => {
    writeFileSync(prices, JSON.stringify(content));
    return (await example("stateful-source.ts", prices, state)).stdout;
  };
  expect(await run({ tea: 2, jam: 3 })).toBe("tea now costs 2\njam now costs 3\n");
  expect(await run({ tea: 2, jam: 4 })).toBe("jam now costs 4\n");
});

test("example: Avro composed with a zod schema", async () => {
  const { stdout } = await example("avro.ts", scratch());
  expect(stdout).toMatch(/^3 × valve\nrecord 2: quantity: .*>=1\n$/);
});

test("example: a unit test of a pipeline", async () => {
  const { code, stdout } = await node("--test-reporter=tap", "examples/library/rooms.test.ts");
  expect({ code, stdout }).toEqual({ code: 0, stdout: expect.stringContaining("# pass 1\n") });
});

test("the manual's example prints a table of windows", async () => {
  const [, code] = /```ts\n([^]*?)```/.exec(readFileSync("docs/library.md", "utf8"));
  const inScratch = code.replace(".sluice/rooms", scratch());
  const { stdout } = await node("--input-type=module-typescript", "--eval", inScratch);
  expect(stdout).toMatch(/mean +readings\n(.*\n)*.*sensor-1.* \d\d\.\d/);
});

test("an older Node is told so, and does not crash", async () => {
  const { stderr } = await node(
    "--eval",
    `Object.defineProperty(process.versions, "node", { value: "20.1.0" });
     await import("sluice-operator/engine");`,
  );
  expect(stderr).toContain("needs Node 26 or later, and this is Node 20.1.0");
});

test("each method of a stream adds its step", async () => {
  const list = listSink();
  const orders = memorySource([{ value: '{"shop":"a","items":[1,2,3]}' }]);
  const { engine, logs, stateDir } = workbench();
  const pipeline = stream({ orders })
    .encode(text())
    .decode(json())
    .keyBy(({ value }) => value.shop)
    .expand(({ value }) => value.items.map((size) => ({ size, extra: true })))
    .drop("extra")
    .filter(({ value }) => value.size > 1)
    .print("kept")
    .aggregate({ total: { fn: "sum", field: "size" } })
    .named("totals")
    .withState(({ value }, last) => {
      const before = last.get();
      last.set(value.total);
      return [before, value.total];
    })
    .to({ list });
  await engine(pipeline, { stateDir }).run();
  expect(list.records).toMatchObject([
    { key: "a", value: [undefined, 2] },
    { key: "a", value: [2, 5] },
  ]);
  expect(logs[0]).toContain('kept {"key":"a","value":{"size":2}');
  expect(pipeline.steps.at(-2).name).toBe("totals");
});

test("a lookup brings its own source", async () => {
  const entry = { metadata: { type: "room", target_key: "hall" }, content: 2 };
  const list = listSink();
  const pipeline = stream({ readings: memorySource([{ key: "hall", value: { temp: 19 } }]) })
    .lookup("rooms", memorySource([{ value: entry }]), { fields: { floor: { type: "room" } } })
    .to({ list });
  await workbench().engine(pipeline).run();
  expect(list.values).toEqual([{ temp: 19, floor: 2 }]);
});

test("a batch function gets every source's records by name, in the background", async () => {
  const [left, right] = [memorySource(numbers(1, 2)), memorySource()];
  const seen = [];
  const values = (records) => records.map(({ value }) => value);
  const handle = ({ left, right }) => void seen.push([values(left), values(right)]);
  const engine = forEachBatch({ left, right }, handle, { stateDir: scratch() });
  engine.start();
  await expect.poll(() => engine.status.batch).toBe(1);
  right.push(...numbers(3, 3));
  await expect.poll(() => engine.status.batch).toBe(2);
  await engine.stop();
  expect(await engine.wait()).toEqual({ reason: "stopped" });
  expect(seen).toEqual([
    [[1, 2], []],
    [[], [3]],
  ]);
});

test("a generator that meets an outage starts again after what it gave", async () => {
  const source = iterableSource(function* ({ after }) {
    yield* numbers(after + 1, after + 2);
    if (after === 0) throw new Outage("dropped");
  });
  const list = listSink();
  await workbench().engine(stream({ source }).to({ list })).run();
  expect(list.values).toEqual([1, 2, 3, 4]);
});

test("serializers keep 64-bit integers, and refuse what is not theirs", () => {
  const value = { id: 2n ** 62n + 1n, small: 5 };
  const fields = Object.keys(value).map((name) => ({ name, type: "long" }));
  for (const serializer of [json(), avro({ type: "record", name: "Ids", fields })]) {
    expect(serializer.decode(serializer.encode(value))).toStrictEqual(value);
    expect(() => serializer.decode(Buffer.from([0xff]))).toThrow();
  }
});

test("a run that carries on loses nothing that a generator took from a queue", async () => {
  const queue = numbers(1, 5);
  const source = iterableSource(function* () {
    while (queue.length > 0) yield queue.shift();
  });
  const list = listSink();
  const engine = workbench().engine(stream({ source }).to({ list }));
  await engine.run({ count: 2 });
  await engine.run({ count: 1 });
  await engine.run();
  expect(list.values).toEqual([1, 2, 3, 4, 5]);
});

test("a generator that skips what was taken repeats nothing, in one store or another", async () => {
  const source = iterableSource(({ after }) => numbers(1, 5).slice(after));
  for (const counts of [[2], [2, 1, Infinity]]) {
    const list = listSink();
    const engine = workbench().engine(stream({ source }).to({ list }));
    for (const count of counts) await engine.run({ count });
    expect(list.values).toEqual(counts.length === 1 ? [1, 2] : [1, 2, 3, 4, 5]);
  }
  expect(() => iterableSource(numbers(1, 2))).toThrow("takes a function");
});

test("Avro takes a schema file's text, keeps nanoseconds, and names a field that does not fit", () => {
  const nanos = { type: "long", logicalType: "timestamp-nanos" };
  const fields = [
    { name: "at", type: nanos },
    { name: "until", type: ["null", nanos] },
    { name: "size", type: "int" },
  ];
  const { encode, decode } = avro(JSON.stringify({ type: "record", name: "Span", fields }));
  const value = { at: 1772438400123456789n, until: 1772438400123456790n, size: 1 };
  expect(decode(encode(value))).toStrictEqual(value);
  expect(() => encode({ ...value, size: "big" })).toThrow(
    'size is "big", where the schema has "int"',
  );
});

test("a zod schema's codecs run backwards to encode", () => {
  const codec = z.codec(z.string(), z.date(), {
    decode: (text) => new Date(text),
    encode: (date) => date.toISOString(),
  });
  const { encode, decode } = validated(z.object({ at: codec }));
  expect(encode(decode({ at: "2026-01-05" }))).toEqual({ at: "2026-01-05T00:00:00.000Z" });
  expect(() => encode({ at: 5 })).toThrow(/^at: /);
  expect(validated(z.string().transform((text) => text.trim())).encode(" a ")).toBe("a");
});

test("Avro reads lists and maps, also in blocks, and refuses a count that its bytes cannot hold", () => {
  const lists = avro({ type: "array", items: ["null", { type: "map", values: "long" }] });
  const value = [{ a: 1, b: 2n ** 60n }, null, {}];
  expect(lists.decode(lists.encode(value))).toStrictEqual(value);
  // A block of one item, then one that gives its size.
  const blocks = Buffer.from([2, 14, 3, 4, 16, 18, 0]);
  expect(avro({ type: "array", items: "int" }).decode(blocks)).toEqual([7, 8, 9]);

  const billions = Buffer.from([0xfe, 0xff, 0xff, 0xff, 0x0f, 0]);
  for (const items of ["int", "null"]) {
    for (const schema of [
      { type: "array", items },
      { type: "map", values: items },
    ]) {
      expect(() => avro(schema).decode(billions)).toThrow("more items than it has bytes for");
    }
  }
});

test("serializers decode values that are nested 500 deep, and no deeper", () => {
  const fields = [{ name: "next", type: ["null", "Link"] }];
  const chain = (depth) => (depth === 0 ? null : { next: chain(depth - 1) });
  for (const { encode, decode } of [json(), avro({ type: "record", name: "Link", fields })]) {
    expect(decode(encode(chain(500)))).toEqual(chain(500));
    expect(() => decode(encode(chain(501)))).toThrow("nested deeper than the limit of 500");
  }
});
