// Edits of a pipeline that has state: its aggregates, its keys and its steps' names.
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { describe, expect, test, vi } from "vitest";
import { inspectStore } from "../../../engine/state/inspect.ts";
import { manifestEngine, runJob, startService } from "../../support/engines.ts";
import { scratch } from "../../support/scratch.ts";
import { Driver, fromSpec, row, values } from "../steps/driver.ts";
import { minute, MODES, topics } from "../time/minutes.ts";

/** Runs each version of a pipeline in turn on one state, with the records that come in its time. */
async function history(source = {}) {
  const { kafka, source: sourceOf } = await topics({ in: 1 });
  let stateDir = scratch();
  async function run(steps: object[], values: { k: string }[], { job = false, ...rest } = {}) {
    // A group's next member may have nothing but the changelog.
    if (source.group) stateDir = scratch();
    kafka.write(
      "in",
      0,
      values.map((value) => ({ key: value.k, value })),
    );
    const spec = { sources: [sourceOf("in", source)], steps, ...rest };
    const made = await manifestEngine(spec, { stateDir, job });
    await made.engine.run(job ? {} : { count: values.length });
    return made;
  }
  return { run, folder: () => stateDir };
}

const pick = (all: object, names: string[]) =>
  Object.fromEntries(names.map((one) => [one, all[one]]));

/** Those of the first set stay in typed arrays. Those of the second spill into runs. */
const AGGREGATES = {
  plain: { a: { fn: "mean", field: "v" }, b: { fn: "count" }, z: { fn: "max", field: "v" } },
  growing: {
    a: { fn: "median", field: "v" },
    b: { fn: "countDistinct", field: "v" },
    z: { fn: "first", field: "v" },
  },
};
/** Add, go back, add again, replace, and stay. */
const VERSIONS = [["b"], ["a", "b"], ["b"], ["a", "b"], ["a", "z"], ["a", "z"]];
const PER_VERSION = 700;

/** Two keys, ten records a second, and a pause now and then. */
function recordsOf(version: number) {
  return Array.from({ length: PER_VERSION }, (_, index) => {
    const n = version * PER_VERSION + index;
    const time = minute(0) + n * 100 + Math.floor(n / 450) * 3000;
    return { k: `k${n % 2}`, time, v: (n * 37) % 1009, version };
  });
}

function addedIn(name: string, version: number): number {
  return VERSIONS[version - 1]?.includes(name) ? addedIn(name, version - 1) : version;
}

const windowOf = (settings) => (aggregates) => ({ window: { ...settings, aggregates } });
const STEPS = {
  tumbling: windowOf({ type: "tumbling", size: "45s" }),
  hopping: windowOf({ type: "hopping", size: "45s", step: "15s" }),
  sliding: windowOf({ type: "sliding", size: "9s" }),
  session: windowOf({ type: "session", gap: "2s" }),
  count: windowOf({ type: "count", count: 200, step: 100 }),
  current: windowOf({ type: "tumbling", size: "45s", emit: "current" }),
  aggregate: (aggregates) => ({ aggregate: { aggregates } }),
};
const CASES = Object.keys(STEPS).flatMap((step) =>
  Object.keys(AGGREGATES).map((set) => [step, set]),
);

