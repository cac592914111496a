import { describe, expect, test } from "vitest";
import { readChart } from "../../filters/chart.ts";
import { viewOf } from "../../filters/release.ts";
import { below, chartOf, filterOf, judged, verdictsOf } from "./environment.ts";

const digest = `sha256:${"ab".repeat(32)}`;

describe("the chart", () => {
  test.each([
    ["r.io:5000/a:1.10\n", { image: "r.io:5000/a:1.10", imagetag: "1.10", version: "1.10" }],
    ["r.io:5000/a", { image: "r.io:5000/a" }],
    ['"a:1" # pinned', { image: "a:1", imagetag: "1", version: "1" }],
    [`a:1@${digest}`, { image: `a:1@${digest}`, imagetag: "1", version: "1", digest }],
    [
      "image: r.io:5000/a\r\nimagetag: 1.10\r\n",
      { image: "r.io:5000/a:1.10", imagetag: "1.10", version: "1.10" },
    ],
    [
      `{image: a@${digest}, imagetag: 007}`,
      { image: `a:007@${digest}`, imagetag: "007", version: "007", digest },
    ],
    ["{image: a:x, version: 1e3}", { image: "a:x", imagetag: "x", version: "1e3" }],
    ["{needs: {db: 15}, arch: [arm, amd], none: ~}", { "needs.db": "15", arch: "arm, amd" }],
  ])("reads %j", (text, keys) => {
    const { offers, errors } = readChart(chartOf({ app: text }));
    expect(errors).toEqual([]);
    const { keys: found, repository } = viewOf(offers.get("app").release);
    expect(Object.fromEntries(found)).toEqual({ ...keys, repository });
  });

  test("rules test the tag that will run, whatever imagetag says", () => {
    const { services, warnings } = judged(
      { app: "image: a:2\nimagetag: 1" },
      { app: [below("2")] },
    );
    expect(services.get("app").verdict).toBe("rejected");
    expect(warnings).toMatchObject([
      { key: "app", line: 2, message: expect.stringContaining("imagetag is ignored") },
    ]);
  });

  test.each([
    ["", 1, "offers nothing"],
    ["[a:1]", 1, "offers nothing"],
    ["My App", 1, "is not an image reference"],
    ["x: 1\nimage: a\nimagetag: 1+2", 2, "is not an image reference"],
    ["image: a\nimagetag: 1/b", 1, "is not an image reference"],
    ["image: a:1\nimage: a:2", 2, "named twice"],
    ["a: 1\n b: 2", 1, "is not valid YAML"],
    [`a: ${"x".repeat(5000)}`, 1, "over 4096 characters"],
  ])("a bad entry (%#) holds its own service only", (text, line, message) => {
    const { services, errors } = judged({ app: text, other: "b:1" });
    expect(errors).toEqual([
      {
        configMap: "containerversions",
        key: "app",
        line,
        message: expect.stringContaining(message),
      },
    ]);
    expect(verdictsOf(services)).toEqual({ app: "held", other: "accepted" });
  });
});

