import { describe, expect, test } from "vitest";
import { withState } from "../../../engine/steps/own-code/with-state.ts";
import { scratch } from "../../support/scratch.ts";
import { Driver, fromSpec, row, values } from "./driver.ts";

async function through(spec, ...inputs) {
  const driver = await new Driver().start(await fromSpec(spec));
  const results = await driver.feed(inputs.map((value) => row("k", 5, Object.freeze(value))));
  return { driver, results, values: values(results) };
}

test("filter keeps what passes, and rejects only the record that it fails on", async () => {
  const { driver, values } = await through({ filter: "value.n > 1" }, { n: 1 }, {}, { n: 2 });
  expect(values).toEqual([{ n: 2 }]);
  expect(driver.rejected).toEqual([expect.stringContaining('no field "n"')]);
});

test("the expressions of a set all see the record as it came, whatever their order", async () => {
  const { values } = await through({ set: { z: "1", b: "value.a", a: "value.b" } }, { b: 2, a: 1 });
  expect(JSON.stringify(values)).toBe('[{"b":1,"a":2,"z":1}]');
  const other = await through({ set: { z: "1", c: "2" } }, {});
  expect(JSON.stringify(other.values)).toBe('[{"c":2,"z":1}]');
});

test.each([{ set: { b: "2" } }, { drop: ["a", "absent"] }])(
  "%j keeps __proto__ as data",
  async (spec) => {
    const { values, driver } = await through(spec, JSON.parse('{"a":1,"__proto__":{"x":1}}'), 7);
    expect(Object.keys(values[0])).toEqual(spec.set ? ["a", "__proto__", "b"] : ["__proto__"]);
    expect(driver.rejected).toEqual([expect.stringContaining("a number, which has no fields")]);
  },
);

test("map and expand keep the key and the time", async () => {
  expect((await through({ map: "{'twice': value * 2}" }, 4)).results).toEqual([
    row("k", 5, { twice: 8 }),
  ]);
  const { results, driver } = await through({ expand: "value" }, [1, 2], [], "text");
  expect(results).toEqual([row("k", 5, 1), row("k", 5, 2)]);
  expect(driver.rejected).toEqual([expect.stringContaining("it must give a list")]);
});

test("keyBy makes text of the key", async () => {
  const { results, driver } = await through({ keyBy: "value" }, "a", 2n ** 63n, false, null, {});
  expect(results.map(({ key }) => key)).toEqual(["a", "9223372036854775808", "false", null]);
  expect(driver.rejected).toEqual([expect.stringContaining("the new key is a map")]);
});

test("a list is a key, in which a number and its text are the same", async () => {
  const lists = [["a", 1], ["a", "1"], ["a,1"], [null, "null"]];
  const { results } = await through({ keyBy: "value" }, ...lists);
  expect(results.map(({ key }) => key)).toEqual([
    '["a","1"]',
    '["a","1"]',
    '["a,1"]',
    '[null,"null"]',
  ]);
});

test("a key of lists in lists is no longer than their JSON", async () => {
  const deep = `${"[".repeat(500)}"a"${"]".repeat(500)}`;
  const { results } = await through({ keyBy: "value" }, [[1], '["1"]'], JSON.parse(deep));
  expect(results.map(({ key }) => key)).toEqual([String.raw`[["1"],"[\"1\"]"]`, deep]);
});

test("setHeaders adds, replaces and removes headers", async () => {
  const driver = await new Driver().start(
    await fromSpec({ setHeaders: { n: "value", was: "headers.n", gone: "null" } }),
  );
  const headers = Object.freeze({ n: "old", gone: "x", kept: "y" });
  const rows = [7, [1]].map((value) => Object.assign(row("k", 5, value), { headers }));
  const results = await driver.feed(rows);
  expect(results.map(({ headers }) => headers)).toEqual([{ n: "7", was: "old", kept: "y" }]);
  expect(driver.rejected).toEqual([expect.stringContaining('the header "n" is a list')]);
});

test("print logs what passes", async () => {
  const { values, driver } = await through({ print: { label: "seen" } }, 1n);
  expect(values).toEqual([1n]);
  expect(driver.logged).toEqual(['seen {"key":"k","value":1,"timestamp":5}']);
});

test("withState remembers by key, and not what a failed call set", async () => {
  const step = withState(({ value }, state) => {
    if (value === "reset") return state.delete();
    state.set((state.get() ?? 0) + 1);
    if (value === "fail") throw new Error("no good");
    return state.get();
  });
  const driver = await new Driver().start(step);
  const feed = async (...pairs) => values(await driver.feed(pairs.map(([k, v]) => row(k, 0, v))));
  expect(await feed(["a"], [null], ["a", "fail"], ["~"], ["a"])).toEqual([1, 1, 1, 2]);
  await driver.restart();
  expect(await feed(["a"], [null, "reset"], [null], ["~"])).toEqual([3, 1, 2]);
  expect(driver.rejected).toEqual(["no good"]);
});

describe("module", () => {
  const code = `
    export default async ({ value }, { options }) => (value > 1 ? value * options.factor : undefined);
    export const tally = (_, { state }) => (state.set((state.get() ?? 0) + 1), state.get());
    export const notAStep = 1;`;
  const load = (module, files = { "step.mjs": code }) =>
    fromSpec({ module: { path: "step.mjs", ...module } }, scratch(files));
  const rows = [row("k", 0, 1), row("k", 0, 2)];

  test("maps and drops, with options", async () => {
    const driver = await new Driver().start(await load({ options: { factor: 10 } }));
    expect(values(await driver.feed(rows))).toEqual([20]);
  });

  test("has state only if it says so", async () => {
    const driver = await new Driver().start(await load({ export: "tally", stateful: true }));
    expect(values(await driver.feed(rows))).toEqual([1, 2]);
    await driver.start(await load({ export: "tally" }));
    await driver.feed(rows);
    expect(driver.rejected[0]).toContain("add stateful: true");
  });

  test("says what is wrong with the file", async () => {
    await expect(load({}, {})).rejects.toThrow("step.mjs does not exist");
    await expect(load({ export: "x" })).rejects.toThrow("one of: default, notAStep, tally");
    await expect(load({ export: "notAStep" })).rejects.toThrow("must export a function");
  });
});
