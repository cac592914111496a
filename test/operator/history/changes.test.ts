import * as fc from "fast-check";
import { Registry } from "prom-client";
import { expect, test } from "vitest";
import { readRecord } from "../../../filters/index.ts";
import { append } from "../../../operator/history/append.ts";
import { entriesAbout } from "../../../operator/history/entry.ts";
import { NOTHING_SEEN, readEntries, readSeen } from "../../../operator/history/format.ts";
import { Recorder } from "../../../operator/history/recorder.ts";
import { servicePage } from "../../../operator/portal/pages/services.ts";
import { below, filterOf } from "../../filters/environment.ts";
import { story } from "./story.ts";

const BELOW_2 = { app: [below("2")] };

test("a release is offered, rejected, and accepted under a looser filter", () => {
  const here = story();
  expect(here.gate({ app: "app:1" }, BELOW_2).news()).toEqual([
    "filter added: release-filter",
    "app: app:1 is offered",
    "app: app:1 is accepted under release-filter",
  ]);
  expect(here.gate({ app: "app:2" }, BELOW_2).news()).toEqual([
    "app: app:2 is offered",
    expect.stringMatching(/^app: app:2 is rejected: rule versionBelow: .*2/),
  ]);
  expect(here.gate({ app: "app:2" }, BELOW_2).changes()).toBeUndefined();
  expect(here.gate({ app: "app:2" }, { app: [below("3")] }).news()).toEqual([
    "filter changed: release-filter",
    "app: app:2 is accepted under release-filter",
  ]);
  const [added, , first, , , changed, second] = here.entries().map(({ filters }) => filters);
  expect([first, second]).toEqual([added, changed]);
  expect(first).not.toEqual(second);
  expect(here.gate({}).news()).toEqual([
    "filter removed: release-filter",
    "app: app:2 is withdrawn: the chart no longer lists it",
  ]);
});

test("a hold, another cause, and a return to the accepted release are each an entry", () => {
  const here = story();
  here.gate({ app: "app:1" }).news();
  expect(here.gate({ app: "app:2" }, { app: [{ type: "none" }] }).news()[2]).toMatch(
    "app:2 is held: a filter is invalid",
  );
  expect(here.gate({ app: "app:2" }, BELOW_2).news()[1]).toMatch("app:2 is rejected");
  expect(here.gate({ app: "app:1" }, BELOW_2).news()).toEqual([
    "app: app:1 is offered: it is accepted already",
  ]);
});

test("what was accepted while no history was kept is listed, under no filters by guess", () => {
  const here = story();
  here.gate({ app: "app:1" }, BELOW_2).news();
  for (const app of ["app:1.1", "app:1.2"]) here.gate({ app }, BELOW_2);
  expect(here.news()).toEqual([
    "app: app:1.1 is accepted",
    "app: app:1.2 is offered",
    "app: app:1.2 is accepted under release-filter",
  ]);
});

test("an approval names who gave it, and what it waived", () => {
  const here = story();
  const rules = [{ type: "approval" }, below("2")];
  here.gate({ app: "app:2" }, { app: rules }).news();
  const approve = { type: "approve", key: "version", value: "2", by: "ann", until: "2027-01-01" };
  const waiver = { ...approve, waives: ["versionBelow"] };
  expect(here.gate({ app: "app:2" }, { app: [...rules, waiver] }).news()).toEqual([
    "filter changed: release-filter",
    "app: app:2 is approved by ann in release-filter, waiving versionBelow",
    "app: app:2 is accepted under release-filter",
  ]);
});

test("a cluster filter's recall is one entry, and so is the way back", () => {
  const here = story();
  for (const app of ["app:1", "app:2"]) here.gate({ app }).news();
  const { data } = filterOf({ "*": [{ type: "recall", key: "version", value: "2" }] });
  const metadata = { name: "policy", annotations: { "sluice.dev/namespace-selector": "" } };
  const cluster = { clusterFilters: [{ metadata, data }], namespace: { name: "prod", labels: {} } };
  expect(here.gate({ app: "app:2" }, undefined, cluster).news()).toEqual([
    "filter added: policy (cluster)",
    expect.stringMatching(/^app: app:2 is recalled: .*policy/),
    "app: app:1 is accepted under policy (cluster), in place of app:2",
  ]);
  expect(here.entries().at(-2)).toMatchObject({ filter: "policy", level: "cluster" });
  expect(here.gate({ app: "app:2" }, undefined, cluster).news()).toEqual([]);
});

test("a deployment runs, is proven, is rolled back, stops and is deleted", () => {
  const here = story();
  expect(here.status("Progressing", undefined, 1).changes()).toBeUndefined();
  expect(here.status("Running", 1, 1, 1).news()).toEqual([
    "app: app:1 is running in rooms",
    "app: app:1 is proven in rooms",
  ]);
  expect(here.status("Progressing", 1, 2, 1).news()).toEqual([]);
  expect(here.status("Progressing", 2, 2, 1).news()).toEqual(["app: app:2 is running in rooms"]);
  // Pods of both images are ready while they roll.
  expect(here.status("Progressing", 1, 2, 1).news()).toEqual([]);
  const failed = { failedRevision: "2", failure: "all failed" };
  expect(here.status("RolledBack", 1, 1, 1, failed).news()).toEqual([
    "app: app:2 is rolled back in rooms: all failed",
    "app: app:1 is running in rooms",
  ]);
  expect(here.status("Degraded", undefined, 1, 1, failed).news()).toEqual([]);
  expect(here.status("Stopped", undefined, 1, 1).news()).toEqual([
    "app: app:1 is stopped in rooms: the deployment was stopped",
  ]);
  expect(here.status("Running", 1, 1, 1).news()).toEqual(["app: app:1 is running in rooms"]);
  here.present.deployments = [];
  expect(here.news()).toEqual(["app: app:1 is stopped in rooms: the deployment was deleted"]);
});

