import { isUtf8 } from "node:buffer";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { isMap, own } from "../../expression/values.ts";
import { BlockMaker } from "../../engine/columns/block-maker.ts";
import { VERBATIM } from "../../engine/columns/cells.ts";
import { jsonPage } from "../../engine/columns/json-page.ts";
import { JsonScanner } from "../../engine/columns/json-scanner.ts";
import { stringifyJson } from "../../engine/formats/json.ts";
import { readJson } from "../../engine/formats/read-json.ts";
import { onBothPaths } from "../engine/columns/both-paths.ts";
import { NUMBERS, OTHERS, TEXTS } from "../engine/columns/lines.ts";
import { PIPELINES } from "../engine/columns/pipelines.ts";
import { mutated, runs } from "./inputs.ts";

const RECORDS = [
  '{"k":"key-1","t":1704067200000,"n":-12.5,"s":"Köln","a":{"b":3,"c":[1,{"b":null}]},"o":true}',
  '{"t": "2024-01-01T00:00:00.5Z", "k": 7, "a": {"b": 1e3}, "n": 0.25, "s": "a\\"\\u00e9"}',
];
const PATHS = [["k"], ["n"], ["s"], ["a"], ["a", "b"], ["a", "c", "b"], ["é"]];

const position = fc.noBias(fc.nat());
const value = fc.oneof(
  fc.constantFrom(...NUMBERS, ...TEXTS, ...OTHERS),
  fc.json({ maxDepth: 2, stringUnit: "binary" }),
  fc.stringMatching(/^-?\d{1,17}(\.\d{1,17})?([eE][+-]?\d\d?)?$/),
);
const withValue = fc
  .tuple(fc.constantFrom("n", "s", "a", "é", "other"), value)
  .map(([name, json]) => `{"k":"a","t":1,"${name}":${json}}`);

/** A record with a few slips in its text, and perhaps in its bytes. */
const anyBytes = fc
  .tuple(
    fc.oneof(mutated(...RECORDS), withValue),
    fc.option(fc.tuple(position, fc.uint8Array({ maxLength: 4 })), { freq: 2 }),
  )
  .map(([text, slip]) => {
    const bytes = Buffer.from(text);
    if (!slip) return bytes;
    const at = slip[0] % bytes.length;
    return Buffer.concat([bytes.subarray(0, at), slip[1], bytes.subarray(at)]);
  });

test("what the JSON scanner takes is valid, and its cells hold what JSON.parse gives", async () => {
  const maker = new BlockMaker(PATHS, {});
  const scanner = new JsonScanner(maker.projection);
  const outcomes = new Set<string>();
  // The bytes that follow a record, as in a Kafka batch, are no part of it.
  const around = fc.constantFrom("", "1", '"}', "}", " ", "\n", "e5}");
  await fc.assert(
    fc.property(anyBytes, around, (record, rest) => {
      const bytes = Buffer.concat([Buffer.from(rest), record, Buffer.from(rest)]);
      const [block, end] = [maker.block(1), rest.length + record.length];
      if (scanner.scan(bytes, rest.length, end, block.reserve(), 0) !== end) {
        outcomes.add("declined");
        return;
      }
      block.turnTo(jsonPage(bytes));
      maker.add(block);
      expect(isUtf8(record)).toBe(true);
      const expected = readJson(record.toString(), "");
      expect(block.at(0).value).toEqual(expected);
      expect(record.length - scanner.surplus).toBe(record.toString().length);
      for (const [at, path] of PATHS.entries()) {
        const field = path.reduce(
          (map, name) => (isMap(map) ? own(map, name) : undefined),
          expected,
        );
        expect(block.cell(at + 1, 0)).toEqual(field);
      }
      const verbatim = block.cells.kinds[0] === VERBATIM;
      if (verbatim) expect(stringifyJson(expected)).toBe(record.toString().trim());
      outcomes.add(verbatim ? "verbatim" : "encoded");
    }),
    runs(10_000),
  );
  expect(outcomes).toEqual(new Set(["declined", "verbatim", "encoded"]));
});

test.each(["set and drop", "the stream workload"])(
  "any bytes give the same output, errors, positions and state on both paths: %s",
  async (name) => {
    const lines = await fc.sample(anyBytes, runs(2000));
    const file = Buffer.concat(
      [RECORDS[0], ...lines].flatMap((one) => [Buffer.from(one), Buffer.of(10)]),
    );
    const result = await onBothPaths(PIPELINES[name], { "a.jsonl": file }, [1000]);
    expect(result.scanned).toBeGreaterThan(100);
    expect(result.lines("dead").length).toBeGreaterThan(100);
  },
);
