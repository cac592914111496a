import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { tools } from "../rig/control-plane.ts";
import { outputOf } from "../support/command.ts";
import { published, READ_TOKEN, startManager } from "../support/config-manager.ts";
import { kafka, unique } from "../support/kafka.ts";
import { job } from "../support/manifests.ts";
import { scratch } from "../support/scratch.ts";
import { sluice } from "../support/sluice.ts";

let python: string;
beforeAll(async () => void (python = join(await tools("quixstreams"), "bin/python")));

const FIELDS = {
  offset: { type: "calibration", path: "$.offset", default: -1 },
  name: { type: "device", path: "$.device.name", default: "unknown" },
  tags: { type: "device", path: "$.device['tags'][*]", all: true, default: "none" },
  whole: { type: "device", path: "$", default: "none" },
  firmware: { type: "firmware", bytes: true, default: "none" },
};

const MARCH = Date.parse("2026-03-01T00:00:00Z");
const DAY = 86_400_000;
const FIRMWARE = Buffer.from([0, 159, 146, 150, 255]);
const BOILER = { device: { name: "Kessel Süd", tags: ["hot", "old"] } };

const linesOf = (text: string) => JSON.parse(`[${text.trim().replaceAll("\n", ",")}]`);

test("Quix Streams and lookup enrich records alike from the manager's events", async () => {
  const events = unique("configs");
  const manager = await startManager({
    args: ["--brokers", kafka.brokers.join(), "--topic", events],
  });
  const calibrate = (target, offset, valid_from?) =>
    manager.save("calibration", target, { offset }, { valid_from });
  await calibrate("*", 100);
  await calibrate("north/s1", 1);
  await calibrate("north/s1", 2, "2026-03-01T01:00:00+01:00");
  await calibrate("north/s1", 3, "2026-03-02T00:00:00.250000000Z");
  await manager.save("calibration", "north/s1");
  await calibrate("north/fine", 6);
  await calibrate("north/fine", 7, "2026-03-01T00:00:00.000500Z");
  await calibrate("north/late", 4, "2026-03-01T00:00:00Z");
  await manager.call("DELETE", `/configurations/${(await calibrate("south/s1", 5)).id}`);
  await manager.save("device", "north/s1", BOILER);
  await manager.save("firmware", "north/s1", FIRMWARE);
  await published(manager);

  const plain = { name: "unknown", tags: "none", whole: "none", firmware: "none" };
  const boiler = { ...BOILER.device, whole: BOILER, firmware: FIRMWARE.toString("base64") };
  const cases = [
    [
      { site: "north", sensor: "late", time: MARCH - 1 },
      { ...plain, offset: 100 },
    ],
    [
      { site: "north", sensor: "late", time: MARCH },
      { ...plain, offset: 4 },
    ],
    [
      { site: "north", sensor: "s1", time: MARCH - 1 },
      { ...boiler, offset: 1 },
    ],
    [
      { site: "north", sensor: "s1", time: MARCH },
      { ...boiler, offset: 2 },
    ],
    [
      { site: "north", sensor: "s1", time: MARCH + DAY + 249 },
      { ...boiler, offset: 2 },
    ],
    [
      { site: "north", sensor: "s1", time: MARCH + DAY + 250 },
      { ...boiler, offset: 3 },
    ],
    [
      { site: "north", sensor: "fine", time: MARCH },
      { ...plain, offset: 6 },
    ],
    [
      { site: "north", sensor: "fine", time: MARCH + 1 },
      { ...plain, offset: 7 },
    ],
    [
      { site: "south", sensor: "s1", time: MARCH },
      { ...plain, offset: 100 },
    ],
  ];
  const expected = cases.map(([reading, added]) => ({ ...reading, ...added }));
  const readings = await kafka.topic("readings", { partitions: 1 });
  await kafka.write(
    readings,
    cases.map(([value]) => ({ value })),
  );

  const given = [kafka.brokers.join(), readings, events, READ_TOKEN, String(cases.length)];
  const script = join(import.meta.dirname, "enrich.py");
  const theirs = linesOf(await outputOf(python, [script, ...given, JSON.stringify(FIELDS)]));
  // Before a target's first version, Quix Streams gives the default, and not the version of *.
  expect(theirs).toEqual(expected.with(0, { ...expected[0], offset: -1 }));

  async function ours(configs: object, fetch?: object, group?: string) {
    const by = "value.site + '/' + value.sensor";
    const pipeline = {
      sources: [
        {
          name: "readings",
          kafka: { brokers: kafka.brokers, topic: readings, timestamp: "time", group },
        },
        { name: "configs", ...configs },
      ],
      steps: [{ lookup: { from: "configs", by, fields: FIELDS, fetch } }],
      sinks: [{ console: { format: "jsonl" } }],
    };
    const cwd = scratch({ "job.yaml": JSON.stringify(job("enrich", { pipeline })) });
    const { code, stdout, stderr } = await sluice(["run", "-f", "job.yaml"], { cwd });
    expect(code, stderr).toBe(0);
    return linesOf(stdout).map((line) => line._value);
  }
  const fetch = { hosts: [new URL(manager.url).host], token: READ_TOKEN };
  expect(await ours({ kafka: { brokers: kafka.brokers, topic: events } }, fetch)).toEqual(expected);
  const configManager = { url: manager.url, token: READ_TOKEN };
  expect(await ours({ configManager })).toEqual(expected);
  expect(await ours({ configManager }, undefined, unique("group"))).toEqual(expected);
});
