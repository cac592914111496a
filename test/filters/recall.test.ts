import { expect, test } from "vitest";
import { formatRecord, parseRecord, readRecord } from "../../filters/index.ts";
import { recordContents } from "../../filters/record-format.ts";
import { fingerprint } from "../../filters/release.ts";
import { releaseFor } from "../../filters/release-for.ts";
import { DIGEST, judged, recordAfter, under } from "./environment.ts";

const recall = (...value: string[]) => ({ type: "recall", key: "version", value, repository: "a" });
const record = recordAfter("{image: a:1, channel: lts}", "a:2", "a:3");
const follower = { metadata: { name: "d" }, spec: { service: "app" } };

const after = (rules: object[] | string, more = {}, chart: object = { app: "a:3" }) =>
  judged(chart, typeof rules === "string" ? rules : { "*": rules }, { record, ...more }).record;
const accepted = (...args: Parameters<typeof after>) => releaseFor(follower, after(...args)).image;

const FREEZE = { type: "freeze", from: "2026-01-01", until: "2027-01-01" };
const FOR_CHANGES = [
  { type: "noDowngrade" },
  { type: "approval" },
  { type: "minimumAge", value: "1d" },
  { type: "window", schedule: "0 0 * * SAT", duration: "1h" },
  FREEZE,
];

test("a service goes back at once to the newest earlier release that passes", () => {
  const next = after([recall("v3"), ...FOR_CHANGES]);
  expect(next.services.get("app")).toMatchObject({
    accepted: { release: { image: "a:2" }, recall: { name: "a:3", filter: "release-filter" } },
    waiting: { name: "a:3", cause: "recall" },
    history: [{ name: "a:3" }, { name: "a:1" }],
  });
  expect(releaseFor(follower, next).recalled).toEqual(["a:3"]);
  const again = after([recall("v3"), ...FOR_CHANGES], { record: parseRecord(formatRecord(next)) });
  expect(formatRecord(again)).toBe(formatRecord(next));
  expect(accepted([recall("3", "2")])).toBe("a:1");
  expect(accepted([recall("3"), { type: "exact", key: "channel", value: "lts" }])).toBe("a:1");
});

test("with no way back, what runs stays, and the record says so", () => {
  const entry = after([recall("1", "2", "3")]).services.get("app");
  expect(entry.accepted.release.image).toBe("a:3");
  expect(entry.recalled[0]).toMatchObject({ name: "a:3", reason: 'version "3" is recalled' });
});

test("a fix takes over directly, and a recall that is lifted lets the release in again", () => {
  const fixed = after([recall("3")], {}, { app: "a:4" }).services.get("app");
  expect(fixed.history.map(({ name }) => name)).toEqual(["a:3", "a:2", "a:1"]);
  const lifted = after([], { record: after([recall("3")]) });
  expect(releaseFor(follower, lifted)).toMatchObject({ image: "a:3", state: "accepted" });
  expect(releaseFor(follower, lifted).recalled).toBeUndefined();
});

test.each([
  ["an invalid filter", "{", { app: "a:3" }],
  ["no chart", "", {}],
  ["an invalid entry", "", { app: "{" }],
  ["another version key", "", { app: "{image: a:3, version: 4}" }],
  ["a digest", "", { app: `a@${DIGEST}` }],
  ["a false tag", "", { app: `a:4@${DIGEST}` }],
  ["a held platform release", "platform_release: [{type: approval}]", { app: "a:3" }],
])("a tenant does not escape the cluster's recall by %s", (_, rules, chart) => {
  expect(accepted(rules, under({ "*": [recall("3")] }), chart)).toBe("a:2");
});

test("nor by rules that take too long", () => {
  const slow = { type: "regex", key: "long", value: `(?:${"a".repeat(40)}){100}` };
  const chart = { app: `{image: a:3, long: ${"b".repeat(4000)}}` };
  expect(accepted(Array(20).fill(slow), under({ "*": [recall("3")] }), chart)).toBe("a:2");
});

test("a recall by image names a tag and a digest, and spares other digests", () => {
  const policy = under({ "*": [{ type: "recall", key: "image", value: `a:3@${DIGEST}` }] });
  const other = `a:4@${DIGEST.replace("ab", "cd")}`;
  expect(["a:3", `a@${DIGEST}`, other].map((app) => accepted([], policy, { app }))).toEqual([
    "a:2",
    "a:2",
    other,
  ]);
});

test.each(FOR_CHANGES.filter(({ type }) => type !== "minimumAge"))(
  "a tenant's recall does not get past the cluster's $type, but the cluster's does",
  (rule) => {
    expect(accepted([recall("3")], under({ "*": [rule] }))).toBe("a:3");
    expect(accepted([rule], under({ "*": [rule, recall("3")] }))).toBe("a:2");
  },
);

test("while the filter is invalid, nothing moves and a recall is remembered", () => {
  expect(accepted([recall("3"), { type: "nonsense" }])).toBe("a:3");
  const next = after("{", { record: after([recall("3")]) });
  expect(releaseFor(follower, next).recalled).toEqual(["a:3"]);
});

test("a release that was rolled back is passed over", () => {
  const deployments = [{ ...follower, running: "a:2", rolledBack: true }];
  const next = after([], { deployments }, { app: "a:4" });
  expect(accepted([recall("4")], { record: next }, { app: "a:4" })).toBe("a:2");
});

test("a spec.image goes back too, and so is an image known that only a pod has", () => {
  const named = (image: string, running?: string) => ({
    metadata: { name: "d" },
    spec: { image },
    running,
  });
  let next = record;
  for (const image of ["a:5", "a:6"])
    next = after([], { record: next, deployments: [named(image)] });
  next = after([recall("6", "0")], { record: next, deployments: [named("a:6", "a:0")] });
  expect(releaseFor(named("a:6"), next)).toMatchObject({
    state: "rejected",
    image: "a:5",
    recalled: ["a:6", "a:0"],
  });
});

test("of an older record's names, only a recall that looks at the image makes use", () => {
  const older = parseRecord(formatRecord(record).replace(/,"release":\{.*?\}/g, ""));
  expect(accepted([recall("3")], { record: older })).toBe("a:3");
  expect(accepted([], { record: older, ...under({ "*": [recall("3")] }) })).toBe("a:2");
});

test("a record that is too large keeps only the newest earlier release whole", () => {
  const at = "2026-01-01T00:00:00Z";
  const noise = (seed: string) =>
    Array.from({ length: 180 }, (_, n) => fingerprint({ seed, n: String(n) })).join("");
  const earlier = (name: string) => ({ name, at, release: { image: name, notes: noise(name) } });
  const entries = Array.from({ length: 120 }, (_, n) => [
    `s${n}`,
    { history: [3, 2, 1].map((tag) => earlier(`s${n}:${tag}`)) },
  ]);
  const stored = readRecord(recordContents({ services: new Map(entries), deployments: new Map() }));
  expect(stored.services.get("s0").history).toEqual([
    earlier("s0:3"),
    { name: "s0:2", at },
    { name: "s0:1", at },
  ]);
});
