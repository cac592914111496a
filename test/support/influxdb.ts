import { randomUUID } from "node:crypto";
import { onTestFinished } from "vitest";
import { clientOf } from "./influxdb-client.ts";

const INFLUXDB = "http://127.0.0.1:18086";

/** A new database, which is dropped when the test ends. */
export async function newDatabase(options = "", name = `test_${randomUUID().replaceAll("-", "")}`) {
  const client = clientOf(INFLUXDB, name);
  await client.query(`CREATE DATABASE ${name} ${options}`);
  onTestFinished(async () => void (await client.query(`DROP DATABASE ${name}`)));
  return client;
}

/** A copy in which floats are rounded, since sums in another order differ in their last bits. */
export const rounded = (data) =>
  JSON.parse(
    JSON.stringify(data, (_, value) => {
      if (typeof value === "bigint") return `${value}`;
      return typeof value === "number" && !Number.isInteger(value) ? +value.toPrecision(11) : value;
    }),
  );
