// The suites on the real InfluxDB 2, which takes too long to compile for CI.
import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll } from "vitest";
import { clientOf } from "../../../support/influxdb-client.ts";
import { ROOT } from "../../../support/sluice.ts";
import type { Server } from "./servers.ts";
import { sinkSuite } from "./sink-suite.ts";
import { sourceSuite } from "./source-suite.ts";

const [url, token, org] = ["http://127.0.0.1:18089", "dummy", "org"];
const headers = { authorization: `Token ${token}` };
const servers = (action) =>
  promisify(execFile)(join(ROOT, "test/rig/servers"), [action, "influxdb-2"]);

async function post(path, body) {
  const request = { method: "POST", headers, body: JSON.stringify(body) };
  const response = await fetch(`${url}/api/v2/${path}`, request);
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

let orgID;

beforeAll(async () => {
  await servers("down");
  await servers("up");
  orgID = (await post("setup", { username: "admin", org, bucket: "first", token })).org.id;
}, 3_600_000);
afterAll(() => servers("down"));

async function create(bucket: string, { retention = 0 } = {}) {
  const retentionRules = [{ type: "expire", everySeconds: retention }];
  await post("buckets", { orgID, name: bucket, retentionRules });
  return { ...clientOf(url, bucket, headers), settings: { url, token, org, bucket } };
}

const server: Server = { name: "InfluxDB 2", major: 2, start: async () => ({ create }) };
sourceSuite(server);
sinkSuite(server);
