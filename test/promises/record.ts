// Records the fixtures that this release's formats lack. It never replaces one: they stand for what
// users have stored. It needs a build, GNU tar, and `test/rig/servers up`.
//
// For a new version, copy the last one's folder in fixtures/ without what was recorded there
// (*.tar.gz, and the *.jsonl of topics). For a new kind of state, add a scenario beside the others.
import { existsSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { recordAccepted } from "./stored/accepted.ts";
import { recordConfigurations } from "./stored/configurations.ts";
import { FIXTURES, FORMATS, versionOf } from "./stored/formats.ts";
import { recordHistory } from "./stored/history.ts";
import { ARCHIVE, layOut, pack, run, scenarios } from "./stored/scenario.ts";
import { fillServers, stopServers } from "./stored/servers.ts";
import { sumWithSnapshots } from "./stored/snapshot.ts";
import { recordTopics } from "./stored/topics.ts";

async function record(path: string, file: string, make: (folder: string) => unknown) {
  if (existsSync(join(FIXTURES, path, file))) return;
  if (versionOf(path) !== FORMATS[path.split("-")[0]]) {
    throw new Error(`This release cannot write ${path}/${file}. Restore it from Git.`);
  }
  const folder = mkdtempSync(join(tmpdir(), "sluice-test-"));
  mkdirSync(join(FIXTURES, path), { recursive: true });
  await make(folder);
  rmSync(folder, { recursive: true });
  console.log(`recorded ${path}`);
}

for (const scenario of scenarios) {
  await record(scenario.path, ARCHIVE, async (folder) => {
    layOut(scenario, folder);
    if (scenario.servers) await fillServers({ firstRun: true });
    console.error((await run(scenario.first, folder, { FIRST_RUN: "true" })).stderr);
    if (scenario.servers) await stopServers();
    await pack(folder, join(scenario.path, ARCHIVE));
  });
}
const [topics, accepted] = [`topics-${FORMATS.topics}`, `accepted-${FORMATS.accepted}`];
await record(topics, ARCHIVE, (folder) => recordTopics(topics, folder));
await record(accepted, "plain.yaml", () => recordAccepted(accepted));
const history = `history-${FORMATS.history}`;
await record(history, "history.yaml", () => recordHistory(history));
const configurations = `configurations-${FORMATS.configurations}`;
await record(configurations, ARCHIVE, async (folder) => {
  await recordConfigurations(folder);
  await pack(folder, join(configurations, ARCHIVE));
});
const snapshot = `snapshot-${FORMATS.snapshot}`;
await record(snapshot, ARCHIVE, async (folder) => {
  console.error((await sumWithSnapshots(folder, [1, 2])).stderr);
  await pack(folder, join(snapshot, ARCHIVE));
});
