import { expect, test } from "vitest";
import { progressMeter, summary } from "../../../cli/run/progress.ts";
import { initialStatus, noRecords } from "../../../engine/runtime/status.ts";
import { job, yamlOf } from "../../support/manifests.ts";
import { scratch } from "../../support/scratch.ts";
import { SLUICE, startNode } from "../../support/sluice.ts";

const status = (read, more = {}) => ({
  ...initialStatus(),
  phase: "running",
  records: { ...noRecords(), read: { file: read } },
  ...more,
});

test.each([
  [{ job: true }, "4,000 records, 2,000/s, 75%, 2s left"],
  [{ job: false }, "4,000 records, 2,000/s"],
  [{ job: false, count: 184_000 }, "4,000 records, 2,000/s, 1m30s left"],
  [{ job: false, deadline: 9000 }, "4,000 records, 2,000/s, 7s left"],
])("a run with %j, resumed at half way, shows: %s", (limits, line) => {
  const meter = progressMeter(limits);
  meter(status(0, { progress: 0.5 }), 0);
  expect(meter(status(4000, { progress: 0.75 }), 2000)).toBe(line);
});

test("the rate is that of the last seconds, and an outage is named", () => {
  const meter = progressMeter({ job: false });
  meter(status(0), 0);
  meter(status(9000), 6000);
  expect(meter(status(9010), 7000)).toBe("9,010 records, 10/s");
  expect(meter(status(9010, { outage: "sink is down" }), 8000)).toBe("waiting: sink is down");
});

test("the summary counts every record that did not arrive", () => {
  const lost = { ahead: {}, late: { w: 2 }, skipped: { a: 1 }, deadLettered: { a: 3 } };
  const records = { read: { a: 9, b: 1 }, written: { x: 4, y: 4 }, ...lost };
  expect(summary("finished", status(0, { records }))).toBe(
    "finished: 10 records in, 4 out, 2 late, 1 skipped, 3 dead-lettered",
  );
});

test("the summary names the sinks if they got different numbers of records", () => {
  const records = { ...noRecords(), read: { a: 3 }, written: { ledger: 3, alerts: 1 } };
  expect(summary("finished", status(0, { records }))).toBe(
    "finished: 3 records in, 3 out to ledger, 1 out to alerts",
  );
});

test("on a terminal, the line shows, and is erased before anything else is printed", async () => {
  const pipeline = { sources: [{ generator: { rate: 20 } }], sinks: [{ console: {} }] };
  // Both streams pass for one terminal.
  const terminal = `
    process.stdout.isTTY = process.stderr.isTTY = true;
    process.stderr.write = process.stdout.write.bind(process.stdout);`;
  const cwd = scratch({ "m.yaml": yamlOf(job("a", { pipeline })), "terminal.mjs": terminal });
  const args = ["--import", "./terminal.mjs", SLUICE, "run", "-f", "m.yaml", "--timeout", "1h"];
  const { child, output, exited } = startNode(args, { cwd, env: { TERM: "xterm", NO_COLOR: "1" } });
  await expect.poll(() => output.stdout).toMatch(/a: \d+ records, [\d.]+\/s, \w+ left.*_key/s);
  child.kill("SIGINT");
  const lines = (await exited).stdout.trimEnd().split("\n");
  const visible = lines.map((line) => line.split("\r\x1b[K").at(-1));
  expect(visible.pop()).toMatch(/^a: stopped: /);
  expect(visible.filter((line) => !line.startsWith('{"_key"'))).toEqual([]);
});
