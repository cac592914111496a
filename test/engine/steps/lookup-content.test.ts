import { hash, randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { lookupSchema } from "../../../crds/pipeline/steps/lookup.ts";
import { Engine, listSink, memorySource, stream } from "../../../engine/index.ts";
import { inspectStore } from "../../../engine/state/inspect.ts";
import { scratch } from "../../support/scratch.ts";
import { serve } from "../connectors/http-server.ts";

const entry = (version, rest, more = {}) => ({
  value: { metadata: { type: "t", target_key: "*", version, ...more }, ...rest },
});

function setUp(fields, fetch?) {
  const [configs, readings, stateDir] = [memorySource(), memorySource(), scratch()];
  const log = { info() {}, warn() {} };
  return {
    stateDir,
    /** Runs a new engine on the same state, and gives what the lookup added to each record. */
    async run(entries, records = [{}]) {
      const list = listSink();
      configs.push(...entries);
      readings.push(...records.map((record) => ({ value: {}, ...record })));
      const pipeline = stream({ readings }).lookup("configs", configs, { fields, fetch });
      await new Engine(pipeline.to({ list }), { stateDir, job: true, log }).run();
      return list.values;
    },
  };
}

test("a path is names and indexes, or JSONPath", async () => {
  const content = {
    "a b": { "c.d": 1 },
    sensors: [
      { id: "x", gain: 2 },
      { id: "y", gain: null },
    ],
  };
  const cases = [
    ["$", content],
    ["a b", { "c.d": 1 }],
    ["$.sensors[0].gain", 2],
    ["$['a b']['c.d']", 1],
    ["$.sensors[-1].gain", null],
    ["$.sensors[?@.id == 'x'].gain", 2],
    ["$..id", "x"],
    ["$..none", "default"],
    ["$.sensors[*].id", ["x", "y"], true],
    ["sensors[1].id", ["y"], true],
    ["none", [], true],
  ];
  const fields = cases.map(([path, , all]) => [path, { type: "t", path, all, default: "default" }]);
  const [found] = await setUp(Object.fromEntries(fields)).run([entry(1, { content })]);
  expect(found).toEqual(Object.fromEntries(cases));
});

test.each(["$.a[", "a[*]", "$[?match(@, '(a+)+')]"])("the path %s is refused", (path) => {
  const { error } = lookupSchema.safeParse({ from: "a", fields: { a: { type: "t", path } } });
  expect(error.issues[0].message).toContain("or JSONPath");
});

test("valid_from counts to the microsecond", async () => {
  const valid_from = "2026-03-01T00:00:00.000500Z";
  const timestamp = Date.parse(valid_from);
  const found = await setUp({ it: { type: "t" } }).run(
    [entry(1, { content: "old" }), entry(2, { content: "new" }, { valid_from })],
    [0, 499_000, 500_000].map((nanos) => ({ timestamp, nanos })),
  );
  expect(found).toEqual([{ it: "old" }, { it: "old" }, { it: "new" }]);
});

test("large content is kept on disk, whole through an outage and a restart, until its deletion", async () => {
  const padding = randomBytes(9 * 2 ** 20).toString("hex");
  const bytes = Buffer.from(JSON.stringify({ padding, name: "boiler" }));
  let requests = 0;
  const contentUrl = await serve((_, response) => {
    if (++requests > 1) return response.end(bytes);
    response.write(bytes.subarray(0, -1), () => response.destroy());
  });
  const { run, stateDir } = setUp(
    {
      name: { type: "t", path: "name", default: "" },
      raw: { type: "t", bytes: true, default: "" },
    },
    { hosts: [new URL(contentUrl).host], maxSize: "20Mi" },
  );
  const sha256sum = hash("sha256", bytes);
  const stored = () => inspectStore(stateDir).state.reduce((sum, part) => sum + part.bytes, 0);
  for (const entries of [[entry(1, { contentUrl }, { sha256sum })], []]) {
    const [{ name, raw }] = await run(entries);
    expect([name, hash("sha256", raw)]).toEqual(["boiler", sha256sum]);
  }
  expect(requests).toBe(2);
  expect(stored() / bytes.length).toBeCloseTo(4 / 3, 1);
  expect(await run([entry(1, { event: "deleted" })])).toEqual([{ name: "", raw: "" }]);
  expect(stored()).toBeLessThan(1000);
});