describe("a filter", () => {
  const laughs = Array.from(
    { length: 12 },
    (_, n) => `a${n + 1}: &a${n + 1} [${`*a${n},`.repeat(9)}]`,
  );

  test.each([
    ["app:\n  - type: versionBellow", 2, 'did you mean "versionBelow"?'],
    ["app:\n  - type: constructor", 2, "use one of versionBelow, "],
    ["app:\n  - type: exact\n    key: a\n    vaule: b", 4, 'did you mean "value"?'],
    ["app:\n  - tpye: exact", 2, 'did you mean "type"?'],
    ["app:\n  - {type: exact, value: b}", 2, "the rule has no key"],
    ["app:\n  - {type: exact, key: a}", 2, "the rule has no value"],
    ["app:\n  - {type: minimumAge, key: a, value: 1h}", 2, 'minimumAge has no field "key"'],
    ["app:\n  - {type: minimumAge, value: 24}", 2, "is not a duration"],
    ["app:\n  - {type: minimumAge, value: 99999999d}", 2, "over ten years"],
    ["app:\n  - {type: versionBelow, key: a, value: latest}", 2, "is not a version"],
    ["app:\n  - {type: versionBelow, key: a, value: [1]}", 2, "must be one value"],
    ["app:\n  - {type: highestMinorVersion, key: a, value: 1.2.3}", 2, "is not a minor version"],
    ["app:\n  - {type: dateBefore, key: a, value: 20230230}", 2, "is not a date"],
    ["app:\n  - {type: semverRange, key: a, value: newest}", 2, "is not an npm range"],
    ["app:\n  - {type: semverRange, key: a, value: '1.x ||'}", 2, "is not an npm range"],
    ["app:\n  - {type: includeKeyword, key: a, value: []}", 2, "is an empty list"],
    ["app:\n  - {type: includeKeyword, key: a, value: [a, '']}", 2, "is empty"],
    ["app:\n  - {type: regex, key: a, value: '(?=a)'}", 2, "is not an RE2 regular expression"],
    ["app:\n  - {type: regex, key: a, value: '(abcdefgh){1000}'}", 2, "too large"],
    ["app:\n  - {type: exact, key: a, value: b, extract: '(a)(b)'}", 2, "exactly one group"],
    ["app:\n  - {type: window, schedule: weekends, duration: 1h}", 2, "not a cron schedule"],
    ["app:\n  - {type: window, schedule: 0 0 30 2 *, duration: 1h}", 2, "that ever fires"],
    ["app:\n  - {type: window, schedule: 0 0 * * *, duration: 0s}", 2, "too short"],
    [
      "app:\n  - {type: window, schedule: 0 0 * * *, duration: 1h, timeZone: Mars}",
      2,
      "not a time zone",
    ],
    ["app:\n  - noDowngrade", 2, "a rule is a mapping"],
    ["app:\n  type: noDowngrade", 2, "must be a list"],
    ["- type: noDowngrade", 1, "maps services to rules"],
    ["app: []\nb: []\napp: []", 3, '"app" is named twice, first at line 1'],
    ["app: []\n---\nb: []", 3, "second YAML document"],
    ["app: []\n*:\n  - {type: noDowngrade}", 2, 'write "*" with its quotes'],
    ["app: [\n", 1, "is not valid YAML"],
    ["app: &a [*a]", 1, "no anchor comes before"],
    [`app: [${"{type: noDowngrade},".repeat(257)}]`, 1, "over 256 rules"],
    [`app: ${"[".repeat(500_000)}`, 1, "nested more than 32 levels"],
    [`app:\n${"- ".repeat(200_000)}`, 2, "nested more than 32 levels"],
    [`a0: &a0 x\n${laughs.join("\n")}`, 7, "aliases expand"],
  ])("that is invalid (%#) holds every change", (text, line, message) => {
    const { record } = judged({ app: "a:1", same: "b:1" });
    const { services, errors } = judged({ app: "a:2", same: "b:1", fresh: "c:1" }, text, {
      record,
    });
    expect(errors).toEqual([
      {
        configMap: "release-filter",
        key: "rules",
        line,
        message: expect.stringContaining(message),
      },
    ]);
    expect(verdictsOf(services)).toEqual({ app: "held", same: "accepted", fresh: "held" });
    expect(services.get("app")).toMatchObject({ accepted: "a:1", cause: "invalidFilter" });
  });

  test("under binaryData is invalid, not empty", () => {
    const filters = [{ ...filterOf(""), binaryData: { "rules.yaml": "//4=" } }];
    expect(judged({ app: "a:1" }, "", { filters }).services.get("app").cause).toBe("invalidFilter");
  });

  test.each(["", "# none yet\n", "{}", "---\n", "app:\n", "app: []", "app: null"])(
    "of %j accepts everything",
    (text) => {
      expect(judged({ app: "a:latest" }, text).services.get("app").verdict).toBe("accepted");
    },
  );

  test.each([
    "\uFEFFapp:\r\n  - type: versionBelow\r\n    key: version\r\n    value: 2\r\n",
    "---\nb: &rules [{type: versionBelow, key: version, value: 2}]\napp: *rules\n---\n",
    "b: [&rule {type: versionBelow, key: version, value: 9}]\napp: [{<<: *rule, value: !!str 2}]",
  ])("may be written as %j", (text) => {
    expect(judged({ app: "a:2", b: "b:1" }, text).rejectedServices).toEqual({ app: below("2") });
  });

  test("with rules for a service that nothing offers gets a warning", () => {
    const { warnings, services } = judged({ enrich: "a:1" }, '"*": []\nenrihc: []');
    expect(warnings).toMatchObject([
      { line: 2, message: expect.stringContaining('did you mean "enrich"?') },
    ]);
    expect(services.get("enrich").verdict).toBe("accepted");
  });
});
