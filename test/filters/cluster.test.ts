import { describe, expect, test } from "vitest";
import { nearMiss } from "../../filters/near-miss.ts";
import { readSelector } from "../../filters/selector.ts";
import { below, clusterFilterOf, DIGEST, judged, recordAfter, under } from "./environment.ts";

test.each([
  ["", true],
  ["env=prod", true],
  [" env == prod , team ", true],
  ["env!=prod", false],
  ["absent!=x", true],
  ["env in (dev, prod),!absent", true],
  ["env notin (dev,prod)", false],
  ["absent notin (a)", true],
  ["example.com/empty=", true],
  ["absent=", false],
  ["constructor", false],
])("the selector %j gives %s", (text, selected) => {
  expect(readSelector(text)({ env: "prod", team: "a", "example.com/empty": "" })).toBe(selected);
});

test.each(["env: prod", "env=prod,", "env in prod", "env=a=b", "*", "env=prod team=a", "a in ()"])(
  "the selector %j holds every namespace",
  (selector) => {
    const { services, errors } = judged({ app: "a:1" }, "", {
      clusterFilters: [clusterFilterOf("", selector)],
    });
    expect(services.get("app")).toMatchObject({ verdict: "held", cause: "invalidFilter" });
    expect(errors).toMatchObject([{ configMap: "policy", level: "cluster" }]);
  },
);

test.each([
  [{ "*": [below("2")] }, "rejected"],
  [{ "*": [{ type: "nonsense" }] }, "held"],
])("a cluster filter reaches only the namespaces that it selects: %j", (rules, verdict) => {
  const inNamespace = (env: string) =>
    judged({ app: "a:2" }, "", {
      clusterFilters: [clusterFilterOf(rules, "env=prod")],
      namespace: { name: "n", labels: { env } },
    }).services.get("app").verdict;
  expect(["prod", "dev"].map(inNamespace)).toEqual([verdict, "accepted"]);
});

test("a verdict says whose rule it is, and the record which filters let a release in", () => {
  const policy = under({ "*": [{ ...below("2"), message: "Ask\n ops." }] });
  const { services, record, filters } = judged({ app: "a:2", other: "b:1" }, "", policy);
  expect(services.get("app").reason).toBe(
    'version "2" is not below 2 (cluster filter policy): Ask ops.',
  );
  expect(record.services.get("app").waiting).toMatchObject({ filter: "policy", level: "cluster" });
  expect(filters).toMatchObject([{ name: "policy", level: "cluster" }, { name: "release-filter" }]);
  expect(record.services.get("other").accepted.filters).toEqual(filters);
});

test("a cluster filter is not the filter that requireFilter asks for", () => {
  const { services } = judged({ app: "a:1" }, "", {
    ...under(""),
    filters: [],
    requireFilter: true,
  });
  expect(services.get("app").cause).toBe("noFilter");
});

describe("a tenant cannot loosen a cluster rule", () => {
  const policy = under({ "*": [{ ...below("2"), repository: "docker.io/library/a" }] });
  const waiver = { type: "approve", key: "version", value: "2", by: "me", waives: "versionBelow" };

  test.each([
    ["a version key", { app: "{image: a:2, version: 1}" }, ""],
    ["an imagetag key", { app: "{image: a:2, imagetag: 1}" }, ""],
    ["a repository key", { app: "{image: a:2, repository: b}" }, ""],
    ["no tag", { app: "{image: a, version: 1}" }, ""],
    ["a digest", { app: `{image: "a@${DIGEST}", version: 1}` }, ""],
    ["a tag beside a digest", { app: `a:1@${DIGEST}` }, ""],
    ["a digest key", { app: `{image: a:1, digest: "${DIGEST}"}` }, ""],
    ["another spelling", { app: "index.docker.io:443/library/a:2" }, ""],
    ["the platform release", { platform_release: "{image: a:2, version: 1}" }, ""],
    ["an approve of its own", { app: "a:2" }, { "*": [waiver] }],
    ["an invalid filter", { app: "a:2" }, "{"],
  ])("by %s", (_, chart, rules) => {
    const [verdict] = judged(chart, rules, policy).services.values();
    expect(verdict).toMatchObject({ cause: "versionBelow", accepted: undefined });
  });

  test.each(["a:2", `a@${DIGEST}`, `a:1@${DIGEST}`])("by the spec.image %s", (image) => {
    const deployments = [{ metadata: { name: "d" }, spec: { image } }];
    const chart = { app: `{image: "${image}", version: 1}` };
    expect(judged(chart, "", { ...policy, deployments }).deployments.get("d").cause).toBe(
      "versionBelow",
    );
  });

  test("which leaves other repositories, and good releases, alone", () => {
    const { services } = judged({ app: "{image: a:1, version: 9}", b: "b:2" }, "", policy);
    expect([...services.values()].map(({ verdict }) => verdict)).toEqual(["accepted", "accepted"]);
  });

  const noDowngrade = under({ "*": [{ type: "noDowngrade", repository: "a" }] });
  const running = (image: string) => [
    { metadata: { name: "d" }, spec: { service: "app" }, running: image, rolledBack: true },
  ];

  test.each([
    ["a new name", "new", { record: recordAfter("a:2") }],
    ["a detour through another repository", "app", { record: recordAfter("a:2", "b:0") }],
    ["a deleted record", "app", { deployments: running("a:2") }],
    ["a status", "app", { record: recordAfter("a:2"), deployments: running("a:1") }],
  ])("nor its noDowngrade, by %s", (_, service, more) => {
    const verdictOn = (image: string) =>
      judged({ [service]: image }, "", { ...noDowngrade, ...more }).services.get(service).verdict;
    expect(["a:1", "a:3"].map(verdictOn)).toEqual(["rejected", "accepted"]);
  });
});

test.each([
  ["r.io/team/*", "r.io/team/a:2 R.io:443/team/b/c:2", "r.io/teams/a:2 r.io/team:2"],
  ["docker.io/*", "a:2 team/a:2", "r.io/a:2"],
  [["r.io:5000/a", "b"], "r.io:5000/a:2 docker.io/b:2", "r.io:5000/a/b:2 r.io/a:2"],
])("repository %j selects its images", (repository, selected, others) => {
  const isRejected = (app: string) =>
    judged({ app }, { app: [{ ...below("2"), repository }] }).services.get("app").cause;
  expect(`${selected} ${others}`.split(" ").filter(isRejected)).toEqual(selected.split(" "));
});

test.each([
  [{ app: [below("2")] }, "another name"],
  [{ "*": [{ type: "exact", key: "channel", value: "a" }] }, "a tenant can choose it"],
  [{ "*": [{ type: "approve", key: "version", value: "1", by: "a" }] }, "add a repository"],
])("the cluster filter %j earns a warning", (rules, words) => {
  expect(judged({ app: "a:1" }, "", under(rules)).warnings).toMatchObject([
    { level: "cluster", message: expect.stringContaining(words) },
  ]);
  expect(judged({ app: "a:1" }, rules).warnings).toEqual([]);
});

test("a slip in what makes a cluster filter earns a warning", () => {
  const { metadata } = clusterFilterOf("");
  const slips = [
    { labels: {} },
    { annotations: { "sluice.dev/namespaceSelector": "" } },
    { annotations: {}, labels: { ...metadata.labels, ...metadata.annotations } },
  ];
  for (const slip of slips) expect(nearMiss({ metadata: { ...metadata, ...slip } })).toBeDefined();
  expect(nearMiss({ metadata })).toBeUndefined();
});
