import { expect, test } from "vitest";
import { mergeReports } from "../../report/merge.ts";
import { nodeReport, NOW, report } from "./sample.ts";

test("no replica gives no report", () => expect(mergeReports([])).toBeUndefined());

test("sums the figures, and keeps the oldest trouble and the newest commit", () => {
  const figures = { read: 1, written: 2, errors: 3, late: 4, readRate: 5, writeRate: 6 };
  const outage = { cause: "a", since: NOW - 9000 };
  const merged = mergeReports([
    report({ ...figures, phase: "starting", committedAt: NOW - 5000, outage }),
    report({ ...figures, lag: 7, committedAt: NOW - 1000, inputWaits: true }),
    report({ outage: { cause: "b", since: NOW - 10 } }),
  ]);
  expect(merged).toMatchObject({ read: 2, written: 4, errors: 6, late: 8, lag: 7 });
  expect(merged).toMatchObject({ readRate: 10, writeRate: 12, phase: "running", inputWaits: true });
  expect(merged).toMatchObject({ committedAt: NOW - 1000, outage });
});

test("a clock that is wrong changes no age", () => {
  const early = NOW - 3_600_000;
  const { now, committedAt, busySince } = mergeReports([
    report({ committedAt: NOW - 9000 }),
    report({ now: early, committedAt: early - 2000, busySince: early - 1000 }),
  ]);
  expect([now - committedAt, now - busySince]).toEqual([2000, 1000]);
});

test("behind a repartition, the slowest partition of any replica holds a node back", () => {
  const replica = (partition, watermark, behind) => {
    const heldBy = { node: "source:in", partition };
    return report({
      nodes: [
        nodeReport("source:in", { watermark, heldBy }),
        nodeReport("step:window", { watermark: behind, heldBy, in: 2 }),
      ],
    });
  };
  expect(mergeReports([replica("0", 900, 90), replica("1", 100, 100)]).nodes).toMatchObject([
    { watermark: 100, heldBy: { partition: "1" } },
    { watermark: 90, heldBy: { partition: "1" }, in: 4 },
  ]);
  expect(mergeReports([replica("0", 900, 90), replica("1")]).nodes).toMatchObject([
    { watermark: undefined, heldBy: { partition: "1" } },
    { watermark: undefined, heldBy: { partition: "1" } },
  ]);
});

test("a replica with no partitions holds nothing back", () => {
  const nodes = [nodeReport("step:window", { watermark: 5, heldBy: { node: "step:first" } })];
  const spare = report({ nodes: [nodeReport("step:window")] });
  expect(mergeReports([spare, report({ nodes })]).nodes).toEqual(nodes);
});

test("during a rollout, the nodes are those of the replica that started last", () => {
  const withNodes = (startedAt, ...ids) =>
    report({ startedAt, nodes: ids.map((id) => nodeReport(id, { out: 1 })) });
  const { nodes } = mergeReports([
    withNodes(1, "source:in", "step:old"),
    withNodes(2, "source:in", "step:new"),
  ]);
  expect(nodes).toMatchObject([
    { id: "source:in", out: 2 },
    { id: "step:new", out: 1 },
  ]);
});
