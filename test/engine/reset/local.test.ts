import { appendFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { describe, expect, test, vi } from "vitest";
import { inspectStore } from "../../../engine/state/inspect.ts";
import { notesIn } from "../../../engine/state/notes.ts";
import { runJob, startService } from "../../support/engines.ts";
import { batchOf } from "../../support/memory-kafka/batches.ts";
import { memoryKafka } from "../../support/memory-kafka/index.ts";
import { scratch } from "../../support/scratch.ts";

const day = (number: number) => `2026-03-${String(number).padStart(2, "0")}T00:00:00Z`;
const lines = (...days: number[]) =>
  days.map((n) => `${JSON.stringify({ n, time: day(n), site: "a" })}\n`).join("");
const counting = [{ name: "total", aggregate: { aggregates: { count: { fn: "count" } } } }];
const file = { file: { path: "in.jsonl", timestamp: "time", key: "site" } };

/** One deployment: its files, its state folder, and what its Jobs give and log. */
function deployment(files: Record<string, string> = { "in.jsonl": lines(1, 2, 3, 4) }) {
  const baseDir = scratch(files);
  const stateDir = join(baseDir, "state");
  const said: string[] = [];
  const note = (line: string) => void said.push(line);
  const options = { baseDir, stateDir, log: { info: note, warn: note } };
  const run = async (spec: object, reset?: object) =>
    (await runJob({ sources: [file], ...spec }, { ...options, reset })).results();
  const numbers = async (spec: object, reset?: object) =>
    (await run(spec, reset)).map(({ n }) => n);
  const append = (text: string) => appendFileSync(join(baseDir, "in.jsonl"), text);
  return { ...options, options, said, run, numbers, append };
}

describe("a reset", () => {
  test("empties the state once for each id, and a used id does nothing", async () => {
    const { run, append, stateDir, said } = deployment();
    const counts = async (reset?) =>
      (await run({ steps: counting }, reset)).map(({ count }) => count);
    const [first, second] = [
      { id: "first", startAt: day(3) },
      { id: "second", startAt: "earliest" },
    ];
    expect(await counts()).toEqual([1, 2, 3, 4]);
    expect(await counts(first)).toEqual([1, 2]);
    append(lines(5));
    expect(await counts(first)).toEqual([3]);
    expect(await counts(second)).toEqual([1, 2, 3, 4, 5]);
    append(lines(6));
    expect(await counts(first)).toEqual([6]);
    expect(said).toContainEqual(expect.stringContaining('"first" has been done before'));
    expect(notesIn(stateDir).resets).toEqual(["first", "second"]);
  });

  test("lets a step change in a way that its state would refuse", async () => {
    const { run } = deployment();
    const windows = (size) => ({
      steps: [
        {
          name: "total",
          window: { type: "count", count: size, aggregates: counting[0].aggregate.aggregates },
        },
      ],
    });
    await run({ steps: counting });
    await expect(run(windows(2))).rejects.toThrow("has stored state");
    expect(await run(windows(2), { id: "a", startAt: "earliest" })).toMatchObject([
      { count: 2 },
      { count: 2 },
    ]);
  });

  test("overwrites no file that was published", async () => {
    const { run, baseDir } = deployment();
    const spec = { sinks: [{ file: { path: "out" } }] };
    const published = () =>
      readdirSync(join(baseDir, "out"), { recursive: true, encoding: "utf8" })
        .filter((name) => name.endsWith(".jsonl"))
        .sort()
        .map(
          (name) =>
            readFileSync(join(baseDir, "out", name), "utf8")
              .trim()
              .split("\n").length,
        );
    await run(spec);
    await run(spec, { id: "a", startAt: day(4) });
    expect(published()).toEqual([4, 1]);
  });

  test("is undone by one that names the replaced state", async () => {
    const { run, append, stateDir } = deployment();
    await run({ steps: counting });
    await run({ steps: counting }, { id: "mistake", startAt: "latest" });
    append(lines(5));
    expect(await run({ steps: counting }, { id: "undo", snapshot: "replaced" })).toMatchObject([
      { count: 5 },
    ]);
    expect(notesIn(stateDir).resets).toEqual(["mistake", "undo"]);
  });

  test("goes back to a snapshot at a location, also if the store is damaged", async () => {
    const [other, { run, stateDir, append }] = [deployment(), deployment()];
    await other.run({
      steps: counting,
      sources: [{ records: { rows: [{ site: "a" }], key: "site" } }],
    });
    await run({ steps: counting });
    const database = new Sqlite(join(stateDir, "sluice.db"));
    const page = database
      .prepare("SELECT rootpage FROM sqlite_schema WHERE name = 'entries'")
      .pluck()
      .get();
    database.close();
    const bytes = readFileSync(join(stateDir, "sluice.db"));
    writeFileSync(join(stateDir, "sluice.db"), bytes.fill(0xff, (page - 1) * 4096, page * 4096));
    await expect(run({ steps: counting })).rejects.toThrow("is damaged");

    append(lines(5));
    const results = await run({ steps: counting }, { id: "cure", snapshot: other.stateDir });
    expect(results.map(({ count }) => count)).toEqual([2, 3, 4, 5, 6]);
  });

  test("refuses a snapshot that the pipeline does not fit", async () => {
    const { run, stateDir } = deployment();
    await run({ steps: counting });
    const other = { steps: [{ name: "total", dedupe: { by: "value.n", within: "1h" } }] };
    await run(other, { id: "a", startAt: "earliest" });
    await expect(run(other, { id: "undo", snapshot: "replaced" })).rejects.toThrow(
      /"undo" is refused, and nothing has changed: The step "total" has stored state/,
    );
    expect(notesIn(stateDir).resets).toEqual(["a"]);
  });
});

describe("a file source", () => {
  test("passes over old records only until it has caught up", async () => {
    const { numbers, append, said } = deployment({ "in.jsonl": lines(1, 3, 2, 4) });
    const reset = { id: "a", startAt: day(3) };
    expect(await numbers({ batch: { maxRecords: 1 } }, reset)).toEqual([3, 4]);
    expect(said).toContainEqual(expect.stringMatching(/from before 2026-03-03.*: 2$/));
    append(lines(1));
    expect(await numbers({}, reset)).toEqual([1]);
  });

  test.each([lines(1, 2) + "not JSON\n", ""])("at latest, gives only what comes", async (text) => {
    const { options, append, said } = deployment({ "in.jsonl": text });
    const reset = { id: "a", startAt: "latest" };
    const sources = [{ file: { ...file.file, pollInterval: "10ms", replaySpeed: 1 } }];
    const service = await startService({ sources }, { ...options, reset });
    await vi.waitFor(() => expect(said.join()).toContain("passed over"), 10_000);
    append(lines(9));
    await vi.waitFor(() => expect(service.results()).toMatchObject([{ n: 9 }]), 10_000);
  });

  test("replays an interrupted batch without the records that it passed over", async () => {
    const { numbers, run, baseDir } = deployment();
    writeFileSync(join(baseDir, "fail.js"), 'export default { write() { throw Error("no") } }');
    const reset = { id: "a", startAt: day(3) };
    await expect(run({ sinks: [{ module: { path: "fail.js" } }] }, reset)).rejects.toThrow("no");
    expect(await numbers({}, reset)).toEqual([3, 4]);
  });
});

describe("the other sources", () => {
  test("Kafka starts at its messages' time, whatever its own startAt", async () => {
    using kafka = memoryKafka();
    kafka.addTopic("in", 2);
    for (const n of [1, 2, 3, 4]) {
      kafka.append("in", n % 2, [
        batchOf([{ value: `{"n":${n}}`, timestamp: Date.parse(day(n)) }]),
      ]);
    }
    const { brokers } = await kafka.connect();
    const spec = { sources: [{ kafka: { brokers, topic: "in", startAt: "latest" } }] };
    const { numbers } = deployment();
    expect(await numbers(spec)).toEqual([]);
    expect(await numbers(spec, { id: "a", startAt: day(2) })).toEqual([2, 3, 4]);
    expect(await numbers(spec, { id: "b", startAt: "earliest" })).toEqual([1, 2, 3, 4]);
    expect(await numbers(spec, { id: "c", startAt: "latest" })).toEqual([]);
  });

  test("a generator with a start leaps to the time", async () => {
    const sources = [{ generator: { count: 5, start: day(1), interval: "1d" } }];
    const results = await deployment().run({ sources }, { id: "a", startAt: day(4) });
    expect(results.map(({ sequence }) => sequence)).toEqual([3, 4]);
  });

  test("written rows are read again from the time", async () => {
    const rows = [1, 2, 3].map((n) => ({ n, time: day(n) }));
    const { numbers } = deployment();
    const spec = { sources: [{ records: { rows, timestamp: "time" } }] };
    await numbers(spec);
    expect(await numbers(spec, { id: "a", startAt: day(2) })).toEqual([2, 3]);
  });

  const GIVES_ONCE = `export default function* ({ after, options }) {
    for (let n = after + 1; n <= options.last; n++) yield { key: "a", value: { n } };
  }`;
  const module = (last: number) => ({ module: { path: "once.js", options: { last } } });

  test("a module that is not replayable starts again, or carries on", async () => {
    const { numbers } = deployment({ "once.js": GIVES_ONCE });
    await numbers({ sources: [module(2)] });
    expect(await numbers({ sources: [module(3)] }, { id: "a", startAt: "latest" })).toEqual([3]);
    const again = await numbers({ sources: [module(3)] }, { id: "b", startAt: "earliest" });
    expect(again).toEqual([1, 2, 3]);
  });

  test.each([
    [{ file: { path: "in.jsonl" } }, day(2), "its records have no time"],
    [module(1), day(2), "it is not replayable"],
    [{ module: { path: "queue.js" } }, "earliest", "its queue forgets"],
    [{ generator: { count: 1 } }, day(2), "it has no past"],
    [
      { pubsub: { project: "a", subscription: "sub", endpoint: "http://127.0.0.1:1" } },
      "earliest",
      "Pub/Sub forgets",
    ],
    [
      { configManager: { url: "http://127.0.0.1:1", token: "t" } },
      day(2),
      "its events have no time",
    ],
  ])("%j at %s is refused before anything changes", async (source, startAt, why) => {
    const { run, stateDir } = deployment({
      "in.jsonl": lines(1),
      "once.js": GIVES_ONCE,
      "queue.js": "export default { read() {}, acknowledge() {} }",
    });
    await run({ steps: counting });
    const before = inspectStore(stateDir);
    const sources = [file, { name: "other", ...source }];
    await expect(run({ sources }, { id: "a", startAt })).rejects.toThrow(
      `The reset "a" is refused, and nothing has changed: the source "other" cannot start at ${startAt}: ${why}`,
    );
    expect(inspectStore(stateDir)).toEqual(before);
    expect(notesIn(stateDir).resets).toBeUndefined();
    expect(existsSync(join(stateDir, "replaced"))).toBe(false);
  });
});

describe("a table", () => {
  const joining = (sites: object, withBy = "value.site") => ({
    sources: [file, { name: "sites", ...sites }],
    steps: [{ name: "named", join: { type: "table", with: "sites", by: "value.site", withBy } }],
  });
  const site = (name: string) => JSON.stringify({ site: "a", name, time: day(1) });
  const reset = { id: "a", startAt: day(4) };

  test("keeps rows that are older than the start, and that its source has lost", async () => {
    const { run, baseDir } = deployment({ "in.jsonl": lines(1, 4), "sites.jsonl": site("North") });
    const spec = joining({ file: { path: "sites.jsonl", timestamp: "time" } });
    const [, last] = await run(spec);
    expect(JSON.stringify(last)).toContain("North");
    writeFileSync(join(baseDir, "sites.jsonl"), "");
    expect(await run(spec, reset)).toEqual([last]);
  });

  test("is filled again under new settings", async () => {
    const { run } = deployment({ "in.jsonl": lines(4), "sites.jsonl": site("North") });
    const sites = { file: { path: "sites.jsonl" } };
    expect(await run(joining(sites, "value.name"))).toEqual([]);
    expect(JSON.stringify(await run(joining(sites), reset))).toContain("North");
  });

  test("from a source that gives each row once is kept, and cannot be changed", async () => {
    const { run } = deployment({
      "in.jsonl": lines(4),
      "sites.js": `export default function* ({ options }) { if (options.has) yield { value: ${site("North")} } }`,
    });
    const sites = (has: boolean) => ({ module: { path: "sites.js", options: { has } } });
    const before = await run(joining(sites(true)));
    await expect(run(joining(sites(false), "value.name"), reset)).rejects.toThrow(
      'the source "sites" cannot give its entries again',
    );
    expect(await run(joining(sites(false)), reset)).toEqual(before);
    expect(JSON.stringify(before)).toContain("North");
  });
});
