import { gzipSync } from "node:zlib";
import { ByteWriter, ParquetWriter } from "hyparquet-writer";
import { expect, test } from "vitest";
import { CAP } from "./cap.ts";
import { PAGE } from "./page.ts";
import { names, nested, times, tryTable } from "./table.ts";
import { run, runUnder } from "./trials.ts";

const reading = (path: string, content: string | Buffer, more = {}) => ({
  sources: [{ file: { path } }],
  files: { [path]: content },
  ...more,
});
const line = (value: unknown) => `${JSON.stringify(value)}\n`;
const wide = (fields: number) => line(Object.fromEntries(names(fields).map((name) => [name, 1])));
const generating = (settings: object, ...steps: object[]) => ({
  sources: [{ generator: { start: "2026-01-01", interval: "1s", ...settings } }],
  steps,
});
const writing = (format: string) => ({
  sinks: [{ file: { path: "out", format, envelope: false } }],
});

/** One line of `size` bytes, in a thousandth of that. */
function gzippedLine(size: number) {
  const mebibyte = gzipSync("a".repeat(2 ** 20));
  const rest = gzipSync(`${"a".repeat((size - 1) % 2 ** 20)}\n`);
  return Buffer.concat([...times(Math.floor((size - 1) / 2 ** 20), () => mebibyte), rest]);
}

const inBatches = { within: /batches: 1$/, past: /finished.*\nbatches: (?![01]$)/ };
const count = { n: { fn: "count" } };

tryTable("Records and batches", run, {
  "a record of a text file, once it is unpacked": {
    make: (size) => reading("a.log.gz", gzippedLine(size)),
    past: "larger than the limit of # MiB",
    alone: run,
  },
  "nesting of JSON or Avro that a source reads": {
    make: (depth) => reading("a.jsonl", nested(depth)),
    past: "deeper than the limit of #",
    far: 16_000,
  },
  "columns of a CSV file that is read": {
    make: (columns) => reading("a.csv", `${names(columns)}\n${times(columns, () => 1)}\n`),
    past: "limit of # columns",
    far: 20,
  },
  "columns of a CSV or Parquet file that is written": ["csv", "parquet"].map((format) => ({
    make: (columns) => reading("a.jsonl", wide(columns), writing(format)),
    past: "limit of # columns",
    far: 20,
  })),
  "items that an expression visits or makes in a macro or a function; 8 characters are one": {
    make: (steps) =>
      reading("a.jsonl", line({ all: times(Math.round(Math.sqrt(steps)), Number) }), {
        steps: [{ map: "size(value.all.map(a, value.all.map(b, a)))" }],
      }),
    past: "over # steps",
    slack: 100_000,
    far: 1000,
    alone: run,
  },
  "JSON that an expression reads or writes": {
    make: (depth) =>
      reading("a.jsonl", line({ text: nested(depth) }), {
        steps: [{ map: "json.encode(json.decode(value.text))" }],
      }),
    past: "deeper than the limit of #",
  },
  "timers of one key": {
    make: (timers) => ({
      ...generating({ count: 1 }, { module: { path: "set.mjs", stateful: true, onTimer: "fire" } }),
      files: {
        "set.mjs": `export default ({ timestamp }, { timers }) => {
          for (let n = 1; n <= ${timers}; n++) timers.set(timestamp + n);
        };
        export const fire = () => 1;`,
      },
    }),
    past: "has # timers already",
  },
  "fields of a series in `downsample`": {
    make: (fields) =>
      reading("a.jsonl", wide(fields), { steps: [{ downsample: { every: "1s" } }] }),
    past: "over # fields",
    far: 10,
  },
  "empty windows in a row that are filled, unless `maxEmpty` is set": {
    make: (empty) =>
      generating(
        { count: 2, keys: 1, start: "2020-01-01", interval: `${empty + 1}s` },
        { downsample: { every: "1s", fill: "zero" } },
      ),
    within: "10,002 out",
    past: "10,002 out",
    far: 10_000,
  },
  "records in a batch, unless `batch.maxRecords` is set": {
    make: (count) => generating({ count }, { filter: "value.sequence % 1000 == 0" }),
    ...inBatches,
    far: 4,
  },
  "records in such a batch, if steps read only some fields and the last had few results and new keys":
    {
      make: (records) =>
        reading("a.jsonl", times(50_000 + records, (n) => line({ n })).join(""), {
          steps: [{ filter: "value.n % 1000 == 0" }],
        }),
      // The first batch has 50,000.
      within: /batches: 2$/,
      past: /finished.*\nbatches: (?![0-2]$)/,
      far: 4,
      alone: run,
    },
  "records in such a batch, times the windows that each is in": {
    make: (windows) =>
      generating(
        { count: Math.ceil(windows / 10_000), keys: 1 },
        {
          window: {
            type: "hopping",
            size: "10000s",
            step: "1s",
            emit: "current",
            aggregates: count,
          },
        },
        { map: "{'last': value.n == 1}" },
        { filter: "value.last && timestamp >= timestamp('2026-01-01')" },
      ),
    ...inBatches,
    far: 3,
    alone: run,
  },
  "input in a batch, about": {
    make: (size) =>
      reading(
        "a.log.gz",
        Buffer.concat(Array(Math.ceil(size / 2 ** 20)).fill(gzippedLine(2 ** 20))),
        {
          steps: [{ map: "1" }],
        },
      ),
    ...inBatches,
    slack: 2 ** 21,
    far: 20,
    alone: run,
  },
  "files in a batch": {
    make: (files) => ({
      sources: [{ file: { path: "in" } }],
      files: Object.fromEntries(names(files).map((name) => [`in/${name}.jsonl`, "1\n"])),
    }),
    ...inBatches,
    far: 10,
  },
});