describe.each(MODES)("%s", (_, source) => {
  const cases = source.group
    ? [
        ["tumbling", "plain"],
        ["session", "growing"],
      ]
    : CASES;
  test.each(cases)(
    "%s, %s: an aggregate is whole, or null if it is newer than the window",
    async (step, set) => {
      const since = { fn: "min", field: "version" };
      const [edited, undisturbed] = [await history(source), await history()];
      const seen = new Set();
      for (const [version, names] of VERSIONS.entries()) {
        const options = { job: version === VERSIONS.length - 1 };
        const resultsOf = async ({ run }, aggregates) =>
          (
            await run([STEPS[step]({ since, ...aggregates })], recordsOf(version), options)
          ).results();
        const expected = (await resultsOf(undisturbed, AGGREGATES[set])).map(
          ({ a, b, z, ...rest }) => {
            const whole = (name) =>
              rest.since < addedIn(name, version) ? null : { a, b, z }[name];
            for (const name of names) seen.add(whole(name) === null);
            return { ...rest, ...Object.fromEntries(names.map((name) => [name, whole(name)])) };
          },
        );
        expect(await resultsOf(edited, pick(AGGREGATES[set], names))).toEqual(expected);
      }
      expect(seen.size).toBe(2);
      if (step === "aggregate" || step === "sliding") return;
      const database = new Sqlite(join(edited.folder(), "sluice.db"), { readonly: true });
      const runs = "SELECT key FROM entries JOIN tables ON id = table_id WHERE name = 'runs'";
      expect(database.prepare(runs).all()).toEqual([]);
      database.close();
    },
  );

  const at = (seconds: number, more = {}) => ({
    k: "a",
    time: minute(0) + seconds * 1000,
    v: seconds,
    ...more,
  });
  const counting = (name?: string) => ({ name, ...STEPS.tumbling({ n: { fn: "count" } }) });

  test("downsample: a new aggregate is null in the open window, and whole after it", async () => {
    const { run } = await history(source);
    const resultsOf = async (settings, ...seconds) => {
      const step = { downsample: { every: "1m", fields: ["v", "s"], ...settings } };
      return (
        await run(
          [step],
          seconds.map((one) => at(one, { s: "x" })),
        )
      ).results();
    };
    const [few, many] = [
      { aggregates: ["sum"], nonNumeric: [] },
      { aggregates: ["median", "sum"], nonNumeric: ["count"] },
    ];
    await resultsOf(few, 1, 2);
    expect(await resultsOf(many, 3, 61, 63, 121)).toEqual([
      { key: "a", v_median: null, v_sum: 6, s: null },
      { key: "a", v_median: 62, v_sum: 124, s: 2 },
    ]);
    await resultsOf(few, 122);
    expect(await resultsOf(many, 123, 181)).toEqual([
      { key: "a", v_median: null, v_sum: 366, s: null },
    ]);
    expect(await resultsOf(few, 182, 241)).toEqual([{ key: "a", v: 363 }]);
  });

  test("a changed key gives a warning, once", async () => {
    const { run } = await history(source);
    const keyed = (keyBy: string) => [{ keyBy }, counting()];
    expect((await run(keyed("value.k"), [at(1)])).warnings).toEqual([]);
    expect((await run(keyed("value.v"), [at(2)])).warnings).toEqual([
      expect.stringContaining('keyed by "value.k", and its records are now keyed by "value.v"'),
    ]);
    expect((await run(keyed("value.v"), [at(3)])).warnings).toEqual([]);
  });

  test("a rollback after a rename warns that it takes up state which has lain unused", async () => {
    const { run } = await history(source);
    await run([counting("old")], [at(1)]);
    expect((await run([counting("new")], [at(2)])).warnings).toEqual([
      expect.stringContaining("sluice state prune"),
    ]);
    expect((await run([counting("old")], [at(3)])).warnings).toEqual([
      expect.stringMatching(/"old" takes up state that has lain unused since 2\d{3}-/),
      expect.stringContaining('a step named "new"'),
    ]);
    expect((await run([counting("old")], [at(4)])).warnings).toHaveLength(1);
  });

  test("what a running engine prunes is gone for good, and nothing else is", async () => {
    const { kafka, source: sourceOf } = await topics({ in: 2 });
    let stateDir = scratch();
    async function start(steps: object[], seconds: number) {
      for (const partition of [0, 1])
        kafka.write("in", partition, [{ key: `k${partition}`, value: at(seconds) }]);
      const made = await startService({ sources: [sourceOf("in", source)], steps }, { stateDir });
      await vi.waitFor(() => expect(made.read()).toBe(2), 60_000);
      return made;
    }
    await (await start([counting("old")], 1)).engine.stop();
    const { engine } = await start([counting("new")], 2);
    const steps = () => inspectStore(stateDir).state.filter(({ role }) => role === "step");
    expect(steps().find(({ unclaimed }) => unclaimed).name).toBe("old");
    expect(inspectStore(stateDir).group).toEqual(source.group && { name: "g", partitions: [0, 1] });
    await engine.prune(["old", "new"]);
    await engine.stop();

    if (source.group) stateDir = scratch();
    const { results, warnings } = await start([counting("new")], 61);
    expect(results().map(({ n }) => n)).toEqual([1, 1]);
    expect([warnings, [...new Set(steps().map(({ name }) => name))]]).toEqual([[], ["new"]]);
  });
});

