import { once } from "node:events";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { describe, expect, test } from "vitest";
import { Variables } from "../../../engine/manifest/variables.ts";
import { connectTo, MOST_UNREAD, serveTap } from "../../../engine/monitor/tap-server.ts";
import { askReport } from "../../../report/client.ts";
import { TapRefused } from "../../../report/tap.ts";
import { manifestEngine } from "../../support/engines.ts";
import { scratch } from "../../support/scratch.ts";
import { numbers, stepOf } from "../runtime/parts.ts";
import { fedEngine, tapOn } from "./fed.ts";

const double = stepOf(
  (row, batch) => (row.value === 3 ? batch.reject(row, "it is three") : row.value * 2),
  { name: "double" },
);
const noEights = {
  write(records, batch) {
    for (const record of records) if (record.value === 8) batch.reject(record, "it is eight");
  },
};

test.each([{ onError: "skip" }, { onError: "deadLetter", deadLetter: { write: () => undefined } }])(
  "shows what leaves a source, a step and a sink, and what fails under $onError",
  async (settings) => {
    const { engine, feed } = fedEngine({ steps: [double], sinks: { out: noEights }, ...settings });
    await feed(numbers(0, 0));
    const taps = await Promise.all(
      ["in", "step:double", undefined, "deadLetter"].map((at) => tapOn(engine, { at })),
    );
    await feed(numbers(1, 5));
    const [source, step, sink, dead] = await Promise.all(taps.map(({ rest }) => rest()));
    expect(source.values).toEqual([1, 2, 3, 4, 5]);
    expect(step.values).toEqual([2, 4, 8, 10]);
    expect(sink.values).toEqual([2, 4, 10]);
    expect(sink.records[0]).toMatchObject({ node: "sink:out", key: "a" });
    expect(dead.values).toMatchObject([
      { failedAt: "double", cause: "it is three", raw: 3 },
      { failedAt: "out", cause: "it is eight", raw: 4 },
    ]);
  },
);

test("a condition chooses records, and one on which it fails harms nothing", async () => {
  const { engine, feed } = fedEngine();
  const { rest } = await tapOn(engine, { where: "value.n > 1" });
  await feed([{ n: 1 }, {}, { n: 2 }].map((value) => ({ value })));
  const { values, counts } = await rest();
  expect(values).toEqual([{ n: 2 }]);
  expect(counts).toMatchObject({ passed: 3, shown: 1, leftOut: 0, failed: 1 });
  expect(counts.cause).toContain('there is no field "n"');
  expect(engine.report()).toMatchObject({ written: 3, errors: 0 });
});

test("a record is shown whole, also if the steps read only some of its fields", async () => {
  const values = numbers(1, 50).map(({ value }) => ({ n: value, unused: { text: `é${value}` } }));
  const { engine } = await manifestEngine(
    {
      sources: [{ file: { path: "in.jsonl" } }],
      steps: [
        { filter: "value.n > 48" },
        { name: "more", set: { twice: "value.n * 2" } },
        { aggregate: { aggregates: { all: { fn: "count" } } } },
      ],
    },
    {
      job: true,
      baseDir: scratch({ "in.jsonl": values.map((one) => `${JSON.stringify(one)}\n`).join("") }),
    },
  );
  const [source, step] = ["source:file", "step:more"].map((node) => {
    const seen = [];
    engine.taps.listen(node, (records) => {
      for (let index = 0; index < records.length; index++) seen.push(records.at(index).value);
    });
    return seen;
  });
  await engine.run();
  expect(source).toEqual(values);
  expect(step).toEqual(values.slice(48).map((one) => ({ ...one, twice: one.n * 2 })));
});

test("every record is shown or counted as left out", async () => {
  const { engine, feed } = fedEngine();
  const { rest } = await tapOn(engine);
  await feed(numbers(1, 20_000));
  const { values, counts } = await rest();
  expect(counts.leftOut).toBeGreaterThan(0);
  expect(counts).toMatchObject({ passed: 20_000, shown: 20_000 - counts.leftOut });
  expect(values).toHaveLength(counts.shown);
});

test("a reader that reads nothing holds up no batch, and little is kept for it", async () => {
  const { engine, feed } = fedEngine({ batch: { maxRecords: 10 } });
  const { rest } = await tapOn(engine);
  await feed(Array.from({ length: 500 }, () => ({ value: "x".repeat(30_000) })));
  const { values, counts } = await rest();
  expect(values.join("").length).toBeLessThan(1.5 * MOST_UNREAD);
  expect(counts).toMatchObject({ passed: 500, leftOut: 500 - values.length });
});

