import { execFileSync } from "node:child_process";
import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parse, parseAllDocuments } from "yaml";
import { sourceKinds } from "../../crds/pipeline/connectors/index.ts";
import { aggregateSchema } from "../../crds/pipeline/steps/aggregates.ts";
import { stepKinds } from "../../crds/pipeline/steps/index.ts";
import { WINDOW_TYPES } from "../../crds/pipeline/steps/window-rules.ts";
import { judge, readRecord } from "../../filters/index.ts";
import { story } from "../operator/history/story.ts";
import { devcontainer, scene } from "../session/scene.ts";
import { eventsOf, form } from "../support/config-manager.ts";
import { writeFiles } from "../support/git-server.ts";
import { scratch } from "../support/scratch.ts";
import { sluice } from "../support/sluice.ts";
import { namespaceOn } from "./stored/accepted.ts";
import { FIRMWARE, managerIn } from "./stored/configurations.ts";
import { fixtures, FIXTURES, FORMATS } from "./stored/formats.ts";
import { past } from "./stored/history.ts";
import { copyOf, scenarioSuite } from "./stored/scenario-suite.ts";
import { resultsIn, scenarios } from "./stored/scenario.ts";
import { sumWithSnapshots } from "./stored/snapshot.ts";

const read = (path) => readFileSync(join(FIXTURES, path), "utf8");
const RECORD = "Add a fixture, as the head of test/promises/record.ts says";

function unpacked(folder: string): string {
  const cwd = scratch();
  execFileSync("tar", ["-xzf", join(FIXTURES, folder, "state.tar.gz")], { cwd });
  return cwd;
}

