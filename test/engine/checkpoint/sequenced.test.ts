// The steps that take their records in order of event time, on both checkpointers.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll, describe, test } from "vitest";
import { drawInput } from "./input.ts";
import { PIPELINES } from "./pipelines.ts";
import { keyBy, type Plain, type PlainStep, window } from "./plain.ts";
import { drawScenario } from "./scenario.ts";
import { runTrial } from "./trial.ts";

const dedupe = (field: string | undefined, within: number, grace: string): PlainStep => ({
  spec: { dedupe: { by: field && `value.${field}`, within: `${within}ms`, grace } },
  apply(records) {
    const idOf = ({ key, value }: Plain) => (field ? value[field] : key);
    const passed: Plain[] = [];
    for (const record of records) {
      const last = passed.findLast((other) => idOf(other) === idOf(record));
      if (!last || record.timestamp - last.timestamp >= within) passed.push(record);
    }
    return passed;
  },
});

/** Its records stay in order, so that a window behind it sees none late. */
const earlier: PlainStep = {
  spec: { setTimestamp: "value.start - 250" },
  apply: (records) => records.map((one) => ({ ...one, timestamp: one.timestamp - 250 })),
};

const byPage = keyBy("value.page", ({ value }) => String(value.page));

/** Each key's records, cut where it had none for `pause`. */
function spellsOf(records: Plain[], pause: number): Plain[][] {
  return [...Map.groupBy(records, ({ key }) => key).values()].flatMap((own) => {
    const spells: Plain[][] = [];
    for (const [at, record] of own.entries()) {
      if (!(record.timestamp - own[at - 1]?.timestamp < pause)) spells.push([]);
      spells.at(-1).push(record);
    }
    return spells;
  });
}

const expiringCount = (grace: string): PlainStep => ({
  spec: { aggregate: { ttl: "250ms", grace, aggregates: { n: { fn: "count" } } } },
  apply: (records) =>
    spellsOf(records, 250).flatMap((spell) =>
      spell.map((record, at) => ({ ...record, value: { n: at + 1 } })),
    ),
});

const path = join(mkdtempSync(join(tmpdir(), "sluice-test-")), "silences.mjs");
afterAll(() => rmSync(dirname(path), { recursive: true }));
writeFileSync(
  path,
  `export default function ({ timestamp }, { state, timers }) {
  state.set((state.get() ?? 0) + 1);
  timers.clear();
  timers.set(timestamp + 300);
}

export function* onTimer(_, { state }) {
  yield { n: state.get() };
  state.delete();
}`,
);

/** Counts a key's records, and gives the count once the key has been silent for 300 ms. */
const silences = (grace: string): PlainStep => {
  return {
    spec: { module: { path, stateful: true, onTimer: "onTimer", grace } },
    apply: (records) =>
      spellsOf(records, 300).map((spell) => {
        const { key, timestamp } = spell.at(-1);
        return { key, timestamp: timestamp + 300, value: { n: spell.length } };
      }),
  };
};

const SEQUENCED = {
  "keyBy, ttl": { steps: ({ first }) => [byPage, expiringCount(first.grace)] },
  timers: { steps: ({ first }) => [silences(first.grace)] },
  "keyBy, timers, tumbling": {
    steps: ({ first, later }) => [
      byPage,
      silences(first.grace),
      window({ type: "tumbling", size: 1000 }, later),
    ],
  },
  "dedupe by key": { steps: ({ first }) => [dedupe(undefined, 200, first.grace)] },
  "dedupe by page": { steps: ({ first }) => [dedupe("page", 300, first.grace)] },
  "dedupe by page, tumbling": {
    // The records that would close a key's last window are repeats too, so all keys close together.
    steps: ({ first }) => [
      dedupe("page", 150, first.grace),
      window({ type: "tumbling", size: 1000 }, { closing: "partition" }),
    ],
  },
  "tumbling, setTimestamp, tumbling": {
    steps: ({ first }) => [
      window({ type: "tumbling", size: 500 }, first),
      earlier,
      window({ type: "tumbling", size: 2000 }),
    ],
  },
};
Object.assign(PIPELINES, SEQUENCED);

/** Of records with the same time, the first to arrive goes first, so a scenario must have none. */
function scenarioWithoutTies(name: string, mode, pipeline: string, settings: object) {
  for (let attempt = 0; ; attempt++) {
    const scenario = { ...drawScenario(`${name} ${attempt}`, mode, pipeline), ...settings };
    const times = drawInput(scenario).flatMap(({ records }) => records.map((one) => one.timestamp));
    if (new Set(times).size === times.length) return scenario;
  }
}

const RUNS = [
  { job: true, disorder: 300, partitions: 3 },
  { job: false, disorder: 0, partitions: 2 },
];

describe.concurrent.each([
  ["in SQLite", "kafka"],
  ["in Kafka", "group"],
] as const)("with its state %s", (_, mode) => {
  const cases = Object.keys(SEQUENCED).flatMap((name) => RUNS.map((run) => [name, run] as const));
  test.each(cases)("%s gives the plain calculation's result: %j", (pipeline, run) => {
    const name = `${pipeline} ${run.job} ${process.env.FUZZ_SEED ?? ""}`;
    return runTrial(scenarioWithoutTies(name, mode, pipeline, run));
  });
});