test("once the reader has gone, nothing listens", async () => {
  const { engine } = fedEngine();
  const { close } = await tapOn(engine);
  expect(engine.taps.size).toBe(1);
  close();
  await expect.poll(() => engine.taps.size).toBe(0);
});

test("integers stay exact, and a value that never ends is cut", async () => {
  const { engine, feed } = fedEngine({ steps: [stepOf(() => undefined)] });
  const { rest } = await tapOn(engine, { at: "in" });
  const loop = {};
  loop.self = loop;
  const exact = { id: 2n ** 63n - 1n, bytes: Buffer.from("hi"), at: new Date(0) };
  await feed([exact, loop, Array(100_000).fill(1)].map((value) => ({ value })));
  const { records, values } = await rest();
  expect(records[0].value).toBe(
    '{"id":9223372036854775807,"bytes":"aGk=","at":"1970-01-01T00:00:00.000Z"}',
  );
  expect(records.map(({ cut }) => cut)).toEqual([undefined, true, true]);
  expect(values[2].at(-1)).toBe("…");
});

test("no secret is shown: in a key, a header, a name, bytes, a cause or at a cut", async () => {
  const secret = "hunter2-hunter2";
  const variables = new Variables({ TOKEN: secret });
  variables.expand("${TOKEN}");
  const { engine, feed } = fedEngine({ redact: variables.redact });
  const all = await tapOn(engine);
  const failing = await tapOn(engine, { where: "{'a': true}[key]" });
  const bytes = Buffer.from(secret);
  await feed([
    { key: secret, headers: { text: secret, bytes }, value: { [secret]: [secret, bytes] } },
    { value: `${"x".repeat(32_760)}${secret} and more` },
  ]);
  const { records, values } = await all.rest();
  const hidden = "${TOKEN}";
  expect(records[0]).toMatchObject({ key: hidden, headers: { text: hidden, bytes: hidden } });
  expect(values[0]).toEqual({ [hidden]: [hidden, hidden] });
  expect(values[1]).toMatch(/x\$\{TOKEN\}…$/);
  expect((await failing.rest()).counts.cause).toContain(hidden);
});

test.each([
  [{ at: "dubble" }, 'no node "dubble". Did you mean double? It has source:in, step:double'],
  [{ at: "in" }, "write source:in or sink:in"],
  [{ where: "value >" }, "the condition is not valid: column 8"],
])("%j is refused, with the cure", async (request, words) => {
  const { engine } = fedEngine({ steps: [double], sinks: { in: noEights } });
  const refusal = await tapOn(engine, request).catch((error) => error);
  expect(refusal).toBeInstanceOf(TapRefused);
  expect(refusal.message).toContain(words);
});

test("gives the report too", async () => {
  const { engine, feed } = fedEngine();
  await feed(numbers(1, 2));
  expect(await askReport(connectTo(engine), new AbortController().signal)).toMatchObject({
    read: 2,
  });
});

describe("on loopback", () => {
  const at = (port: number, token?: string) =>
    Object.assign(() => Promise.resolve(connect(port, "127.0.0.1")), { token });

  test("with a token, it answers only those who have it", async () => {
    const { engine } = fedEngine();
    using server = await serveTap(engine, { token: "right" });
    for (const token of [undefined, "wrong"])
      await expect(tapOn(engine, {}, at(server.port, token))).rejects.toThrow("the token is not");
    expect((await tapOn(engine, {}, at(server.port, "right"))).nodes).toEqual(["sink:out"]);
  });

  test.each([
    ["HTTP", 'POST / HTTP/1.1\r\nHost: localhost\r\n\r\n{"version":1,"ask":"tap"}\n'],
    ["a later version", '{"version":2,"ask":"tap"}\n'],
    ["a line with no end", " ".repeat(32_769)],
  ])("%s opens no tap", async (_, request) => {
    const { engine } = fedEngine();
    using server = await serveTap(engine, {});
    const socket = connect(server.port, "127.0.0.1");
    await once(socket, "connect");
    socket.write(request);
    expect(JSON.parse(await text(socket))).toMatchObject({ type: "refused" });
  });
});
