import { describe, expect, test } from "vitest";
import { fakeVersion3 } from "../../../support/influxdb-fakes/version-3.ts";
import { SERVERS } from "./servers.ts";
import { sinkSuite, write } from "./sink-suite.ts";

describe.each(SERVERS)("on $name", sinkSuite);

describe.each(["3.0", "3.7"])("on a fake of InfluxDB %s", (version) => {
  test("a request that is too large is split, whatever its status", async () => {
    const db = await (await fakeVersion3(version, { requestLimit: 1000 })).create("a");
    const values = Array.from({ length: 20 }, (_, id) => ({
      id,
      s: "x".repeat(id === 7 ? 1000 : 100),
    }));
    const { dead } = await write({ ...db.settings, version: 3, measurement: "m" }, values);
    expect(dead).toMatchObject([{ raw: { id: 7 }, cause: expect.stringContaining("max request") }]);
    expect(await db.rows("SELECT id FROM m")).toHaveLength(19);
  });

  test.each(["a.b", "a/b/c"])("the name %s ends the run, and blames no record", async (bucket) => {
    const { url, token } = (await (await fakeVersion3(version)).create("a")).settings;
    const written = write({ url, token, bucket, version: 3, measurement: "m" }, [{ x: 1 }]);
    await expect(written).rejects.toThrow(/400 .*(database|db) name/);
  });
});
