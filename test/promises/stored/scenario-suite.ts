import { existsSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { expect, test } from "vitest";
import { scratch } from "../../support/scratch.ts";
import { ARCHIVE, comparable, layOut, resultsIn, run, type Scenario, unpack } from "./scenario.ts";

export async function copyOf(scenario: Scenario): Promise<string> {
  const folder = scratch();
  layOut(scenario, folder);
  await unpack(join(scenario.path, ARCHIVE), folder);
  return folder;
}

/** Deletes what a store's steps hold or, if they hold nothing, how far its sources have come. */
function forget(store: string): void {
  if (!existsSync(store)) throw new Error(`The fixture has no ${store}`);
  const database = new Sqlite(store);
  // A lookup's table that is wholly gone would be filled again from its source.
  const tables = "SELECT id FROM tables WHERE role = 'step' AND name != 'contents'";
  const ofSteps = `DELETE FROM entries WHERE table_id IN (${tables})`;
  if (database.prepare(ofSteps).run().changes === 0) {
    database.exec("DELETE FROM entries; DELETE FROM offsets; UPDATE checkpoint SET intent = NULL");
  }
  database.close();
}

export function scenarioSuite(scenarios: Scenario[], prepare = async () => {}): void {
  const cases = scenarios.map((scenario) => [scenario.path, scenario] as const);

  test.each(cases)("a run carries on from %s", async (_path, scenario) => {
    const [folder] = await Promise.all([copyOf(scenario), prepare()]);
    const { code, stderr } = await run(scenario.then, folder);
    expect(code, stderr).toBe(0);
    for (const [name, results] of Object.entries(scenario.results)) {
      expect.soft(resultsIn(folder, name), name).toEqual(comparable(results));
    }
  });

  test.each(cases)("each result of %s depends on what was stored", async (_path, scenario) => {
    const [folder] = await Promise.all([copyOf(scenario), prepare()]);
    const names = Object.keys(scenario.results);
    for (const name of names) forget(join(folder, "state/default", name, "sluice.db"));
    const { code, stderr } = await run(scenario.then, folder);
    expect(code, stderr).toBe(0);
    for (const name of names) {
      expect.soft(resultsIn(folder, name), name).not.toEqual(comparable(scenario.results[name]));
    }
  });
}
