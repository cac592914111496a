import { expect, test } from "vitest";
import { MOST_REPORT_BYTES, readReport } from "../../report/read.ts";
import { nodeReport, report } from "./sample.ts";

const read = (value: unknown) => readReport([Buffer.from(JSON.stringify(value))]);

test("reads a report, and passes over what a later engine has added", async () => {
  const given = report({ nodes: [nodeReport("source:file", { in: 3, out: 2, errors: 1 })] });
  expect(await read({ ...given, later: true })).toEqual(given);
  expect(await read({ ...given, nodes: undefined })).toEqual({ ...given, nodes: [] });
});

test("says that a later version needs an upgrade", async () => {
  await expect(read({ version: 2 })).rejects.toThrow(/of version 2, .* upgrade/);
});

test.each([null, [], "private", { ...report(), read: -1 }, { ...report(), now: 1e20 }])(
  "refuses %j, and quotes none of it",
  async (value) => {
    await expect(read(value)).rejects.toThrow(/^the answer is not an engine's report$/);
  },
);

test("refuses what is not JSON", async () => {
  await expect(readReport([Buffer.from("<html>")])).rejects.toThrow(/^the answer is not JSON$/);
});

test("stops reading an endless answer", async () => {
  let given = 0;
  function* endless() {
    for (; ; given += 65_536) yield Buffer.alloc(65_536, " ");
  }
  await expect(readReport(endless())).rejects.toThrow("larger than");
  expect(given).toBe(MOST_REPORT_BYTES);
});
