import { describe, expect, test } from "vitest";
import { outlineOf, pipelineSchema } from "../../../crds/pipeline/index.ts";
import { effectsOfEdit } from "../../../crds/pipeline/state/edit.ts";
import { asStored, shapeOfNode } from "../../../crds/pipeline/state/shapes.ts";
import { Engine } from "../../../engine/engine.ts";
import { buildPipeline } from "../../../engine/manifest/build.ts";
import { nodesOf, topologyOf } from "../../../topology/index.ts";
import { formatProblem } from "../../../validation/problem.ts";
import { scratch } from "../../support/scratch.ts";

const rows = [{ n: 1, t: 1000 }];
const records = { records: { rows, timestamp: "t", timestampUnit: "ms" } };
const kafka = (more = {}) => ({ kafka: { brokers: ["localhost:9092"], topic: "in", ...more } });
const aggregates = { total: { fn: "sum", field: "n" } };
const window = (more = {}) => ({ window: { type: "tumbling", size: "1h", aggregates, ...more } });
const pipeline = (steps: object[], sources: object[] = [records]) =>
  pipelineSchema.parse({ sources, steps, sinks: [{ file: { path: "out" } }] });

function effects(before, after, [was, is] = [true, true]) {
  const { refused, abandoned } = effectsOfEdit(
    { pipeline: before, persistent: was },
    { pipeline: after, persistent: is },
  );
  return { refused: refused.map(formatProblem), abandoned: abandoned.map(formatProblem) };
}
const NOTHING = { refused: [], abandoned: [] };

const build = (spec, baseDir = scratch()) =>
  buildPipeline(spec, { baseDir, stdout: process.stdout });

test("every kind of part has the shape that the engine stores for it", async () => {
  const joined = (type, more) => ({ join: { type, with: type, by: "value.n", ...more } });
  const spec = pipeline(
    [
      window({ size: "60m", offset: "-5m", aggregates: { t: { fn: "topBy", by: "value.n" } } }),
      { window: { type: "count", count: 3, aggregates } },
      { aggregate: { aggregates: { c: { fn: "count", where: "value.n > 0" } } } },
      { downsample: { every: "1m", groupBy: ["b", "a"] } },
      { dedupe: { within: "1m", by: "value.n" } },
      { dedupe: { within: "1m" } },
      { setTimestamp: "value.t" },
      ...["movingAverage", "ema", "doubleEma", "tripleEma"].map((kind) => ({
        [kind]: { points: 3, field: "n" },
      })),
      joined("interval", { before: "60s" }),
      joined("asof", { within: "1h" }),
      joined("table", { withBy: "value.n" }),
      { lookup: { from: "settings", fields: { a: { type: "t", path: "$.a" } } } },
    ],
    [
      kafka(),
      { file: { path: "in" } },
      { influxdb: { url: "http://localhost:1", database: "d", start: "2024-01-01T00:00:00Z" } },
      {
        kinesis: { stream: "arn:aws:kinesis:eu-west-1:123456789012:stream/s", region: "eu-west-1" },
      },
      { pubsub: { project: "project", subscription: "subscription" } },
      ...["interval", "asof", "table", "settings"].map((name) => ({ name, ...records })),
    ],
  );
  const built = await build(spec);
  const topology = topologyOf(outlineOf(spec));
  for (const node of nodesOf(topology, "source")) {
    expect(shapeOfNode(node), node.id).toEqual(asStored(built.sources[node.name].stateShape));
  }
  for (const node of nodesOf(topology, "step")) {
    const { stateShape } = built.steps.find(({ name }) => name === node.name);
    expect(shapeOfNode(node), node.id).toEqual(asStored({ kind: node.kind, ...stateShape }));
  }
});

test.for([
  ["a longer window", [window({ size: "2h" })], true],
  ["the same window, spelt otherwise", [window({ size: "60m" })], false],
  ["more grace", [window({ grace: "5m" })], false],
  ["a filter before it", [{ filter: "value.n > 0" }, window()], false],
  ["another function", [window({ aggregates: { total: { fn: "max", field: "n" } } })], true],
  ["one more aggregate", [window({ aggregates: { ...aggregates, all: { fn: "count" } } })], false],
  ["another aggregate in its place", [window({ aggregates: { all: { fn: "count" } } })], false],
  ["another kind under its name", [{ name: "window-1", aggregate: { aggregates } }], true],
  ["a longer window under a new name", [{ name: "long", ...window({ size: "2h" }) }], false],
] as const)("%s: the engine refuses what was foretold", async ([, steps, refuses]) => {
  const [before, after] = [pipeline([window()]), pipeline([...steps])];
  const stateDir = scratch();
  const run = async (spec) => new Engine(await build(spec), { stateDir, job: true }).run();
  await run(before);
  const failures = await run(after).then(
    () => [],
    (error) => [`steps[0]: ${error.message}`],
  );
  expect(failures).toHaveLength(Number(refuses));
  expect(effects(before, after).refused).toEqual(failures);
});

