import { describe, expect, test } from "vitest";
import { judged, recordAfter, under } from "./environment.ts";

const NO_DOWNGRADE = { app: [{ type: "noDowngrade" }] };
const mayFollow = (before: string, tag: string) =>
  judged({ app: `a:${tag}` }, NO_DOWNGRADE, { record: recordAfter(`a:${before}`) }).services.get(
    "app",
  ).verdict === "accepted";

test.each([
  "3.2.0-rc9 3.2.0-rc10 3.2.0-rc.11 3.2.0-RC-12 3.2.0",
  "1.0-beta.1.build9 1.0-beta.1.build10",
  "2.4.0-ls98 2.4.0-ls104 2.4.1-ls1",
  "6.1.3-debian-11-r30 6.1.3-debian-12-r9 6.1.3-debian-12-r12",
  "1.2-alpine3.9 1.2-alpine3.19",
  "17.0.9_9-jre 17.0.9_11-jre",
  "1.2-9-gfe12ab3 1.2-10-g0a12ab3",
  "1.0-rc1-r9 1.0-rc1-r10 1.0-rc2-r0",
  "6.0.0.Alpha1 6.0.0-M3 6.0.0.M10 6.0.0.CR1 6.0.0-SNAPSHOT 6.0.0.Final",
  "3.13.0.dev2 3.13.0a9 3.13.0a10 3.13.0b1-slim 3.13.0rc1 3.13.0",
  "15.0.0-canary.9 15.0.0-canary.10 15.0.0-preview.1 15.0.0",
  "20250201 20250309 20250309.1 20250309.2",
  "RELEASE.2025-02-01T08-00-00Z RELEASE.2025-03-09T07-59-00Z RELEASE.2025-03-09T08-00-00Z",
  "202503090800 20250309080001 2025-03-10",
  "nightly-20250309-9 nightly-20250309-10",
])("noDowngrade orders %s", (chain) => {
  const tags = chain.split(" ");
  for (const [index, tag] of tags.slice(1).entries()) {
    const before = tags[index];
    expect([tag, mayFollow(before, tag), mayFollow(tag, before)]).toEqual([tag, true, false]);
  }
});

test.each([
  "1.2-r12 1.2-ls3",
  "1.2-r12 1.2",
  "1.2-a123456 1.2-a023456",
  "1.2-sha-1234567 1.2-sha-0234567",
  "1.2-b08 1.2",
  "1.2-mysql 1.2-nextcloud",
  "20250309-fe12ab3 20250309-0a12ab3",
])("neither of %s is a downgrade", (pair) => {
  const [a, b] = pair.split(" ");
  expect([mayFollow(a, b), mayFollow(b, a)]).toEqual([true, true]);
});

test("a dated tag has no order with a version", () => {
  expect([mayFollow("2.0-20250101", "nightly-20250309"), mayFollow("20250309", "2.0")]).toEqual([
    false,
    false,
  ]);
});

test.each([
  ["versionAtLeast", "6.1.3-r10 6.1.3-r12"],
  ["versionAtMost", "6.1.3-r9 6.1.3-r10"],
  ["versionBelow", "6.1.3-r9"],
])("%s heeds the build counter of its value", (type, passing) => {
  const rules = { app: [{ type, key: "version", value: "6.1.3-r10" }] };
  const passes = (tag: string) => !judged({ app: `a:${tag}` }, rules).services.get("app").cause;
  expect(["6.1.3-r9", "6.1.3-r10", "6.1.3-r12"].filter(passes)).toEqual(passing.split(" "));
});

describe.each([
  ["its own", NO_DOWNGRADE, {}],
  ["the cluster's", "", under(NO_DOWNGRADE)],
])("after a rollback, %s noDowngrade", (_, rules, more) => {
  const record = recordAfter("a:0.9", "a:1", "a:2");
  const back = {
    metadata: { name: "x" },
    spec: { service: "app" },
    running: "a:1",
    rolledBack: true,
  };
  const passing = (...deployments: object[]) =>
    ["0.9", "1", "1.1"].filter(
      (tag) =>
        !judged({ app: `a:${tag}` }, rules, { record, deployments, ...more }).services.get("app")
          .cause,
    );

  test("compares with the release that runs", () => {
    expect(passing(back)).toEqual(["1", "1.1"]);
  });

  test("still protects a deployment that runs the accepted release, or is on its way there", () => {
    expect(passing(back, { ...back, running: "a:2", rolledBack: false })).toEqual([]);
    expect(passing({ ...back, rolledBack: false })).toEqual([]);
  });
});