test("a Parquet row group that no pod could hold is refused from its footer", async () => {
  const [, millions] = /over (\d+) million values/.exec(PAGE);
  const writer = new ByteWriter();
  const schema = [
    { name: "root", num_children: 1 },
    { name: "a", type: "INT32" },
  ];
  const file = new ParquetWriter({ writer, schema });
  await file.write({ columnData: [{ name: "a", data: [1] }] });
  file.row_groups[0].columns[0].meta_data.num_values = BigInt(millions * 1e6 + 1);
  await file.finish();
  const [said] = await run.run([reading("a.parquet", Buffer.from(writer.getBuffer()))]);
  expect(said).toContain(`limit of ${millions} million values`);
});

const entry = (version: number) =>
  line({ metadata: { type: "a", target_key: "*", version: version + 1 }, content: 1 });

test.for([
  [
    "long lists, with a lower batch.maxRecords",
    () =>
      reading("a.jsonl", line({ all: times(1000, () => 1) }).repeat(4000), {
        steps: [
          { expand: "value.all" },
          { window: { type: "tumbling", size: "1d", aggregates: count } },
        ],
        batch: { maxRecords: 100 },
      }),
  ],
  [
    "a wide table of empty cells",
    () =>
      reading("a.csv", `${names(2000)}\n${`1${",".repeat(1999)}\n`.repeat(5000)}`, {
        steps: [{ map: "1" }],
      }),
  ],
  [
    "records with few of a Parquet file's many columns",
    () =>
      reading(
        "a.jsonl",
        times(12_000, (at) => `{"n${at % 2000}":1}\n`).join(""),
        writing("parquet"),
      ),
  ],
  [
    "many versions of one entry of a lookup",
    () => ({
      sources: [{ generator: { count: 1 } }, { name: "table", file: { path: "a.jsonl" } }],
      steps: [{ lookup: { from: "table", fields: { a: { type: "a" } } } }],
      files: { "a.jsonl": times(50_000, entry).join("") },
    }),
  ],
])("a small heap and little time are enough for %s", async ([, make]) => {
  const small = runUnder({ ...CAP, heap: 320, seconds: 30 });
  expect((await small.run([make()]))[0]).toMatch(small.within);
});