test("a Job that no status showed running has run all the same", () => {
  const here = story();
  here.status("Completed", undefined, 1, 1).news();
  expect(here.entries().map(({ type }) => type)).toEqual(["running", "proven", "stopped"]);
});

test("a cache that lags adds nothing", () => {
  const here = story();
  here.gate({ app: "app:1" }).status("Running", 1, 1, 1).news();
  const { stored, deployments } = here.present;
  here.gate({ app: "app:2" }).status("Running", 2, 2, 2).news();
  expect(here.changes({ stored, deployments })).toBeUndefined();
});

test("each acceptance is one entry, whatever is offered under whichever filter", () => {
  const turn = fc.tuple(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 2, max: 5 }));
  const property = fc.property(fc.array(turn, { maxLength: 8 }), (turns) => {
    const here = story();
    const expected = [];
    for (const [version, limit] of turns) {
      here.gate({ app: `app:${version}` }, { app: [below(`${limit}`)] }).news();
      if (version < limit && expected.at(-1) !== `app:${version}`) expected.push(`app:${version}`);
    }
    const accepted = here.entries().filter(({ type }) => type === "accepted");
    expect(accepted.map(({ release }) => release)).toEqual(expected);
  });
  return fc.assert(property, { seed: 1, numRuns: 40 });
});

test("a deployment's history has its service's verdicts, and no other deployment's entries", () => {
  const entries = [
    { service: "app" },
    { service: "app", deployment: "rooms" },
    { service: "app", deployment: "halls" },
    { service: "other" },
    {},
  ];
  expect(entriesAbout("rooms", entries)).toEqual(entries.slice(0, 2));
  expect(entriesAbout("app", entries)).toEqual(entries.slice(0, 3));
});

test("a busy service pushes out its own entries, and those not yet sent are counted", () => {
  const draft = (service) => ({ time: "2026-01-01T00:00:00.000Z", type: "offered", service });
  const drafts = [draft("quiet"), ...Array(5002).fill(draft("busy"))];
  const { contents, unsent } = append(undefined, { drafts, seen: NOTHING_SEEN }, true);
  const [first, second] = readEntries(contents);
  expect([first.service, second.sequence]).toEqual(["quiet", 5]);
  expect(unsent.map(({ sequence }) => sequence)).toEqual([2, 3, 4]);
  expect(append(undefined, { drafts, seen: NOTHING_SEEN }, false).unsent).toEqual([]);
});

test("a history that is damaged, or of a later format, is refused with its cure", () => {
  const { data, binaryData } = append(undefined, { drafts: [], seen: NOTHING_SEEN }, true).contents;
  const later = { data: { ...data, formatVersion: "2" }, binaryData };
  expect(() => readSeen(later)).toThrow("has format version 2, and this Sluice reads 1");
  expect(() => readEntries({ data })).toThrow("is damaged at entries.json.gz: restore it");
  expect(() => readSeen({})).toThrow("is damaged at formatVersion");
});

test("the rollback of an edit does not count against the image", () => {
  const here = story();
  here.gate({ app: "app:1" }).status("Running", 1, 1, 1).news();
  const failed = { failedRevision: "1", failure: "it crashed" };
  expect(here.status("RolledBack", 1, 1, 1, failed).news()).toEqual([
    "app: app:1 is rolled back in rooms: an edit failed, and the image stays: it crashed",
  ]);
  const source = {
    releases: () => ({ record: readRecord(here.present.stored) }),
    releaseHistory: { ofService: here.entries },
  };
  const { stops } = servicePage("app", [{ namespace: "prod", history: true }], source);
  expect(stops[0].stages).toMatchObject([{ standing: { word: "Proven" } }]);
});

test("a status waits for the history only if it would overwrite news", async () => {
  const { present } = story().status("Running", 1, 1, 1);
  const [resource] = present.deployments;
  const written = [];
  const cache = (objects) => ({ list: () => objects, get: () => undefined, index: () => () => [] });
  const histories = { get: () => written.at(-1) };
  const of = ({ kind }, { name } = {}) =>
    name === "sluice-history" ? histories : cache(kind === "ConfigMap" ? [] : [resource]);
  const client = { create: async (_, history) => written.push(history) };
  const recorder = new Recorder({ caches: { of }, client, registry: new Registry() }, {});
  await recorder.replacing(resource, { ...resource.status, phase: "Degraded" });
  expect(written).toEqual([]);
  await recorder.replacing(resource, { ...resource.status, phase: "Stopped" });
  expect(written.map((one) => readEntries(one).map(({ type }) => type))).toEqual([
    ["running", "proven"],
  ]);
});
