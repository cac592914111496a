import { appendFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Writable } from "node:stream";
import { gunzipSync, gzipSync } from "node:zlib";
import { parquetReadObjects } from "hyparquet";
import { parquetWriteBuffer } from "hyparquet-writer";
import Papa from "papaparse";
import { expect } from "vitest";
import { buildSink, buildSource } from "../../../engine/manifest/connectors.ts";
import { scratch } from "../../support/scratch.ts";
import { crashSuite } from "./crash-suite.ts";
import { jsonLines } from "./file/files.ts";
import { replaySuite } from "./replay-suite.ts";

const at = (baseDir: string, stdout = process.stdout) => ({ baseDir, stdout });
const valuesOf = (input) => input.map(({ value }) => value);
const csv = (values, header = true) => `${Papa.unparse(values, { header })}\r\n`;
const parseLines = (text) =>
  text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));

function parquet(values) {
  const columnData = Object.keys(values[0]).map((name) => {
    const data = values.map((value) => value[name]);
    return { name, data, type: typeof data[0] === "string" ? "STRING" : "DOUBLE" };
  });
  return new Uint8Array(parquetWriteBuffer({ columnData, rowGroupSize: 6 }));
}

/** By extension: how to write a file, and how to write more at its end. */
const FILES = {
  jsonl: [jsonLines, jsonLines],
  "jsonl.gz": [(values) => gzipSync(jsonLines(values)), (values) => gzipSync(jsonLines(values))],
  csv: [csv, (values) => csv(values, false)],
  "utf16.csv": [
    (values) => Buffer.from(`\ufeff${csv(values)}`, "utf16le"),
    (values) => Buffer.from(csv(values, false), "utf16le"),
  ],
  json: [(values) => JSON.stringify(values, null, 2)],
  parquet: [parquet],
};

for (const [extension, [write, writeMore]] of Object.entries(FILES)) {
  replaySuite(`a folder of ${extension} files`, (input) => {
    const values = valuesOf(input);
    const folder = scratch({
      [`a.${extension}`]: write(values.slice(0, 2)),
      [`b/c.${extension}`]: write(values.slice(2, 14)),
      [`d.${extension}`]: write(values.slice(14)),
    });
    return {
      source: () =>
        buildSource({ file: { path: ".", key: "room", timestamp: "time" } }, at(folder)),
      append(more) {
        if (writeMore) appendFileSync(join(folder, `d.${extension}`), writeMore(valuesOf(more)));
        else writeFileSync(join(folder, `0.${extension}`), write(valuesOf(more)));
      },
    };
  });
}

replaySuite("a file of lines", (input) => {
  const expected = valuesOf(input).map(({ note }) => note);
  const folder = scratch({ "app.log": expected.join("\n") });
  return { expected, source: () => buildSource({ file: { path: "app.log" } }, at(folder)) };
});

replaySuite("records", (input) => {
  const rows = valuesOf(input);
  return {
    source: () => buildSource({ records: { rows, key: "room" } }, at(".")),
    append: (more) => void rows.push(...valuesOf(more)),
  };
});

replaySuite("generator", ({ length: count }) => ({
  source: () => buildSource({ generator: { count, keys: 1, interval: "1s" } }, at(".")),
  expected: Array.from({ length: count }, (_, sequence) => expect.objectContaining({ sequence })),
}));

replaySuite("a module's generator function", (input) => {
  const code =
    "export default function* ({ options, after }) { yield* options.input.slice(after) }";
  const folder = scratch({ "source.mjs": code });
  return {
    source: () => buildSource({ module: { path: "source.mjs", options: { input } } }, at(folder)),
  };
});

const DECODERS = {
  jsonl: (bytes) => parseLines(bytes.toString()),
  csv: (bytes) => Papa.parse(bytes.toString().trim(), { header: true, dynamicTyping: true }).data,
  parquet: (bytes) => parquetReadObjects({ file: new Uint8Array(bytes).buffer }),
};

for (const [format, gzip] of [["jsonl"], ["jsonl", true], ["csv"], ["parquet"]]) {
  crashSuite(`the file sink (${format}${gzip ? ", gzip" : ""})`, "exactly once", () => {
    const path = scratch();
    const decode = (bytes) => DECODERS[format](gzip ? gunzipSync(bytes) : bytes);
    return {
      sink: () => buildSink({ file: { path, format, gzip, envelope: false } }, at(".")),
      async stored() {
        const files = readdirSync(path).map((name) => decode(readFileSync(join(path, name))));
        return (await Promise.all(files)).flat();
      },
    };
  });
}

crashSuite("the console", "at least once", () => {
  let text = "";
  const stdout = new Writable({ write: (chunk, _encoding, done) => done(void (text += chunk)) });
  return {
    sink: () => buildSink({ console: { envelope: false } }, at(".", stdout)),
    stored: () => parseLines(text),
  };
});

crashSuite("a module that stores batches by their id", "exactly once", () => {
  const batches = new Map();
  const folder = scratch({
    "sink.mjs": `export default ({ options }) => ({
      write(records, batch) { options.batches.set(batch.id, records.map((r) => r.value)) },
    })`,
  });
  return {
    sink: () => buildSink({ module: { path: "sink.mjs", options: { batches } } }, at(folder)),
    stored: () => [...batches.values()].flat(),
  };
});
