// Joins and branches give what a naive model does, over disorder, batch cuts, crashes and rebalances.
import { describe, test } from "vitest";
import { seeded } from "../../support/random.ts";
import { calculate, keyBy, type Plain, window } from "./plain.ts";
import { drawScenario, type Scenario } from "./scenario.ts";
import { runTrial, type Subject } from "./trial.ts";

const { FUZZ_TIMES = 1, FUZZ_SEED = 1 } = process.env;
const seeds = Array.from({ length: Number(FUZZ_TIMES) }, (_, round) => `${FUZZ_SEED}.${round}`);

const recordsOf = (input, source) =>
  input.filter((sequence) => sequence.source === source).flatMap(({ records }) => records);

/** What a result shows of its two sides. Times stand for the records, and `n` tells equal ones apart. */
const SHOWN = `{'n': has(value.n) ? value.n : 0, 'right': value.r == null ? 0 : value.r.time}`;
const shown = (key, left, right): Plain => ({
  key,
  timestamp: (left ?? right).timestamp,
  value: { n: left?.value.n ?? 0, right: right?.timestamp ?? 0 },
});

function intervalModel({ before, after, how }, keyOf, lefts, rights) {
  const match = (left, right) =>
    keyOf(left) === keyOf(right) &&
    left.timestamp - before <= right.timestamp &&
    right.timestamp <= left.timestamp + after;
  const alone = {
    left: lefts.filter((left) => !rights.some((right) => match(left, right))),
    right: rights.filter((right) => !lefts.some((left) => match(left, right))),
  };
  const kept = (side) => ([side, "outer"].includes(how) ? alone[side] : []);
  return [
    ...lefts.flatMap((left) =>
      rights.filter((right) => match(left, right)).map((right) => shown(keyOf(left), left, right)),
    ),
    ...kept("left").map((left) => shown(keyOf(left), left, undefined)),
    ...kept("right").map((right) => shown(keyOf(right), undefined, right)),
  ];
}

function asofModel({ within = Infinity, how }, keyOf, lefts, rights) {
  return lefts.flatMap((left) => {
    const age = (right) => left.timestamp - right.timestamp;
    const [latest] = rights
      .filter((right) => keyOf(right) === keyOf(left) && age(right) >= 0 && age(right) <= within)
      .sort((a, b) => age(a) - age(b));
    return latest || how === "left" ? shown(keyOf(left), left, latest) : [];
  });
}

/** A join of the first source with the second, or with itself, and perhaps a window behind it. */
function joinOf({ seed, disorder, sources }: Scenario, type, windowed = false): Subject {
  const random = seeded(`join ${seed}`);
  const lengths =
    type === "interval"
      ? { before: random.pick([0, 100, 700]), after: random.pick([100, 400]) }
      : random.pick([{}, { within: 300 }]);
  // The window closes only on later results, which an inner as-of join may not give.
  const asof = windowed ? ["left"] : ["inner", "left"];
  const how = random.pick(type === "interval" ? ["inner", "left", "right", "outer"] : asof);
  const byPage = random.chance(0.5);
  const right = sources.length - 1;
  const join = {
    ...{ type, how, with: `in-${right}`, as: "r", grace: `${disorder}ms` },
    ...Object.fromEntries(Object.entries(lengths).map(([name, length]) => [name, `${length}ms`])),
    ...(byPage && { by: "value.page", withBy: "value.page" }),
  };
  const later = windowed
    ? [keyBy("'all'", () => "all"), window({ type: "tumbling", size: 1000 }, {})]
    : [];
  const model = type === "interval" ? intervalModel : asofModel;
  const keyOf = ({ key, value }) => (byPage ? value.page : key);
  return {
    streams: [
      {
        name: "joined",
        from: ["in-0"],
        steps: [{ join }, { map: SHOWN }, ...later.map(({ spec }) => spec)],
      },
    ],
    from: ["joined"],
    calculate: (input) =>
      calculate(
        later,
        model({ ...lengths, how }, keyOf, recordsOf(input, 0), recordsOf(input, right)),
      ),
  };
}

/** One source that splits in two branches, of which one has a window. They meet again in another. */
function diamondOf({ disorder }: Scenario): Subject {
  const grace = `${disorder}ms`;
  const first = window({ type: "tumbling", size: 1000 }, { grace });
  const second = window({ type: "tumbling", size: 3000 }, { grace });
  return {
    streams: [
      { name: "small", from: ["in-0"], steps: [{ filter: "value.n < 50" }] },
      { name: "large", from: ["in-0"], steps: [{ filter: "value.n >= 50" }, first.spec] },
      { name: "both", from: ["small", "large"], steps: [second.spec] },
    ],
    from: ["both"],
    calculate(input) {
      const { small, large } = Object.groupBy(recordsOf(input, 0), ({ value }) =>
        value.n < 50 ? "small" : "large",
      );
      return calculate([second], [...small, ...calculate([first], large)]);
    },
  };
}

const SUBJECTS = {
  "an interval join": [2, (scenario) => joinOf(scenario, "interval")],
  "an interval join of a source with itself": [1, (scenario) => joinOf(scenario, "interval")],
  "an interval join, then a window": [2, (scenario) => joinOf(scenario, "interval", true)],
  "an as-of join": [2, (scenario) => joinOf(scenario, "asof")],
  "an as-of join, then a window": [2, (scenario) => joinOf(scenario, "asof", true)],
  "two branches that meet": [1, diamondOf],
};

describe.concurrent.each(["files", "kafka", "group"] as const)("on %s", (mode) => {
  const cases = seeds.flatMap((seed) => Object.keys(SUBJECTS).map((name) => [name, seed]));
  test.each(cases)("%s gives the model's result, with seed %s", (name, seed) => {
    const [count, subjectOf] = SUBJECTS[name];
    const drawn = drawScenario(`${name} ${mode} ${seed}`, mode, "filter");
    const scenario = { ...drawn, sources: Array(count).fill(mode === "files" ? "file" : "kafka") };
    return runTrial(scenario, subjectOf(scenario));
  });
});