/** The versions that the files in a fixture's folder say that they have. */
const VERSIONS = {
  async store(folder) {
    const [scenario] = scenarios.filter(({ path }) => path === `${folder}/steps`);
    const store = join(await copyOf(scenario), "state/default/tumbling/sluice.db");
    // SQLite's user_version.
    return [readFileSync(store).readUInt32BE(60)];
  },
  async revision(folder) {
    const [scenario] = scenarios.filter(({ path }) => path === `${folder}/releases`);
    const revision = join(await copyOf(scenario), "state/default/_revisions/by-image");
    return [JSON.parse(readFileSync(revision, "utf8")).formatVersion];
  },
  topics: (folder) =>
    Array.from(read(`${folder}/messages.jsonl`).matchAll(/"value":"(\d+) /g), ([, it]) => +it),
  snapshot: (folder) =>
    globSync(join(unpacked(folder), "state/*/snapshot.json")).map(
      (file) => JSON.parse(readFileSync(file, "utf8")).formatVersion,
    ),
  session: (folder) => [JSON.parse(read(`${folder}/state.json`)).version],
  configurations: (folder) => [
    readFileSync(join(unpacked(folder), "state/configurations.db")).readUInt32BE(60),
  ],
  history: (folder) => [+parse(read(`${folder}/history.yaml`)).data.formatVersion],
  accepted: (folder) => [+/"formatVersion": (\d+)/.exec(read(`${folder}/plain.yaml`))[1]],
};

test.each(Object.entries(FORMATS))("each version of %s has a fixture", async (format, newest) => {
  for (let version = 1; version <= newest; version++) {
    const folder = `${format}-${version}`;
    expect(fixtures(folder), RECORD).toEqual([folder]);
    expect(new Set(await VERSIONS[format](folder))).toEqual(new Set([version]));
  }
  expect(readFileSync("docs/compatibility.md", "utf8")).toMatch(
    new RegExp(`^\\| ${format} +\\| ${newest} `, "m"),
  );
});

test("every kind of source, stateful step, window and aggregate is in a fixture", () => {
  const pipelines = fixtures("store-*/*/manifests.yaml")
    .flatMap((path) => parseAllDocuments(read(path)).map((document) => document.toJS()))
    .flatMap((object) => object.items ?? object)
    .map(({ spec }) => spec.pipeline);
  const sources = pipelines.flatMap(({ sources }) => sources);
  const steps = pipelines.flatMap(({ steps = [] }) => steps);
  const windows = steps.flatMap(({ window = [] }) => window);
  const aggregates = windows.flatMap(({ aggregates }) => Object.values(aggregates));
  const stateless = ["filter", "map", "set", "drop", "expand", "keyBy", "setHeaders", "print"];
  const lacking = (all, found) => all.filter((kind) => !found.includes(kind));
  expect(
    [
      lacking(Object.keys(sourceKinds), sources.flatMap(Object.keys)),
      lacking(Object.keys(stepKinds), [...steps.flatMap(Object.keys), ...stateless]),
      lacking(
        WINDOW_TYPES,
        windows.map(({ type }) => type),
      ),
      lacking(
        aggregateSchema.shape.fn.options,
        aggregates.map(({ fn }) => fn),
      ),
    ].flat(),
    RECORD,
  ).toEqual([]);
});

scenarioSuite(scenarios.filter(({ servers }) => !servers));

test.each(scenarios.filter(({ path }) => path.endsWith("/interrupted")))(
  "state show tells of the pending batch in $path",
  async (scenario) => {
    const { stdout } = await sluice(["state", "show", "state", "-o", "json"], {
      cwd: await copyOf(scenario),
    });
    expect(JSON.parse(stdout).stores).toMatchObject([
      { batch: 1, pending: { batch: 2, records: 3 } },
    ]);
  },
);

describe.each(fixtures("accepted-*/*.yaml"))("the gate carries on from %s", (path) => {
  const chart = {
    rooms: "example.com/rooms:1.0.5",
    auth: "example.com/auth:1.1.0-beta",
    search: "image: example.com/search:1.1.0\nchannel: stable",
  };
  const images = { report: "example.com/auth:2.0.0-beta", bills: "example.com/billing:3.0.0" };
  const on = (day, offers = chart) =>
    judge({ ...namespaceOn(day, offers, images), record: readRecord(parse(read(path))) });

  test("what was accepted goes on running while its successor is rejected", () => {
    const { services, deployments, record } = on(3);
    expect(Object.fromEntries([...services, ...deployments])).toMatchObject({
      rooms: { cause: "noDowngrade", accepted: "example.com/rooms:1.1.0" },
      auth: { cause: "excludeKeyword", accepted: "example.com/auth:1.0.0" },
      report: { cause: "excludeKeyword", accepted: "example.com/auth:0.9.0" },
      // Only the record knows that this repository was that of billing, which has left the chart.
      bills: { cause: "versionBelow" },
    });
    expect(record.services.get("legacy").accepted.release.image).toBe("example.com/legacy:1.0.0");
  });

  test("a release's age counts from when it was first on offer", () => {
    expect(on(3).wakeAt).toEqual(new Date("2026-01-04"));
    expect(on(4).services.get("search").verdict).toBe("accepted");
  });

  test("the history grows", () => {
    const { record } = on(3, { rooms: "example.com/rooms:1.2.0" });
    expect(record.services.get("rooms").history).toEqual([
      {
        name: "example.com/rooms:1.1.0",
        at: "2026-01-02T00:00:00Z",
        release: expect.objectContaining({ image: "example.com/rooms:1.1.0" }),
      },
      { name: "example.com/rooms:1.0.0", at: "2026-01-01T00:00:00Z" },
    ]);
  });
});

test.each(fixtures("snapshot-*"))("an empty state folder starts from %s", async (path) => {
  const folder = unpacked(path);
  const { code, stderr } = await sumWithSnapshots(folder, [1, 2, 4]);
  expect(code, stderr).toBe(0);
  expect(resultsIn(folder, "sums")).toEqual(['["a",{"sum":7}]']);
});

test.each(fixtures("history-*/*.yaml"))("the history carries on from %s", (path) => {
  const here = past(story(parse(read(path))));
  expect(here.news()).toEqual([]);
  expect(
    here
      .entries()
      .map(({ type }) => type)
      .join(),
  ).toBe(
    "filterAdded,offered,accepted,running,proven,offered,accepted,running,offered,rejected,rolledBack,running",
  );
  here.gate({ app: "app:3" }).news();
  expect(here.entries().slice(-2)).toMatchObject([
    { sequence: 13, type: "filterRemoved" },
    { sequence: 14, type: "accepted", release: "app:3" },
  ]);
});

test.each(fixtures("configurations-*"))("a manager carries on from %s", async (folder) => {
  await using manager = await managerIn(unpacked(folder));
  const [calibration, firmware] = (await manager.get("/configurations/search")).data;
  expect(calibration.metadata).toMatchObject({
    category: "lab",
    valid_from: "2026-03-01T00:00:00Z",
  });
  expect(String((await manager.content(calibration)).bytes)).toBe('{"offset":0.5}');
  const first = await manager.get(`/configurations/${firmware.id}/versions/1/content`);
  expect(first.bytes.equals(FIRMWARE)).toBe(true);
  await manager.upload(firmware, form("next"));
  await manager.save("gone", "s1", 2);
  const events = await eventsOf(manager);
  expect(events.map(({ event, metadata }) => `${event} ${metadata.version}`).join()).toBe(
    "created 1,updated 2,created 1,created 1,deleted 1,updated 2,created 2",
  );
});

test.each(fixtures("session-*/state.json"))("a dev session carries on from %s", async (path) => {
  const hooks = { onCreateCommand: "touch again", postCreateCommand: "touch rest" };
  const { home, remote, start, has } = await scene({ ...devcontainer(hooks), "quix.yaml": "b" });
  execFileSync("git", ["clone", "--quiet", remote.bare, join(home, "repository")]);
  writeFiles(home, { ".sluice-session/state.json": read(path) });
  const session = await start({ env: { SLUICE_SESSION_DEPLOYMENT: "rooms" } });
  expect([has("again"), has("rest")]).toEqual([false, true]);
  expect(await session.view()).toMatchObject({ undeployed: ["quix.yaml"] });
});
