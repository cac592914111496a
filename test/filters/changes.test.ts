import { describe, expect, test } from "vitest";
import { below, DIGEST, HOUR, judged, later, NOW, recordAfter, under } from "./environment.ts";

const record = recordAfter("a:1");
const offer = (rules: object[], more = {}, app = "a:2") =>
  judged({ app }, { app: rules }, { record, ...more });
const verdictOn = (...args: Parameters<typeof offer>) => offer(...args).services.get("app");

describe("freeze", () => {
  const freeze = { type: "freeze", from: "2026-03-20", until: "2026-03-29", timeZone: "CET" };

  test.each([
    ["2026-03-19T22:59:59Z", undefined],
    ["2026-03-19T23:00:00Z", "2026-03-29T22:00:00Z"],
    ["2026-03-29T21:59:59Z", "2026-03-29T22:00:00Z"],
    ["2026-03-29T22:00:00Z", undefined],
  ])("at %s, waits until %s", (now, until) => {
    const { services, wakeAt } = offer([freeze], { now: new Date(now) });
    expect(services.get("app").verdict).toBe(until ? "rejected" : "accepted");
    expect(wakeAt).toEqual(until && new Date(until));
  });

  test("leaves an accepted release alone", () => {
    expect(verdictOn([freeze], { now: new Date("2026-03-25") }, "a:1").verdict).toBe("accepted");
  });
});

describe("approval", () => {
  const approval = { type: "approval" };
  const until = "2026-03-04T14:00:00+01:00";
  const approve = { type: "approve", key: "version", value: "2", by: "ops", until };

  test("is met by an approve of exactly that release, until it ends", () => {
    const { services, record, wakeAt } = offer([approval, approve]);
    const approvals = [
      { by: "ops", until: "2026-03-04T13:00:00Z", filter: "release-filter", waived: ["approval"] },
    ];
    expect(services.get("app")).toMatchObject({ verdict: "accepted", approvals });
    expect([record.services.get("app").accepted.approvals, wakeAt]).toEqual([
      approvals,
      later(HOUR),
    ]);
    const now = later(HOUR);
    expect(verdictOn([approval, approve], { now }).cause).toBe("approval");
    expect(verdictOn([approval, approve], { now, record }).verdict).toBe("accepted");
    expect(verdictOn([approval, approve], {}, "a:2.0").cause).toBe("approval");
  });

  test("an approve waives the types that it lists, but no recall", () => {
    const waiver = { ...approve, waives: ["versionBelow", "recall"] };
    expect(verdictOn([below("2"), approve]).cause).toBe("versionBelow");
    expect(verdictOn([below("2"), waiver]).verdict).toBe("accepted");
    const { services, warnings } = offer([waiver, { type: "recall", key: "version", value: "2" }]);
    expect(services.get("app").cause).toBe("recall");
    expect(warnings[0].message).toContain("never waives a recall");
  });

  test("an approve reaches only its own level", () => {
    expect(verdictOn([approve], under({ "*": [approval] })).cause).toBe("approval");
    expect(verdictOn([approval], under({ "*": [approve] })).cause).toBe("approval");
    expect(verdictOn([], under({ "*": [approval, approve] })).approvals[0].level).toBe("cluster");
  });

  test("the cluster approves an image with a digest only by that digest", () => {
    const pinned = `a:2@${DIGEST}`;
    const causeUnder = (fields: object) =>
      verdictOn([], under({ "*": [approval, { ...approve, ...fields }] }), pinned).cause;
    expect(causeUnder({})).toBe("approval");
    expect(causeUnder({ key: "image", value: "a:2" })).toBe("approval");
    expect(causeUnder({ key: "image", value: `docker.io/a@${DIGEST}` })).toBeUndefined();
  });
});

describe("provenIn", () => {
  const rule = { type: "provenIn", namespace: "staging", value: "2h" };
  const ago = (hours: number) => new Date(NOW.getTime() - hours * HOUR).toISOString();
  const follower = (name: string, run: object, more = {}) => ({
    name,
    service: "app",
    runs: [{ image: "docker.io/a:2", since: ago(3), ...run }],
    ...more,
  });
  const staging = (followers: object[], more = { provesFor: "" }) => ({
    proofs: new Map([["staging", { followers, ...more }]]),
  });

  test.each([
    [[follower("x", {}), follower("y", { until: ago(1) })], undefined],
    [[follower("x", {}), follower("y", { until: ago(2) })], "y does not run this image"],
    [[follower("x", { image: `a:2@${DIGEST}` })], "x does not run this image"],
    [[follower("x", {}, { runs: [], problem: "is on probation" })], "x is on probation"],
    [[follower("x", {}, { service: "other" })], "no deployment there follows"],
    [[], "no deployment there follows"],
  ])("case %#", (followers, why) => {
    expect(verdictOn([rule], staging(followers)).reason).toEqual(
      why && expect.stringContaining(why),
    );
  });

  test("wakes when the last deployment has run long enough", () => {
    const proofs = staging([follower("x", {}), follower("y", { since: ago(1) })]);
    expect(offer([rule], proofs).wakeAt).toEqual(later(HOUR));
    expect(verdictOn([rule], { ...proofs, now: later(HOUR) }).verdict).toBe("accepted");
  });

  test.each([undefined, "env=dev", "env in"])("%j allows only the cluster's rule", (provesFor) => {
    const proofs = staging([follower("x", {})], { provesFor });
    expect(verdictOn([rule], proofs).reason).toBe(verdictOn([rule], { proofs: new Map() }).reason);
    expect(verdictOn([rule], proofs).cause).toBe("provenIn");
    expect(verdictOn([], { ...proofs, ...under({ "*": [rule] }) }).verdict).toBe("accepted");
  });

  test("is not judged without a cluster", () => {
    expect(verdictOn([rule]).notJudged).toEqual([{ rule, needs: "cluster" }]);
  });
});

test.each([
  ["{type: freeze, from: 2026-02-30, until: 2026-03-01}", "is not a time"],
  ["{type: freeze, from: 2026-03-02, until: 2026-03-01}", "is not after from"],
  ["{type: freeze, until: 2026-03-01}", "has no from"],
  ["{type: provenIn, namespace: Staging, value: 1h}", "not the name of a namespace"],
  ["{type: approval, key: version}", 'has no field "key"'],
  ["{type: approve, key: version, value: 1}", "has no by"],
  ["{type: approve, key: version, value: [1, 2], by: a}", "must be one value"],
  ["{type: approve, key: version, value: 1, by: a, waives: freez}", 'did you mean "freeze"'],
  ["{type: recall, key: image, value: r.io/a}", "not an image with a tag or digest"],
  ["{type: approval, repository: 'r.io/a:1'}", "not an image's repository"],
  ["{type: approval, repository: 'r.io/a*'}", "not an image's repository"],
  ["{type: approval, message: [a]}", "must be one value"],
])("%s is invalid", (rule, words) => {
  expect(judged({ app: "a:1" }, `app: [${rule}]`).errors[0].message).toContain(words);
});
