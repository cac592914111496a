import { expect, test } from "vitest";
import { judged, under } from "./environment.ts";

const window = (schedule: string, duration = "6h", timeZone = "UTC") => ({
  type: "window",
  schedule,
  duration,
  timeZone,
});

/** A rule on the version, from text such as `versionBelow 2`. */
const ruleOf = (rule: string | object) => {
  if (typeof rule !== "string") return rule;
  const [type, ...value] = rule.split(" ");
  return { type, key: "version", value: value.join(" ") };
};

const conflictsOf = ([first, ...others]: (string | object)[]) =>
  judged({ app: "a:1" }, { app: others.map(ruleOf) }, under({ "*": [ruleOf(first)] })).conflicts;

test.each([
  [window("0 9 * * MON"), window("0 9 * * TUE")],
  [window("0 9 * * MON"), window("0 15 * * MON")],
  [window("0 0 * * 1,2"), window("0 0 * * 2,3"), window("0 0 * * 1,3")],
  ["versionAtLeast 2", "versionBelow 2"],
  ["versionAtLeast 2.0-rc.1", "versionBelow 2"],
  ["versionAtLeast 1.5", "highestMinorVersion 1.4"],
  ["semverRange ^1.4", "semverRange ~2.1 || 0.x"],
  ["exact 1", "exact 2"],
  ["exact 3", "versionAtMost 2"],
  ["dateAfter 20250101", "dateBefore 20250102"],
  ["includeKeyword latest", "excludeKeyword test"],
])("rules that can never all pass earn one warning: %j, %j", (...rules) => {
  expect(conflictsOf(rules)).toMatchObject([
    { message: expect.stringContaining("at cluster filter policy/rules:1") },
  ]);
});

test.each([
  [window("0 9 * * MON"), window("0 14 * * MON")],
  [window("0 9 * * FRI"), window("0 9 13 * *")],
  [window("0 9 * * *", "1h"), window("0 11 * * *", "1h", "Europe/Berlin")],
  [
    { ...window("0 9 * * MON"), repository: "a" },
    { ...window("0 9 * * TUE"), repository: "b" },
  ],
  ["versionAtLeast 2", "versionAtMost 2"],
  ["versionBelow 2", "versionAtMost 1"],
  ["versionAtLeast 1.5", "highestMinorVersion 4"],
  ["versionAtLeast 1.0-r3", "versionBelow 1.0-r5"],
  ["semverRange >1.2.3", "versionBelow 1.2.4"],
  ["semverRange >1.0.0-rc.1", "versionBelow 1.0.0-rc.2"],
  ["semverRange *", "versionAtLeast 2.0-rc.1"],
  ["dateAfter 20250101", "dateBefore 20250103"],
  ["includeKeyword stable", "includeKeyword lts"],
  ["exact 1", { type: "exact", key: "imagetag", value: "2" }],
])("rules that can pass together earn none: %j, %j", (...rules) => {
  expect(conflictsOf(rules)).toEqual([]);
});

test("a conflict is a warning, given once for all services", () => {
  const rules = { "*": [window("0 9 * * MON"), window("0 9 * * TUE")], a: [], b: [] };
  const { warnings, conflicts } = judged({ a: "a:1", b: "b:1" }, rules);
  expect([warnings, conflicts.length]).toEqual([conflicts, 1]);
});
