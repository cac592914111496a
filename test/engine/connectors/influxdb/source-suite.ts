// What the source does on every version of InfluxDB.
import { expect, onTestFinished, test, vi } from "vitest";
import { conditionOf } from "../../../../cli/import/downsample/filters.ts";
import { influxdbSink } from "../../../../engine/connectors/influxdb/sink.ts";
import { influxdbSource } from "../../../../engine/connectors/influxdb/source.ts";
import { runJob } from "../../../support/engines.ts";
import { scratch } from "../../../support/scratch.ts";
import { engineOver, readAll } from "../drive.ts";
import { replaySuite } from "../replay-suite.ts";
import { databaseOn, newName, routesTo, type Server } from "./servers.ts";

export const DAY = { start: "2024-01-01", end: "2024-01-02" };
export const T = Date.parse(DAY.start);

export function sourceSuite(server: Server): void {
  const newDatabase = () => databaseOn(server);
  const sinkTo = (db) => influxdbSink(routesTo(db, server)[0]);

  replaySuite("it", async (input) => {
    const db = await newDatabase();
    // Six points share each millisecond, and two of them each nanosecond.
    const timeOf = (id) => BigInt(T + Math.floor(id / 6)) * 1_000_000n + BigInt((id % 6) >> 1);
    const line = ({ value: { id, room, temp } }) =>
      `m,room=${room} id=${id}i,temp=${temp} ${timeOf(id)}`;
    await db.write(input.map(line), "ns");
    let end = new Date(T + 5).toISOString();
    return {
      source: () => influxdbSource({ ...db.settings, start: DAY.start, end }),
      expected: input.map(({ value: { id, room, temp } }) => ({
        _measurement: "m",
        room,
        id,
        temp,
      })),
      async append(more) {
        await db.write(more.map(line), "ns");
        end = DAY.end;
        // The suite expects the appended values as they are now.
        for (const each of more) {
          const { id, room, temp } = each.value;
          each.value = { _measurement: "m", room, id, temp };
        }
      },
    };
  });

  test("a copy keeps measurements, tags, types and nanoseconds, with no settings", async () => {
    const [from, to] = [await newDatabase(), await newDatabase()];
    await from.write(
      [
        `cpu,host=a\\ b,zone=1 f=20,big=1e17,i=9223372036854775807i,s="x\ny",b=true ${T}123456`,
        `cpu,host=c f=-0.5,i=-3i ${T}000001`,
        `disk\\,io __proto__=1i ${T + 7_200_000}999999`,
      ],
      "ns",
    );
    const source = influxdbSource({ ...from.settings, ...DAY });
    const { records } = await readAll(source, { sinks: { to: sinkTo(to) } });
    expect(records.map(({ key, nanos }) => [key, nanos])).toEqual([
      ["cpu,host=c", 1],
      ["cpu,host=a\\ b,zone=1", 123456],
      ["disk\\,io", 999999],
    ]);
    for (const q of ["SELECT * FROM /./ GROUP BY *", "SHOW FIELD KEYS"]) {
      expect(await to.query(q)).toEqual(await from.query(q));
    }
  });

  test("it reads a retention policy where the sink wrote it, by either name", async () => {
    const [{ create }, name, copy] = [await server.start(), newName(), await newDatabase()];
    const [main, other] = [await create(name), await create(`${name}/other`)];
    await main.write([`m n=1 ${T}`]);
    await other.write([`m n=2i ${T}`, `own n=3i ${T}`]);
    const [route] = routesTo(other, server);
    const source = influxdbSource({ ...main.settings, ...DAY });
    await readAll(source, { sinks: { other: influxdbSink({ ...route, measurement: "sunk" }) } });
    const { url, token } = main.settings;
    for (const place of [
      { bucket: `${name}/other` },
      { database: name, retentionPolicy: "other" },
    ]) {
      const source = influxdbSource({ url, token, ...place, ...DAY });
      const { values } = await readAll(source, { sinks: { copy: sinkTo(copy) } });
      expect(values.map(({ n }) => n)).toEqual([2, 3, 1]);
    }
    expect(await copy.types("m")).toEqual({ n: "integer" });
    const absent = influxdbSource({ url, token, bucket: `${name}/absent`, ...DAY });
    await expect(readAll(absent)).rejects.toThrow(/not found: .*absent|absent not found/);
  });

  test("it reads a bucket that is named after the policy autogen", async () => {
    const [{ create }, name] = [await server.start(), newName()];
    const bucket = `${name}/autogen`;
    const db = await create(server.major === 2 ? bucket : name);
    await db.write([`m n=1 ${T}`]);
    const { url, token } = db.settings;
    const read = () => readAll(influxdbSource({ url, token, bucket, ...DAY }));
    expect((await read()).values).toEqual([{ _measurement: "m", n: 1 }]);
    if (server.major !== 2) return;
    await create(name);
    await expect(read()).rejects.toThrow(`maps "${bucket}" to another bucket`);
  });

  test("it reads what the settings select, and names a measurement that is not there", async () => {
    const db = await newDatabase();
    const lines = ["a,h=1 x=1,y=2", "a,h=2 x=3", "b,h=1 x=4", "c,h=1 x=5"];
    await db.write([
      ...lines.map((line) => `${line} ${T}`),
      `a,h=1 x=6 ${T - 1}`,
      `a,h=1 x=7 ${T + 864e5}`,
    ]);
    const selection = {
      measurements: ["a", "b", "typo"],
      fields: ["x"],
      where: "h = '1' OR h = '3'",
    };
    const source = influxdbSource({ ...db.settings, ...DAY, ...selection });
    const { values, messages } = await readAll(source);
    expect(values).toEqual([
      { _measurement: "a", h: "1", x: 1 },
      { _measurement: "b", h: "1", x: 4 },
    ]);
    expect(messages.filter((line) => line.includes('no measurement "typo"'))).toHaveLength(1);
  });

  test("a reset starts it at a time, at its oldest point, or now", async () => {
    const [db, stateDir] = [await newDatabase(), scratch()];
    await db.write(
      [0, 1, 2].map((hour) => `m n=${hour} ${T + hour * 3_600_000}000000`),
      "ns",
    );
    const read = async (id, startAt) => {
      const reset = { id, startAt };
      const { results } = await runJob(
        { sources: [{ influxdb: db.settings }] },
        { stateDir, reset },
      );
      return results().map(({ n }) => n);
    };
    expect(await read("a", "2024-01-01T01:00:00Z")).toEqual([1, 2]);
    expect(await read("b", "earliest")).toEqual([0, 1, 2]);
    expect(await read("c", "latest")).toEqual([]);
  });

  test("a query gets whole intervals, and what it computes is a float", async () => {
    const [db, out] = [await newDatabase(), await newDatabase()];
    await db.write([0, 1, 2, 3, 4].map((at) => `m,h=a n=${at}i ${T + at * 1_800_000}`));
    const query =
      "SELECT mean(n) AS n FROM m WHERE time >= $start AND time < $end GROUP BY time(1h), * fill(none)";
    const source = influxdbSource({ ...db.settings, ...DAY, query, interval: "1h" });
    const sinks = { out: sinkTo(out) };
    const { values } = await readAll(source, { sinks, batch: { maxRecords: 1 } });
    expect(values.map(({ n }) => n)).toEqual([0.5, 2.5, 4]);
    expect(await out.types("m")).toEqual({ n: "float" });
    const unaligned = influxdbSource({ ...db.settings, ...DAY, query });
    await expect(readAll(unaligned)).rejects.toThrow("make interval a multiple");
  });

  // InfluxDB 3 refuses a field that is named like a tag.
  if (server.major < 3) {
    test("only a point that has a tag and a field of one name follows onError", async () => {
      const [db, copy] = [await newDatabase(), await newDatabase()];
      const lines = ["a,x=1 x=2i", "a,x=1 y=3", "a x=4i,y=5", "a,x=2 y=6"];
      await db.write(lines.map((line, at) => `${line} ${T + at}`));
      const source = influxdbSource({ ...db.settings, ...DAY });
      const sinks = { copy: sinkTo(copy) };
      const { values, dead } = await readAll(source, { sinks, onError: "deadLetter" });
      expect(values).toEqual([
        { _measurement: "a", x: "1", y: 3 },
        { _measurement: "a", x: 4, y: 5 },
        { _measurement: "a", x: "2", y: 6 },
      ]);
      expect(dead).toMatchObject([{ position: "a,x=1 at 2024-01-01T00:00:00Z" }]);
      expect(await copy.types("a")).toEqual({ x: "integer", y: "float" });
      const where = conditionOf('r.x == "2"');
      const filtered = await readAll(influxdbSource({ ...db.settings, ...DAY, where }));
      expect(filtered.values).toEqual([values[2]]);
    });
  }

  test("a missing database, a mistake in where and a wrong url end the run", async () => {
    const db = await newDatabase();
    await db.write([`m n=1 ${T}`]);
    const read = (wrong) => readAll(influxdbSource({ ...db.settings, ...DAY, ...wrong }));
    await expect(read({ database: "timeouts", bucket: undefined, org: undefined })).rejects.toThrow(
      /not found: timeouts|timeouts not found/,
    );
    await expect(read({ where: "n timeout" })).rejects.toThrow(/pars.*found timeout/);
    await expect(read({ url: `${db.settings.url}/api` })).rejects.toThrow(/url/);
  });

  test("it stays delay behind now, and catches up after downtime with no gap", async () => {
    const [db, stateDir] = [await newDatabase(), scratch()];
    await db.write(Array.from({ length: 300 }, (_, n) => `m n=${n} ${T + n * 60_000}`));
    onTestFinished(() => void vi.useRealTimers());
    async function runAt(minutes) {
      vi.setSystemTime(T + minutes * 60_000);
      const source = influxdbSource({ ...db.settings, start: "-10m", interval: "5m", delay: "2m" });
      return (await readAll(source, { stateDir })).values.map(({ n }) => n);
    }
    const range = (from, to) => Array.from({ length: to - from }, (_, at) => from + at);
    expect(await runAt(21)).toEqual(range(10, 15));
    expect(await runAt(21.9)).toEqual([]);
    expect(await runAt(243)).toEqual(range(15, 240));
  });

  test("a Service reads each interval as it falls due, and finds new measurements", async () => {
    const db = await newDatabase();
    const source = influxdbSource({ ...db.settings, start: "-1m", interval: "100ms", delay: "0s" });
    await db.write([`first n=1 ${Date.now()}`]);
    let due;
    const later = {
      async write() {
        if (!due) await db.write([`second n=2 ${(due = Date.now() + 300)}`]);
      },
    };
    const { engine, list } = engineOver(source, { job: false, sinks: { later } });
    await engine.run({ count: 2 });
    expect(list.values.map(({ n }) => n)).toEqual([1, 2]);
    expect(Date.now()).toBeGreaterThan(due);
  });
}
