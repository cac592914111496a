// The soak runs outside CI. This shows that each of its checks can fail.
import { expect, test } from "vitest";
import { judgeExits, judgeFlow, judgeMemory, judgeOutput, judgeReleases } from "./verdicts.ts";

const MINUTE = 60_000;

test.each([
  ["the same lines in any order", ["b 2", "a 1"], true],
  ["a lost line", ["a 1"], false],
  ["a repeated line", ["a 1", "b 2", "b 2"], false],
  ["a wrong count", ["a 1", "b 3"], false],
])("output with %s", (_, found, passed) => {
  expect(judgeOutput({ name: "", expected: ["a 1", "b 2"], found }).passed).toBe(passed);
});

test.each([
  ["throughout", [9, 3, 6], true],
  ["only at first", [1, 2, 3], false],
  ["only after the end", [11, 12], false],
])("results that come %s", (_, minutes, passed) => {
  const times = minutes.map((minute) => minute * MINUTE);
  expect(judgeFlow({ name: "", times }, 0, 10 * MINUTE).passed).toBe(passed);
});

const moment = (time, tag, filter = {}) => ({
  time,
  offers: [tag],
  filter: { ceiling: 5, banned: "cactus", broken: false, ...filter },
});
const history = [
  moment(0, "1.1.0"),
  moment(10, "1.2.0"),
  moment(20, "1.3.0-cactus"),
  moment(30, "1.4.0", { broken: true }),
  moment(40, "1.5.0"),
  moment(50, "1.6.0"),
  moment(60, "1.6.0", { ceiling: 9, banned: "bamboo" }),
  moment(70, "1.6.0", { ceiling: 1 }),
];
const pod = (tag, time) => ({ pod: "views-0", tag, time, ready: true });

test.each([
  ["a release that a loosened filter let through", "1.6.0", 61, true],
  ["that release after the filter was tightened", "1.6.0", 71, true],
  ["that release while it was held", "1.6.0", 59, false],
  ["a banned release", "1.3.0-cactus", 99, false],
  ["a release that met a broken filter", "1.4.0", 99, false],
  ["a release that was withdrawn before the filter was loosened", "1.5.0", 99, false],
  ["a release that nobody offered", "1.0.0", 99, false],
])("a pod with %s", (_, tag, time, passed) => {
  expect(judgeReleases(history, [pod("1.2.0", 11), pod(tag, time)]).passed).toBe(passed);
});

test("a run proves nothing unless a release was refused and another rolled out", () => {
  expect(judgeReleases(history.slice(0, 2), [pod("1.2.0", 11)]).passed).toBe(false);
  expect(judgeReleases(history, [pod("1.1.0", 1)]).passed).toBe(false);
});

test.each([
  ["stopped", 0, true],
  ["killed", 137, true],
  ["out of memory", 137, false],
  ["failed", 1, false],
])("a process that is %s", (container, exitCode, passed) => {
  expect(judgeExits([{ container, exitCode }], new Set(["killed"])).passed).toBe(passed);
});

test.each([
  ["warms up, then has one peak", (at) => ({ miB: at === 18 ? 300 : Math.min(at, 4) * 25 }), true],
  ["gains 2 MiB a minute", (at) => ({ miB: 100 + 2 * at }), false],
  ["is flat only through restarts", (at) => ({ miB: 100, process: Math.floor(at / 7) }), false],
])("memory that %s", (_, sampleAt, passed) => {
  const samples = Array.from({ length: 20 }, (_, at) => ({ time: at * MINUTE, ...sampleAt(at) }));
  expect(judgeMemory("", samples, 20 * MINUTE).passed).toBe(passed);
});
