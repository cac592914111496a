import { expect, test } from "vitest";
import { stringify } from "yaml";
import { z } from "zod";
import { compileExpression, expression, expressionWarnings } from "../../expression/index.ts";
import { Watch } from "../../expression/warnings/watch.ts";
import { scratch } from "../support/scratch.ts";
import { sluice } from "../support/sluice.ts";

const seen = (text) =>
  expressionWarnings(expression(), text, ["orders", "payments"]).map(({ message }) => message);

/** Evaluates an expression on each value, as a step does, and gives its watch. */
function watched(text, values, watch = new Watch()) {
  const evaluate = watch.over("step", () => compileExpression(text));
  const headers = { raw: Buffer.from("a") };
  for (const value of values) {
    evaluate({ key: "k", timestamp: 1767603600000, headers, source: "orders", value });
  }
  return watch;
}

test.each([
  ["key == 1", "never true, since a key is text, and not a number"],
  ["1 != key", "always true, since a key is text"],
  ["key > 5", "a key is text"],
  ["key in [1, 2]", "never true, since a key is text"],
  ["key == size(value)", "a key is text"],
  ["cel.bind(k, key, k == true)", "a key is text, and not a boolean"],
  ["source == 'ordrs'", 'no source is named "ordrs": did you mean "orders"?'],
  ["source in ['orders', 'refunds']", "can never match, since no source is named"],
  ["headers.retries == 3", "a header is text or bytes"],
  ["timestamp == '2026-01-05'", "convert the text with timestamp()"],
  ["string(value.n) == 5", "it compares text with a number"],
  ["5 in value.text.split(',')", "never true"],
  ["timestamp.getMonth() == 12", "runs from 0 to 11"],
  ["23 < timestamp.getHours()", "runs from 0 to 23"],
  ["size(value) < 0", "never below 0"],
  ["key.lower() == 'Hall'", "has no capitals"],
  ["type(value) == 'text'", 'no type is named "text"'],
  ["value.x > 9 && value.y && value.x < -5", "value.x cannot meet both conditions"],
  ["value.x == 'a' && 'b' == value.x", "did you mean ||?"],
  ["value.x > 5 && value.x <= 5", "never true"],
  ["value.x != 1 || value.x != 2", "always true"],
  ["has('temp')", "names no field"],
  ["timestamp(1767603600).getFullYear()", "January 1970"],
  ["timestamp > 1767603600", "January 1970"],
])("the compiler warns of %s, and the run does not repeat it", (text, message) => {
  expect(seen(text)).toEqual([expect.stringContaining(message)]);
  const watch = new Watch();
  watch.over("step", () => compileExpression(text));
  expect(watch.due("finished")).toEqual([]);
});

test.each([
  ["value.code == 500", [{ code: "500" }, { code: null }], "in 1 try, since it compares text with"],
  ["value.a != value.b", [{ a: true, b: "true" }], "always been true"],
  ["value.code in [500, 502]", [{ code: "500" }], "compares text with a number"],
  ["'7' in value", [[7], []], "compares text with a number"],
  ["key == value.id", [{ id: 1 }], "compares text with a number"],
  ["headers.raw == 'a'", [{}], "convert the bytes with string()"],
  ["has(value.tmep)", [{ temp: 1 }, { temp: 2 }], '"tmep", in 2 tries: did you mean "temp"?'],
  ["has(value.a) && value.a > value.?a.orValue(0)", [{}], 'the field "a"'],
  ["value.?a.?b.orValue(0)", [{ a: {} }, {}], 'the field "b", in 1 try'],
  ["value[?'a b'].orValue(0)", [{}], 'the field "a b"'],
  ["'amount' in value", [{ price: 1 }], 'the field "amount"'],
  ["value.gone > 1 || true", [{}], 'the field "gone"'],
  ["value.exists(x, has(x.skew))", [[{ sku: 1 }]], 'the field "skew"'],
  ["timestamp(value).getFullYear()", [1767603600, 1767603601], "January 1970"],
  ["formatTime(value, '%F')", [1767603600.5], "January 1970"],
  ["timestamp > value", [1767603600], "January 1970"],
  ["value.getHours()", [95_400_000], "the length of a duration"],
])("the run warns once of %s", (text, values, message) => {
  expect(seen(text)).toEqual([]);
  const watch = watched(text, values);
  expect(watch.due("finished")).toEqual([expect.stringContaining(message)]);
  expect(watch.due("finished")).toEqual([]);
});

test.each([
  ["value.?note.orValue('')", [{}, {}, { note: null }]],
  ["has(value.a) ? value.a : value.b", [{ b: 1 }, { a: 1 }]],
  ["'a' in value", [{}, { a: 1 }]],
  ["value.?payment.?amount.orValue(0)", [{ payment: null }]],
  ["value.x != null && value.x == 1", [{ x: null }]],
  ["key != null && value != null && headers.raw != null", [1]],
  ["value.id == 5", [{ id: "a" }, { id: 4 }, { id: "b" }]],
  ["value == 500 || value == '500'", ["404"]],
  ["value in [500, '500']", ["404"]],
  ["value == 'n/a' || value in ['', null] ? 0 : value", [1]],
  ["type(value) == int && value == 5", ["a"]],
  ["source == 'payments' && value.amount > 0 || source in ['', 'orders']", [{}]],
  ["value > 1 && value <= 5 && value != 3 || value >= 7 && value <= 7", [2]],
  ["timestamp.getMonth() == 11 && size(key) >= 0", [1]],
  ["(timestamp - timestamp(value)).getHours() > 100", ["2026-01-01"]],
  ["isoTime(value) + string(timestamp > 0)", [0, 60_000, 1767603600000]],
  ["timestamp - value > 604800000", [1767603600000]],
])("nothing warns of %s", (text, values) => {
  expect([...seen(text), ...watched(text, values).due("finished")]).toEqual([]);
});

