import { expect, test } from "vitest";
import { outlineOf, pipelineSchema } from "../../crds/pipeline/index.ts";
import { topologyOf, withRepartitions } from "../../topology/index.ts";
import { check, formatProblem } from "../../validation/problem.ts";

const sources = ["a", "b"].map((name) => ({ name, generator: {} }));
const to = (...from) => ({ from, console: {} });
const join = (type, other) => ({ join: { type, with: other } });
const count = { aggregate: { aggregates: { n: { fn: "count" } } } };

const edgesOf = ({ nodes }) =>
  nodes
    .filter(({ inputs }) => inputs.length > 0)
    .map(({ id, inputs }) => `${id} < ${inputs.join(" | ")}`);
const wired = (pipeline) => topologyOf(outlineOf(pipelineSchema.parse({ sources, ...pipeline })));

test("main reads the sources that nothing else names, and a stream names its steps", () => {
  const streams = [{ name: "s", from: ["main"], steps: [{ filter: "true" }, join("asof", "b")] }];
  const sinks = [{ console: {} }, { ...to("s", "b"), when: "true" }];
  expect(edgesOf(wired({ steps: [count], streams, sinks }))).toEqual([
    "step:aggregate-1 < source:a",
    "step:s-filter-at-1 < step:aggregate-1",
    "step:s-join-1 < step:s-filter-at-1 | source:b",
    "sink:console < step:aggregate-1",
    "condition:console-2 < step:s-join-1,source:b",
    "sink:console-2 < condition:console-2",
  ]);
});

test("an empty main that nothing uses is no mistake", () => {
  expect(edgesOf(wired({ sinks: [to("a", "b")] }))).toEqual(["sink:console < source:a,source:b"]);
});

test("in a group both sides of a join are repartitioned, and so is a merge of unlike streams", () => {
  const streams = [
    { name: "j", from: ["a"], steps: [join("interval", "b"), count] },
    { name: "m", from: ["j", "a"], steps: [count] },
  ];
  const { nodes } = withRepartitions(wired({ streams, sinks: [to("m")] }));
  expect(nodes.filter(({ role }) => role === "repartition").map(({ name }) => name)).toEqual([
    "j-join-1",
    "j-join-1.with",
    "m-aggregate-1",
  ]);
});

test("streams that would merge a source millions of times are refused", () => {
  const names = Array.from({ length: 32 }, (_, index) => `s${index}`);
  const streams = names.map((name, index) => ({
    name,
    from: ["a", "b", ...names.slice(0, index)],
  }));
  const { problems } = check(pipelineSchema, { sources, streams, sinks: [to("s31")] });
  expect(formatProblem(problems[0])).toContain("streams[8].from: merges over 256 inputs");
});

test.each([
  [
    { sinks: [to("a", "bb")] },
    'sinks[0].from[1]: is not the name of a source or a stream: did you mean "b"?',
  ],
  [{ sinks: [to("a")] }, "sources[1]: is read by nothing"],
  [{ sinks: [to("a", "b", "a")] }, "sinks[0].from[2]: is listed twice"],
  [
    { sinks: [to("a", "b"), { console: {} }] },
    "sinks[1]: has no from, and so takes the stream main, which has no input",
  ],
  [{ steps: [count], sinks: [to("a")] }, "steps: are the stream main, which leads to no sink"],
  [{ streams: [{ name: "s", from: ["a"] }], sinks: [to("b")] }, "streams[0]: leads to no sink"],
  [
    { streams: [{ name: "a", from: ["b"] }], sinks: [to("a")] },
    "streams[0].name: is already the name of a source",
  ],
  [
    { streams: [{ name: "main", from: ["b"] }], sinks: [to("a")] },
    "is already the name of the top-level steps",
  ],
  [
    {
      streams: [
        { name: "s", from: ["a", "t"] },
        { name: "t", from: ["b", "s"] },
      ],
      sinks: [to("s")],
    },
    "streams[1].from[1]: makes a cycle (s reads t reads s)",
  ],
  [
    { steps: [join("asof", "main")], sinks: [{ console: {} }] },
    "steps[0].join.with: makes a cycle (main reads main)",
  ],
  [{ steps: [join("table", "b")], sinks: [to("main", "b")] }, "sinks[0].from[1]: fills a table"],
  [
    {
      steps: [join("table", "s")],
      streams: [{ name: "s", from: ["b"] }],
      sinks: [to("main", "s")],
    },
    "steps[0].join.with: is not the name of a source",
  ],
  [
    { steps: [{ join: { type: "asof", with: "b", how: "outer" } }], sinks: [to("main")] },
    "how: must be inner or left",
  ],
  [
    { steps: [{ join: { type: "table", with: "b", grace: "1s" } }], sinks: [to("main")] },
    "grace: is not for a join of type table",
  ],
  [
    { steps: [{ join: { type: "asof", with: "b", onLate: "deadLetter" } }], sinks: [to("main")] },
    "has no deadLetter sink",
  ],
])("a mistake is named with its place: %#", (pipeline, message) => {
  const { problems } = check(pipelineSchema, { sources, ...pipeline });
  expect(problems.map(formatProblem)).toContainEqual(expect.stringContaining(message));
});
