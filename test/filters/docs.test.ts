// Runs the examples of docs/release-filters.md.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { RULE_TYPES } from "../../filters/rules/index.ts";
import { compareVersions, parseVersion } from "../../filters/version.ts";
import { fencedBlocks } from "../support/markdown.ts";
import { scratch } from "../support/scratch.ts";
import { ROOT, sluice, startNode } from "../support/sluice.ts";
import { HOUR, judged, later } from "./environment.ts";

const PAGE = "docs/release-filters.md";
const blocks = (kind: string) =>
  fencedBlocks(PAGE)
    .filter(({ language, label }) => (label || language) === kind)
    .map(({ text }) => text);

const run = (args: string[]) =>
  sluice(args, {
    cwd: scratch({
      "releases.yaml": blocks("releases.yaml")[0],
      "policy.yaml": blocks("policy.yaml")[0],
    }),
    env: { NO_COLOR: "1" },
  });

test.each([0, 1, 2])("command %i prints what the page shows", async (index) => {
  const [command, ...output] = blocks("console")[index].split("\n");
  const { stdout, stderr, code } = await run(command.split(" ").slice(2));
  expect([stdout + stderr, code]).toEqual([output.join("\n"), 1]);
});

test("the example's rejectedServices", async () => {
  const { stdout } = await run(["filter", "check", "-f", "releases.yaml", "-o", "json"]);
  expect(JSON.parse(stdout).rejectedServices).toEqual(JSON.parse(blocks("rejectedServices")[0]));
});

test("the library example prints its comment", async () => {
  const [code] = blocks("js");
  const { stdout } = await startNode(["--input-type=module"], {
    input: code,
    env: { FORCE_COLOR: "0" },
  }).exited;
  expect(stdout).toBe(code.split("// ").at(-1));
});

const [onOne, noPreReleases, soak, weekends, fit, extract] = blocks("recipe");
const { record } = judged({ enrich: "e:1.5" });
const passes = (rules: string, tag: string, more = {}, chart = {}) =>
  judged({ enrich: `e:${tag}`, ...chart }, rules, { record, ...more }).services.get("enrich")
    .verdict === "accepted";

test.each([
  [onOne, ["1.9.0"], ["2.0.0-rc.1", "2.0.0", "1.4"]],
  [noPreReleases, ["1.9.0-alpine", "2"], ["1.9.0-beta.2", "latest", "8.0.0-preview.7"]],
  [extract, ["jdk21-1.8.3"], ["jdk21-2.0.0", "1.8.3"]],
])("recipe %#", (rules, good, bad) => {
  expect([...good, ...bad].filter((tag) => passes(rules, tag))).toEqual(good);
});

test("soak for a day", () => {
  const offered = judged({ enrich: "e:2" }, soak).record;
  expect(
    [23, 24].map((hours) => passes(soak, "2", { record: offered, now: later(hours * HOUR) })),
  ).toEqual([false, true]);
});

test("weekends only", () => {
  const times = ["06T23:59", "07T00:00", "08T23:59", "09T00:00"].map(
    (time) => new Date(`2026-03-${time}+01:00`),
  );
  expect(times.map((now) => passes(weekends, "2", { now }))).toEqual([false, true, true, false]);
});

test("approving and recalling", () => {
  const [rules] = blocks("approving");
  expect(["1.8.3", "1.8.4", "1.8.5"].filter((tag) => passes(rules, tag))).toEqual(["1.8.4"]);
});

test("fit my cluster", () => {
  const chart = {
    platform_release: "{minSupportedKubernetes: 1.30, requiredStorageBackend: nfsclient}",
  };
  const clusters = ["v1.29.9-eks-1", "v1.30.0-gke.1"];
  expect(clusters.map((clusterVersion) => passes(fit, "2", { clusterVersion }, chart))).toEqual([
    false,
    true,
  ]);
});

test("the order of versions", () => {
  const [first, second, none] = blocks("versions")[0].split("\n");
  for (const chain of [first, second]) {
    const versions = chain.split(/ [<=] /);
    const sign = (a: string, b: string) =>
      "<=>"[Math.sign(compareVersions(parseVersion(a), parseVersion(b))) + 1];
    expect(
      versions.map((one, n) => (n ? `${sign(versions[n - 1], one)} ${one}` : one)).join(" "),
    ).toBe(chain);
  }
  expect(none.split(" ").slice(2).filter(parseVersion)).toEqual([]);
});

test("every rule type has a row", () => {
  const page = readFileSync(join(ROOT, PAGE), "utf8");
  expect([...RULE_TYPES.keys()].filter((type) => !page.includes(`\n| \`${type}\` `))).toEqual([]);
});
