// The differential test on CSV and Parquet. Their readers alone are fuzzed beside the file connector.
import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, test } from "vitest";
import { type Random, seeded } from "../../support/random.ts";
import { onBothPaths } from "./both-paths.ts";
import { NUMBERS, PARTNER } from "./lines.ts";
import { PIPELINES } from "./pipelines.ts";

const { FUZZ_TIMES = "1", FUZZ_SEED = "1" } = process.env;
const START = Date.UTC(2024, 0, 1);
const ODD_CELLS = [...NUMBERS, "", " 1 ", '"2"', "n/a", '"a""\\b"', '"x\ny"', '"', "1,2", "é"];

/** Records with the fields of `oddLines`, behind one that a join finds a partner for. */
const recordsOf = ({ int, chance, pick }: Random, length: number) => [
  PARTNER,
  ...Array.from({ length }, (_, index) => ({
    k: chance(0.01) ? null : `key-${int(1, 5)}`,
    t: START + index * 40 - (chance(0.1) ? int(0, 3000) : 0),
    n: chance(0.02) ? null : int(-200, 2000) / pick([1, 10, 1000]),
    s: pick(["north", "south", "Köln", "C:\\"]),
    o: chance(0.5) ? int(0, 3) : null,
    a: chance(0.02) ? null : { b: chance(0.02) ? null : int(0, 9) },
  })),
];

const optional = (name, more) => ({ name, repetition_type: "OPTIONAL", ...more });
const TEXT = { type: "BYTE_ARRAY", converted_type: "UTF8" };
const SCHEMA = [
  { name: "root", num_children: 6 },
  ...[optional("k", TEXT), optional("t", { type: "DOUBLE" }), optional("n", { type: "DOUBLE" })],
  ...[optional("s", TEXT), optional("o", { type: "INT32" })],
  ...[optional("a", { num_children: 1 }), optional("b", { type: "INT32" })],
];

const WRITERS = {
  csv(random: Random, length: number) {
    const rows = recordsOf(random, length).map(({ k, t, n, s, o }, index) => {
      const time = new Date(t).toISOString();
      // The first thousand rows give the columns their types.
      const odd = (cell) => (index > 1000 && random.chance(0.03) ? random.pick(ODD_CELLS) : cell);
      return [k, time, n, s, o].map(odd).join();
    });
    return ["k,t,n,s,o", ...rows].join("\n");
  },
  parquet(random: Random, length: number) {
    const records = recordsOf(random, length);
    const columnData = Object.keys(records[0]).map((name) => ({
      name,
      data: records.map((record) => record[name]),
    }));
    return new Uint8Array(parquetWriteBuffer({ columnData, schema: SCHEMA, rowGroupSize: 700 }));
  },
};

const FLAT = [
  "no step",
  "the stream workload",
  "sessions",
  "a join of records",
  "branches that meet",
];
const NESTED = ["a filter of numbers", "set and drop", "keyBy and a window"];

test.each([
  ...FLAT.map((name) => ["csv", name]),
  ...["the stream workload", "a join of records", ...NESTED].map((name) => ["parquet", name]),
])("columns of %s change no result, error or state: %s", async (format, name) => {
  for (let round = 0; round < Number(FUZZ_TIMES); round++) {
    const random = seeded(`${FUZZ_SEED} ${round} ${name}`);
    const files = {
      [`a.${format}`]: WRITERS[format](random, 2000),
      [`b.${format}`]: WRITERS[format](random, 500),
    };
    const pipeline = JSON.parse(JSON.stringify(PIPELINES[name]).replaceAll(".jsonl", `.${format}`));
    const spec = { ...pipeline, batch: { maxRecords: random.pick([300, 1200, 5000]) } };
    const { scanned, lines } = await onBothPaths(spec, files, [random.int(1, 1400)]);
    expect(scanned).toBeGreaterThan(1000);
    expect(lines("results")).not.toEqual([]);
  }
});
