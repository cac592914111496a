import { describe, expect, test } from "vitest";
import { command } from "../../../cli/operator/command.ts";
import { judge } from "../../../filters/index.ts";
import { releaseFor } from "../../../filters/release-for.ts";
import { settle } from "../../../operator/gate/settle.ts";
import * as given from "../../filters/environment.ts";
import { chartFile } from "../../support/chart.ts";
import { seeded } from "../../support/random.ts";

const { below, chartOf, clusterFilterOf, configMap, judged, later } = given;
const SETTLE_TIME = command.opts().settleTime;
const LONGEST_GAP = 15_000;

/** The gate of one namespace. Its objects are `chart`, `cluster`, and filters by any other name. */
function gate(objects) {
  const environment = () => {
    const { chart, cluster = {}, ...filters } = self.objects;
    return {
      chart: chartOf(chart),
      clusterFilters: [clusterFilterOf(cluster)],
      filters: Object.entries(filters).map(([name, rules]) =>
        configMap(name, { rules: JSON.stringify(rules) }),
      ),
    };
  };
  const self = {
    objects,
    now: 0,
    record: judged(objects.chart).record,
    settling: undefined,
    release: (service = "a") => releaseFor({ metadata: {}, spec: { service } }, self.record),
    /** Every image of `a` that has been accepted. */
    accepted: new Set([objects.chart.a]),
    look() {
      const { now, record } = self;
      const judgement = judge({ ...environment(), record, now: later(now) });
      const timing = { readAt: now, dueAt: now + SETTLE_TIME };
      Object.assign(self, settle(record, judgement, self.settling, timing));
      self.accepted.add(self.release().image);
      return self;
    },
    write(changes) {
      self.objects = { ...self.objects, ...changes };
      return self.look();
    },
    /** Wakes whenever a change is due, as the operator does. */
    wait(milliseconds) {
      const end = self.now + milliseconds;
      while (self.now < end) {
        const due = [...(self.settling?.due.values() ?? [])].filter((time) => time > self.now);
        self.now = Math.min(end, ...due);
        self.look();
      }
      return self;
    },
  };
  return self.look();
}

test("the Helm chart has the command's default", () => {
  expect(chartFile("values.yaml").settleTime).toBe(`${SETTLE_TIME / 1000}s`);
});

test("a release is pending for the settle time, and holds its pod template meanwhile", () => {
  const here = gate({ chart: { a: "a:1" } }).write({ chart: { a: "a:2" } });
  expect(here.wait(SETTLE_TIME - 1).release()).toMatchObject({
    state: "pending",
    image: "a:1",
    offered: "a:2",
    holdsTemplate: true,
  });
  expect(here.wait(1).release()).toMatchObject({ state: "accepted", image: "a:2" });
});

test("a release that a looser filter lets through is pending, and no longer rejected", () => {
  const here = gate({ chart: { a: "a:1" }, own: { a: [below("2")] } });
  expect(here.write({ chart: { a: "a:2" } }).release().state).toBe("rejected");
  expect(here.write({ own: {} }).release().state).toBe("pending");
});

test("a change that leaves the image as it is concerns no deployment", () => {
  const here = gate({ chart: { a: "a:1" } }).write({ chart: { a: "{image: a:1, channel: x}" } });
  expect(here.release()).toMatchObject({ state: "accepted", holdsTemplate: false });
});

test("a busy service holds up no other", () => {
  const here = gate({ chart: { a: "a:1", b: "b:1" } });
  for (const tag of [2, 3, 4, 5]) {
    here.write({ chart: { a: "a:2", b: `b:${tag}` } }).wait(SETTLE_TIME / 4);
  }
  expect([here.release("a").image, here.release("b").image]).toEqual(["a:2", "b:1"]);
});

test("tightening and a recall act at once", () => {
  const here = gate({ chart: { a: "a:1" } }).write({ chart: { a: "a:2" } });
  here.wait(SETTLE_TIME).write({ chart: { a: "a:3" } });
  expect(here.write({ own: { a: [below("3")] } }).release().state).toBe("rejected");
  const recall = { type: "recall", key: "version", value: "2" };
  expect(here.write({ own: { a: [below("3"), recall] } }).release().image).toBe("a:1");
});

test("a release counts as recalled while its successor is pending", () => {
  const own = { a: [{ type: "recall", key: "version", value: "1" }] };
  const here = gate({ chart: { a: "a:1" } }).write({ chart: { a: "a:2" }, own });
  expect(here.release()).toMatchObject({ state: "pending", recalled: ["a:1"] });
});

describe("no release is accepted that no commit allowed", () => {
  const atLeast = (value) => ({ a: [{ type: "versionAtLeast", key: "version", value }] });

  test.for([
    ["own", "chart"],
    ["chart", "own"],
    ["cluster", "chart"],
    ["chart", "cluster"],
  ])("a commit and its revert, with %s before %s", (order) => {
    const filter = order.find((name) => name !== "chart");
    const rules = (value) => ({ "*": atLeast(value).a });
    const first = { chart: { a: "a:2.0.0" }, [filter]: rules("1.0.0") };
    const here = gate(first);
    for (const commit of [{ chart: { a: "a:1.1.0" }, [filter]: rules("2.0.0") }, first]) {
      for (const name of order) here.write({ [name]: commit[name] }).wait(LONGEST_GAP);
      here.wait(60_000);
    }
    expect([...here.accepted]).toEqual(["a:2.0.0"]);
  });

  test("a rule that moves between filters, with the chart in between", () => {
    const here = gate({ chart: { a: "a:2", b: "b:1" }, one: atLeast("2"), other: {} });
    here.write({ chart: { a: "a:1", b: "b:1" } }).wait(60_000);
    for (const step of [{ one: {} }, { chart: { a: "a:1", b: "b:2" } }, { other: atLeast("2") }]) {
      here.write(step).wait(LONGEST_GAP);
    }
    expect([...here.accepted]).toEqual(["a:2"]);
  });

  test("any commits, orders, gaps and restarts; and the last commit takes effect", () => {
    for (let seed = 0; seed < 50; seed++) {
      const { int, pick, chance } = seeded(seed);
      const version = () => String(int(2, 5));
      const approve = () => ({ type: "approve", key: "version", value: version(), by: "ops" });
      const rules = () => ({
        "*": pick([[], [], [below(version())], [{ type: "approval" }, approve()]]),
      });
      const here = gate({ chart: { a: "a:1" } });
      const allowed = new Set(["a:1"]);
      let expected;
      for (let commits = 0; commits < 5; commits++) {
        const chart = { a: `a:${version()}`, b: `b:${int(1, 2)}` };
        const commit = { chart, cluster: rules(), one: rules(), other: rules() };
        const alone = gate({ ...commit, chart: { a: "a:1" } }).write(commit);
        expected = alone.release().state === "pending" ? chart.a : undefined;
        allowed.add(expected);
        for (const names = Object.keys(commit); names.length > 0;) {
          const [name] = names.splice(int(0, names.length - 1), 1);
          // Writing what is there already is no step of a sync.
          if (JSON.stringify(commit[name]) === JSON.stringify(here.objects[name])) continue;
          here.write({ [name]: commit[name] }).wait(pick([0, 2000, LONGEST_GAP, LONGEST_GAP]));
          if (chance(0.1)) Object.assign(here, { settling: undefined }).look();
        }
        here.wait(pick([0, 60_000]));
      }
      here.wait(SETTLE_TIME);
      expect([...here.accepted.difference(allowed)], `seed ${seed}`).toEqual([]);
      if (expected) expect(here.release().image, `seed ${seed}`).toBe(expected);
    }
  });
});
