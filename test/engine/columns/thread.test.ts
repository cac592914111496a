import "../../support/second-thread.js";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { seeded } from "../../support/random.ts";
import { onBothPaths } from "./both-paths.ts";
import { oddLines } from "./lines.ts";
import { PIPELINES } from "./pipelines.ts";
import { secondThread } from "./second-thread.ts";

const { FUZZ_SEED = "1" } = process.env;

/** About 10 MiB, with some lines that are longer than what the thread is given at a time. */
function backlog(seed: string): Buffer {
  const random = seeded(`${FUZZ_SEED} ${seed}`);
  const long = () => `\n{"k":"a","t":1,"n":1,"s":"${"é".repeat(random.int(0, 300_000))}"}\n`;
  const padded = (lines: Buffer) =>
    Buffer.from(lines.toString("latin1").replaceAll('"north"', `"${"n".repeat(1000)}"`), "latin1");
  const parts = Array.from({ length: 6 }, () => [padded(oddLines(random, 3000, 0.02)), long()]);
  return Buffer.concat(parts.flat().map((part) => Buffer.from(part)));
}

test.each([
  ["set and drop", (bytes) => bytes],
  ["a filter of text and optional fields", (bytes) => gzipSync(bytes, { level: 1 })],
])("lines that the second thread scans give the same: %s", async (name, pack) => {
  using thread = secondThread();
  const spec = { ...PIPELINES[name], batch: { maxRecords: 2501 } };
  const { lines, scanned } = await onBothPaths(spec, { "a.jsonl": pack(backlog(name)) }, [1000]);
  expect(lines("results").length).toBeGreaterThan(3000);
  expect(scanned).toBeGreaterThan(10_000);
  expect(thread.jobsDone).toBeGreaterThan(3);
});
