// These have a server of their own, which demands a password and takes only small requests.
import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, test } from "vitest";
import { stringify } from "yaml";
import { influxdbSink } from "../../../../engine/connectors/influxdb/sink.ts";
import { memorySource } from "../../../../engine/connectors/memory.ts";
import { clientOf } from "../../../support/influxdb-client.ts";
import { rounded } from "../../../support/influxdb.ts";
import { scratch } from "../../../support/scratch.ts";
import { ROOT, startSluice } from "../../../support/sluice.ts";
import { readAll } from "../drive.ts";

const PORT = 18087;
const LOGIN = { username: "admin", password: "pa:ss wörd" };
const env = { INFLUXDB_HTTP_AUTH_ENABLED: "true", INFLUXDB_HTTP_MAX_BODY_SIZE: "200000" };
const servers = (action) =>
  promisify(execFile)(join(ROOT, "test/rig/servers"), [action, `influxdb:${PORT}`], {
    env: { ...process.env, ...env },
  });
const authorization = `Basic ${Buffer.from(Object.values(LOGIN).join(":")).toString("base64")}`;
const db = clientOf(`http://127.0.0.1:${PORT}`, "data", { authorization });
const T = Date.UTC(2024, 0, 1);

beforeAll(async () => {
  await servers("down");
  await servers("up");
  await db.query(`CREATE USER admin WITH PASSWORD '${LOGIN.password}' WITH ALL PRIVILEGES`);
  await db.query("CREATE USER bot WITH PASSWORD 'token' WITH ALL PRIVILEGES");
  await db.query("CREATE DATABASE data");
});
afterAll(() => servers("down"));

function write(settings, values) {
  const records = values.map((value, at) => ({ value, timestamp: T + at }));
  const sinks = { influxdb: influxdbSink({ url: db.settings.url, ...settings }) };
  return readAll(memorySource(records), { sinks, onError: "deadLetter" });
}

test("a request that is too large is split; a point that is too large follows onError", async () => {
  const values = Array.from({ length: 40 }, (_, id) => ({
    id,
    s: "x".repeat(id === 7 ? 3e5 : 2e4),
  }));
  const { dead } = await write({ database: "data", ...LOGIN, measurement: "large" }, values);
  expect(dead).toMatchObject([{ raw: { id: 7 }, cause: expect.stringContaining("413") }]);
  expect(await db.rows("SELECT id FROM large")).toHaveLength(39);
});

test("a token logs in, and a wrong one ends the run", async () => {
  const settings = { bucket: "data", measurement: "login" };
  await write({ ...settings, token: "bot:token\n" }, [{ x: 1 }]);
  expect(await db.rows("SELECT x FROM login")).toHaveLength(1);
  await expect(write({ ...settings, token: "bot:wrong" }, [{ x: 1 }])).rejects.toThrow(
    /401 .*Check the credentials/,
  );
});

test("the result is the same when the engine is killed and the server stopped", async () => {
  const lines = Array.from(
    { length: 6000 },
    (_, n) => `raw,h=${n % 5} x=${n % 97}.5 ${T + n * 1000}`,
  );
  for (const part of [lines.slice(0, 3000), lines.slice(3000)]) await db.write(part);
  const server = { ...db.settings, username: "admin", password: "${PASSWORD}" };
  const [start, end] = ["2024-01-01T00:00:00Z", "2024-01-01T02:00:00Z"];
  const aggregates = ["mean", "count", "median"];
  const pipeline = {
    sources: [{ influxdb: { ...server, measurements: ["raw"], start, end } }],
    steps: [{ downsample: { every: "1m", aggregates, fill: "zero" } }],
    sinks: [{ influxdb: { ...server, measurement: "rolled" } }, { console: { format: "jsonl" } }],
    batch: { maxRecords: 130, minInterval: "100ms" },
  };
  const manifest = {
    apiVersion: "sluice.dev/v1alpha1",
    kind: "StreamDeployment",
    metadata: { name: "rollup" },
    spec: { deploymentType: "Job", pipeline },
  };
  const cwd = scratch({ "job.yaml": stringify(manifest) });
  const run = () =>
    startSluice(["run", "-f", "job.yaml"], { cwd, env: { PASSWORD: LOGIN.password } });
  const firstResult = ({ child }) => new Promise((resolve) => child.stdout.once("data", resolve));

  for (let kills = 0; kills < 2; kills++) {
    const doomed = run();
    await firstResult(doomed);
    doomed.child.kill("SIGKILL");
    expect((await doomed.exited).signal).toBe("SIGKILL");
  }
  const last = run();
  await firstResult(last);
  last.child.kill("SIGSTOP");
  await servers("stop");
  last.child.kill("SIGCONT");
  await expect.poll(() => last.output.stderr).toContain("trying again");
  await servers("up");
  expect((await last.exited).code).toBe(0);
  expect(last.output.stderr).not.toContain(LOGIN.password);

  const select = aggregates.map((fn) => `${fn}(x) AS x_${fn}`);
  const expected = await db.rows(
    `SELECT ${select} FROM raw WHERE time >= '${start}' AND time < '${end}' GROUP BY time(1m), * fill(0)`,
  );
  expect(expected).toHaveLength(600);
  expect(rounded(await db.rows("SELECT * FROM rolled GROUP BY *"))).toEqual(
    rounded(expected.map((row) => ({ ...row, _measurement: "rolled" }))),
  );
});
