import { expect, test } from "vitest";
import { timingOf, topologyOf, withRepartitions } from "../../topology/index.ts";

const STEPS = {
  shared: { kind: "window", settings: { closing: "partition" } },
  counted: { kind: "window", settings: { type: "count" } },
  current: { kind: "window", settings: { emit: "current" } },
  idle: { kind: "window", settings: { idleTimeout: "1s" } },
  lookup: { kind: "lookup", settings: { from: "table" } },
};

/** A line of steps, each given by its kind or by a name in STEPS. */
const lineOf = (names, settings = {}, more = []) =>
  topologyOf({
    sources: [{ kind: "kafka", settings }, ...more],
    steps: names.split(" ").map((kind) => STEPS[kind] ?? { kind }),
    sinks: [{ kind: "console" }],
  });

test("a topology is plain data", () => {
  const topology = lineOf("lookup keyBy idle", {}, [{ kind: "file", name: "table" }]);
  expect(structuredClone(topology)).toEqual(topology);
  expect(topology.nodes.map(({ id, inputs }) => [id, ...inputs.flat()].join(" < "))).toEqual([
    "source:kafka",
    "source:table",
    "table:lookup-1 < source:table",
    "step:lookup-1 < source:kafka",
    "step:keyBy-at-2 < step:lookup-1",
    "step:window-2 < step:keyBy-at-2",
    "sink:console < step:window-2",
  ]);
});

test.each([
  ["filter window", undefined, "filter window"],
  ["keyBy filter", undefined, "keyBy filter"],
  ["keyBy filter window window", undefined, "keyBy filter | window window"],
  ["lookup window keyBy window", "id", "lookup | window keyBy | window"],
  ["filter downsample window", undefined, "filter | downsample window"],
])("in a group the steps %s, with the source's key %s, run as: %s", (names, key, expected) => {
  const { nodes } = withRepartitions(lineOf(names, { key }));
  const shown = nodes.flatMap(({ role, kind }) => ({ step: kind, repartition: "|" })[role] ?? []);
  expect(shown.join(" ")).toBe(expected);
});

test.each([
  ["filter aggregate", "none none none"],
  ["window window", "key key none"],
  ["window shared", "all all none"],
  ["window keyBy window", "all all key none"],
  ["window keyBy aggregate", "key none none none"],
  ["counted keyBy window", "all all key none"],
  ["window downsample", "key key none"],
  ["current downsample", "all all none"],
])("the source and the steps %s must keep the order: %s", (names, expected) => {
  const topology = lineOf(names);
  const timing = timingOf(topology);
  const orders = topology.nodes.slice(0, -1).map(({ id }) => timing.get(id).order);
  expect(orders.join(" ")).toBe(expected);
});

test("a key's records may be in any partition if the key is a field, or there are two sources", () => {
  const orderOf = (topology) => timingOf(topology).get("source:kafka").order;
  expect(orderOf(lineOf("window", { key: "id" }))).toBe("all");
  expect(orderOf(lineOf("window", {}, [{ kind: "file" }]))).toBe("all");
});