test("a changed key, and a running total that stays null, are foretold", () => {
  const doubts = (before, after) =>
    effectsOfEdit(
      { pipeline: pipeline(before), persistent: true },
      { pipeline: pipeline(after), persistent: true },
    ).doubtful.map(formatProblem);
  const keyed = [{ keyBy: "value.n" }, window()];
  expect(doubts([window()], keyed)).toEqual([
    expect.stringMatching(/^steps\[1\]: .*the source's own key, and .* now keyed by "value.n"/),
  ]);
  expect(doubts(keyed, [{ keyBy: "value.t" }, ...keyed])).toEqual([]);
  const byId = { dedupe: { within: "1m", by: "value.n" } };
  expect(doubts([byId], [{ keyBy: "value.t" }, byId])).toEqual([]);
  const more = { ...aggregates, all: { fn: "count" } };
  expect(doubts([{ aggregate: { aggregates } }], [{ aggregate: { aggregates: more } }])).toEqual([
    expect.stringContaining('"all" is new, so it stays null'),
  ]);
});

test("a step that moves loses its default name, and is told how to keep its state", () => {
  const after = pipeline([{ dedupe: { within: "1m" } }, window()]);
  expect(effects(pipeline([window()]), after)).toEqual({
    refused: [],
    abandoned: [expect.stringMatching(/^steps\[1\]: starts with empty .*"name: window-1"/)],
  });
});

test("a step that is removed abandons its state, and a renamed source starts again", () => {
  expect(effects(pipeline([window()]), pipeline([], [{ name: "new", ...records }]))).toEqual({
    refused: [],
    abandoned: [
      expect.stringMatching(/^sources\[0\]: reads from its start again.*"name: records"/),
      'abandons the state of the step "window-1", which is gone',
    ],
  });
});

test("a source's offsets refuse another topic, unless a variable hides what it is", () => {
  const reading = (topic) => pipeline([], [kafka({ topic })]);
  expect(effects(reading("a"), reading("b")).refused).toEqual([
    expect.stringContaining('topic was "a" and is now "b"'),
  ]);
  expect(effects(reading("a"), reading("${TOPIC}"))).toEqual(NOTHING);
});

test("state that does not outlive a pod refuses nothing", () => {
  const [before, after] = [pipeline([window()]), pipeline([window({ size: "2h" })])];
  expect(effects(before, after, [false, false])).toEqual(NOTHING);
  expect(effects(before, after, [true, false])).toEqual({
    refused: [],
    abandoned: [expect.stringContaining("state.enabled")],
  });
});

describe("in a Kafka group", () => {
  const grouped = (steps, more = {}) => pipeline(steps, [kafka({ group: "g", ...more })]);

  test("the changelog refuses an edit, with no volume too", () => {
    const [before, after] = [grouped([window()]), grouped([window({ size: "2h" })])];
    expect(effects(before, after, [false, false]).refused).toEqual([
      expect.stringContaining('size was "1h" and is now "2h"'),
    ]);
  });

  test("a new repartition before a step is refused", () => {
    expect(effects(grouped([window()]), grouped([{ keyBy: "value.n" }, window()])).refused).toEqual(
      [expect.stringContaining("repartitioned was false and is now true")],
    );
  });

  test("a source may change its name and its topic", () => {
    const after = pipeline([window()], [{ name: "new", ...kafka({ group: "g", topic: "b" }) }]);
    expect(effects(grouped([window()]), after)).toEqual(NOTHING);
  });

  test("a new group starts anew", () => {
    expect(effects(grouped([window()]), grouped([window({ size: "2h" })], { group: "h" }))).toEqual(
      {
        refused: [],
        abandoned: [expect.stringMatching(/group "g".* group "h"/)],
      },
    );
  });

  test("a source with offsets of its own cannot join one", () => {
    expect(effects(pipeline([], [kafka()]), grouped([])).refused).toEqual([
      expect.stringContaining("shared was unset and is now true"),
    ]);
  });
});