test("a revision that commits nothing leaves no trace, and its rollback loses no aggregate", async () => {
  const stateDir = scratch();
  const rows = [1, 2].map((v) => ({ v, time: minute(0) }));
  const spec = (names: string[], before = []) => ({
    sources: [{ records: { rows, timestamp: "time" } }],
    steps: [...before, STEPS.tumbling(pick(AGGREGATES.plain, names))],
  });
  await (await manifestEngine(spec(["a"]), { stateDir })).engine.run({ count: 1 });
  const failing = { ...spec(["b"], [{ map: "value.nothing.at.all + 1" }]), onError: "fail" };
  await expect(runJob(failing, { stateDir })).rejects.toThrow();
  expect((await runJob(spec(["a"]), { stateDir })).results()).toMatchObject([{ a: 1.5 }]);
});

test("nothing counts as unclaimed once a release that leaves no notes has committed a batch", async () => {
  const { run, folder } = await history();
  const named = (name: string) => [{ name, ...STEPS.tumbling({ n: { fn: "count" } }) }];
  for (const name of ["old", "new"]) await run(named(name), [{ k: "a", time: minute(0) }]);
  const unclaimed = () => inspectStore(folder()).state.filter((one) => one.unclaimed);
  expect(unclaimed()).toMatchObject([{ name: "old" }]);
  new Sqlite(join(folder(), "sluice.db")).exec("UPDATE checkpoint SET batch = batch + 1").close();
  expect(unclaimed()).toEqual([]);
});

test("results that wait in state across an edit get the new fields", async () => {
  const step = (names) =>
    fromSpec(
      windowOf({ type: "tumbling", size: "1s", closing: "partition" })(
        pick(AGGREGATES.plain, names),
      ),
    );
  const driver = await new Driver().start(await step(["b"]), { limit: 1 });
  await driver.batch([0, 1000, 2000].map((time) => row("k", time, { v: 1 })));
  await driver.restart(await step(["z"]));
  expect(values(await driver.feed([]))).toEqual([{ start: 1000, end: 2000, z: null }]);
});

describe("windows whose keys never return", () => {
  const PILING = {
    window: STEPS.tumbling({ n: { fn: "count" } }),
    count: STEPS.count({ n: { fn: "count" } }),
    downsample: { downsample: { every: "1m" } },
  };
  async function warningsOf(step: object, keys: number, count: number) {
    const values = Array.from({ length: count }, (_, n) => ({
      k: `k${n % keys}`,
      time: minute(0) + n * 20,
      v: n,
    }));
    return (await (await history()).run([step], values)).warnings;
  }

  test.each(Object.keys(PILING))("give one warning: %s", async (kind) => {
    expect(await warningsOf(PILING[kind], Infinity, 15_000)).toEqual([
      expect.stringContaining("windows pile up"),
    ]);
  });

  test("give none if the keys do return, or if any record closes all windows", async () => {
    expect(await warningsOf(PILING.window, 14_000, 20_000)).toEqual([]);
    const shared = { window: { ...PILING.window.window, closing: "partition" } };
    expect(await warningsOf(shared, Infinity, 15_000)).toEqual([]);
  });
});
