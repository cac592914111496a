import { describe, expect, test } from "vitest";
import { influxdbSource } from "../../../../engine/connectors/influxdb/source.ts";
import { fakeVersion3 } from "../../../support/influxdb-fakes/version-3.ts";
import { readAll } from "../drive.ts";
import { SERVERS } from "./servers.ts";
import { DAY, sourceSuite, T } from "./source-suite.ts";

describe.each(SERVERS)("on $name", sourceSuite);

test.each([
  ["3.0", "fileLimit"],
  ["3.0", "memoryLimit"],
  ["3.7", "fileLimit"],
  ["3.7", "memoryLimit"],
])("a fake of InfluxDB %s is asked for shorter ranges at its %s", async (version, limit) => {
  const db = await (await fakeVersion3(version, { [limit]: 30_000 })).create("a");
  await db.write([0, 1, 2].map((n) => `m,h=${n} n=${n} ${T + n * 25_000}`));
  const source = influxdbSource({ ...db.settings, start: DAY.start, end: "2024-01-01T00:01:00Z" });
  expect((await readAll(source)).values.map(({ n }) => n)).toEqual([0, 1, 2]);
});
