// The servers that the source and sink suites run on.
import { randomUUID } from "node:crypto";
import { clientOf } from "../../../support/influxdb-client.ts";
import { fakeVersion2 } from "../../../support/influxdb-fakes/version-2.ts";
import { fakeVersion3 } from "../../../support/influxdb-fakes/version-3.ts";
import { newDatabase } from "../../../support/influxdb.ts";

type Database = ReturnType<typeof clientOf>;

export interface Server {
  name: string;
  major: 1 | 2 | 3;
  /** For one test. `create` makes a database or a bucket, and takes `a/b` for a retention policy. */
  start(): Promise<{ create(name: string, options?: { retention: number }): Promise<Database> }>;
}

export const newName = () => `test_${randomUUID().replaceAll("-", "")}`;

export const databaseOn = async (server: Server, options?) =>
  (await server.start()).create(newName(), options);

/** The settings for each way to write to a database. The first is the server's own API. */
export function routesTo({ settings }: Database, { major }: Server) {
  const { url, token, org, bucket, database = bucket, retentionPolicy } = settings;
  const name = [database, retentionPolicy].filter(Boolean).join("/");
  const [db, rp] = name.split("/");
  const legacy = { url, token, database: db, retentionPolicy: rp };
  const second = { url, token, org, bucket: name };
  return {
    1: [legacy, second],
    2: [second, legacy],
    3: [{ ...legacy, version: 3 }, legacy, second],
  }[major];
}

async function createOnVersion1(name: string, { retention = undefined } = {}) {
  const [database, policy] = name.split("/");
  const client = await newDatabase(retention && `WITH DURATION ${retention}s`, database);
  if (!policy) return client;
  await client.query(`CREATE RETENTION POLICY ${policy} ON ${database} DURATION INF REPLICATION 1`);
  return clientOf(client.settings.url, name);
}

export const SERVERS: Server[] = [
  { name: "InfluxDB 1.13", major: 1, start: async () => ({ create: createOnVersion1 }) },
  { name: "a fake of InfluxDB 2.7", major: 2, start: fakeVersion2 },
  { name: "a fake of InfluxDB 3.0 to 3.6", major: 3, start: () => fakeVersion3("3.0") },
  { name: "a fake of InfluxDB 3.7", major: 3, start: () => fakeVersion3("3.7") },
];