test("a warning waits for as much evidence as its kind needs", () => {
  const counts = (text, value, tries) => {
    const due = (stage, age = 0) => {
      const watch = watched(text, Array(tries).fill(value));
      return [...watch.due(stage, 0), ...watch.due(stage, age)].length;
    };
    const service = [0, 10_000, 600_000].map((age) => due("service", age));
    return [due("job", 600_000), ...service, due("stopped")];
  };
  expect(counts("isoTime(value)", 1767603600, 1)).toEqual([1, 1, 1, 1, 1]);
  expect(counts("value == 1", "1", 999)).toEqual([0, 0, 1, 1, 1]);
  expect(counts("has(value.tmep)", { temp: 1 }, 1000)).toEqual([0, 1, 1, 1, 1]);
  expect(counts("has(value.error)", { temp: 1 }, 1000)).toEqual([0, 0, 0, 1, 0]);
});

test("any field of a schema that holds an expression gets its warnings", () => {
  const entry = z.union([z.number(), z.object({ by: expression("a boolean").optional() })]);
  const schema = z.object({ new: z.array(z.record(z.string(), entry)) });
  const document = { new: [{ a: 1, b: { by: "size(value)" } }] };
  expect(expressionWarnings(schema, document, [])).toEqual([
    { path: ["new", 0, "b", "by"], message: expect.stringContaining("it gives a number") },
  ]);
  expect(schema.safeParse(document).success).toBe(true);
});

test("pipelines that are built at the same time keep their warnings apart", async () => {
  const watches = [new Watch(), new Watch()];
  const building = watches.map((watch, at) =>
    watch.over(`step ${at}`, async () => {
      await Promise.resolve();
      return compileExpression(`has(value.f${at})`);
    }),
  );
  for (const evaluate of await Promise.all(building)) evaluate({ value: {} } as never);
  expect(watches.map((watch) => watch.due("finished"))).toEqual([
    [expect.stringMatching(/^step 0: .*"f0"/)],
    [expect.stringMatching(/^step 1: .*"f1"/)],
  ]);
});

test("validate and run warn, name the place, and succeed", async () => {
  const rows = [1, 2].map((id) => ({ id, code: "500", secs: 1767603600 }));
  const set = { a: "key == 1", b: "source == 'ordrs'", c: "value.code == 500" };
  const pipeline = {
    sources: [{ name: "orders", records: { key: "id", rows } }],
    steps: [{ name: "check", set }, { setTimestamp: "value.secs" }],
    sinks: [{ console: {} }],
    batch: { maxRecords: 1 },
  };
  const text = stringify({
    apiVersion: "sluice.dev/v1alpha1",
    kind: "StreamDeployment",
    metadata: { name: "p" },
    spec: { deploymentType: "Job", pipeline },
  });
  const cwd = scratch({ "p.yaml": text });
  const line = text.split("\n").findIndex((one) => one.includes("key == 1")) + 1;
  const warnings = async (command) => {
    const { code, stderr } = await sluice([command, "-f", "p.yaml"], { cwd });
    expect(code).toBe(0);
    return stderr.split("\n").filter((one) => one.includes("column"));
  };
  const early = [
    expect.stringContaining(`p.yaml:${line}:11: warning: spec.pipeline.steps[0].set.a: column 1`),
    expect.stringContaining('no source is named "ordrs"'),
  ];
  expect(await warnings("validate")).toEqual(early);
  expect(await warnings("run")).toEqual([
    ...early,
    expect.stringMatching(/step ".*": column 7 of `value.secs`: .*January 1970/),
    expect.stringContaining('step "check": column 1 of `value.code == 500`: this has never been'),
  ]);
});

test("sluice test warns of a misspelt field, and not of one that its records leave out", async () => {
  const set = { a: "has(value.tmep)", b: "has(value.error)" };
  const files = {
    "p.yaml": stringify({
      apiVersion: "sluice.dev/v1alpha1",
      kind: "StreamDeployment",
      metadata: { name: "p" },
      spec: {
        pipeline: {
          sources: [{ name: "in", file: { path: "in.jsonl" } }],
          steps: [{ set }],
          sinks: [{ name: "out", console: {} }],
        },
      },
    }),
    "p.test.yaml": stringify({
      manifest: "p.yaml",
      tests: [
        {
          name: "t",
          given: { in: [{ temp: 1 }] },
          expect: { out: [{ temp: 1, a: false, b: false }] },
        },
      ],
    }),
  };
  const { code, stdout, stderr } = await sluice(["test", "."], { cwd: scratch(files) });
  expect(stdout + stderr).toContain('no record has had the field "tmep"');
  expect(stdout + stderr).not.toContain('"error"');
  expect(code).toBe(0);
});
