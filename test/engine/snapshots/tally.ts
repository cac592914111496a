// A pipeline whose results depend on all that it has read, and ways to look at its snapshots.
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { listSink } from "../../../engine/connectors/memory.ts";
import { Engine } from "../../../engine/engine.ts";
import { buildPipeline } from "../../../engine/manifest/build.ts";
import { scratch } from "../../support/scratch.ts";

const NEVER = () => Infinity;

export const QUIET = { info() {}, warn() {} };

/** Gives the numbers from 1 to `last()`, each with a count of all that came before it. */
export async function tally({
  last = () => 10,
  stateDir = scratch(),
  job = true,
  sinks = {},
  snapshots = undefined,
} = {}) {
  const list = listSink();
  const aggregate = { aggregates: { count: { fn: "count" }, sum: { fn: "sum", field: "n" } } };
  const spec = { sources: [], steps: [{ aggregate }], sinks: [] };
  const { steps } = await buildPipeline(spec, { baseDir: stateDir, stdout: process.stdout });
  const numbers = {
    replayable: true,
    pollInterval: 5,
    read: ({ after = 0 }) =>
      after < last()
        ? { records: [{ key: "all", value: { n: after + 1 }, timestamp: after }], to: after + 1 }
        : undefined,
  };
  const messages: string[] = [];
  const note = (message) => void messages.push(message);
  const engine = new Engine(
    { sources: { numbers }, steps, sinks: { list, ...sinks } },
    {
      stateDir,
      job,
      log: { info: note, warn: note },
      snapshots: snapshots && {
        ...{ baseDir: stateDir, owner: "plant_rooms", revision: "1", keep: 24 },
        ...{ fingerprint: "tally", nextAfter: NEVER, redact: String },
        ...snapshots,
      },
    },
  );
  onTestFinished(() => engine.stop());
  return { engine, list, messages, stateDir };
}

/** Runs it as a Job. */
export async function runTally(last: number, settings = {}) {
  const made = await tally({ ...settings, last: () => last });
  await made.engine.run();
  return made;
}

/** The whole snapshots in a folder, oldest first. */
export const snapshotsIn = (path: string) =>
  readdirSync(path)
    .sort()
    .map((name) => join(path, name))
    .filter((folder) => existsSync(join(folder, "snapshot.json")));
